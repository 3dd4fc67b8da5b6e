"""When a restart stops."""

import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """A restart stops at whichever comes first."""

    deadline: float | None = None  # By time.monotonic().
    iterations: int | None = None  # Moves tried.
    patience: int | None = None  # Moves tried since the archive last improved.

    def moves_left(self, moves: int, improved_at: int) -> int:
        if self.deadline is not None and time.monotonic() >= self.deadline:
            return 0
        if self.patience is not None and moves - improved_at >= self.patience:
            return 0
        return 2**62 if self.iterations is None else self.iterations - moves
