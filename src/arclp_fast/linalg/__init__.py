"""Choosing, ordering and factoring the Newton system."""
