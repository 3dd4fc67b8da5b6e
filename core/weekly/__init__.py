"""What the weekly meeting and the month's end ask: what moved, who is busy, what to chase, and how it went."""
