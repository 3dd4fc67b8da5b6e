"""The numba kernels and the loops that drive them. Importing a kernel module loads numba."""
