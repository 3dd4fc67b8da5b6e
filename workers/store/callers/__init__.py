"""What is kept for callers, and that no round reads."""
