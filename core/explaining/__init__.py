"""What a plan changes, and why."""
