"""What follows from the type of a field, so that no other code has to list the fields."""
