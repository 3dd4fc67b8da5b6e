"""Finds a sheet's table, and what its columns stand for."""
