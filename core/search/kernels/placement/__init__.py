"""The only code that calls the rules. Every engine changes the schedule through it."""
