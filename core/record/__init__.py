"""Applying and retracting events, and what has happened by now and may still move."""
