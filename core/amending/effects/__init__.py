"""What each event type does to the draft: a function of its name."""
