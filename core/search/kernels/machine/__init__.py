"""Compiling, vector instructions and random numbers. Nothing here knows of schedules."""
