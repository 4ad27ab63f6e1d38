"""Unrelated problems side by side, and the workers, executors and Dask clusters that run work."""
