"""Variants of one problem in one call."""
