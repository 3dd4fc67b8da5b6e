"""What the commands share: reading their files, and writing their results."""
