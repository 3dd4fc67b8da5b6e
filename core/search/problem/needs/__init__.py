"""What modes need besides capacity: people, parts and bays, as arrays."""
