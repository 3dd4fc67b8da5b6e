"""Task lists as people and other programs keep them: one table, with the dates in it."""
