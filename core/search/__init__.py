"""Restarts, episodes, stopping and merging: the Python that drives the kernels."""
