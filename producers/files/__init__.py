"""Reading and writing factories and events."""
