"""Benchmarks and the peers that they measure against. Not part of the product."""
