"""Calling conventions of other tools."""
