"""Periods, and the dates and times that they stand for."""
