"""Rounds, which turn a factory's waiting events into its next version."""
