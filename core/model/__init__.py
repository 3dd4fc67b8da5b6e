"""What users write and read: factories, events, results and errors, with their parsing and validation."""
