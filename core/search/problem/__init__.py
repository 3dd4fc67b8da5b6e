"""A situation into arrays, and plans back into rows. Nothing here loads numba."""
