"""Questions that are answered by solving again, and that change nothing."""
