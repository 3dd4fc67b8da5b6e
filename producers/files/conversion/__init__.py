"""Fits plans that are kept in clock time to periods, so that they keep their dates."""
