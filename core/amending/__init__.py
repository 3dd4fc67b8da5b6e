"""Events applied to a factory's data, taken back, and read out of an edited file."""
