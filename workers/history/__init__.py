"""What is looked up in the versions of a factory."""
