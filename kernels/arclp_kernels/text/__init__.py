"""Kernels that scan, parse and assemble the text of model files."""
