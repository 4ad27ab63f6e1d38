"""Benchmarks: one module for each report, their shared `harness`, and the asv `suite`."""
