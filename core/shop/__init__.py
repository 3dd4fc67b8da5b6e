"""What the shop floor is asked and told: the progress sheet and the work list."""
