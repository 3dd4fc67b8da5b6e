"""When a restart stops."""

import threading
import time
from dataclasses import dataclass

from rebaseline.core.search import tuning

_MANY = 2**62


@dataclass(frozen=True)
class Limits:
    """A restart stops at whichever comes first."""

    deadline: float | None = None  # By time.monotonic().
    iterations: int | None = None  # Moves tried.
    patience: float | None = None  # Stop when the archive has stood still; 1 is the default effort for the size.
    seconds_per_plan: float = 0.0  # Kept back from the deadline, to check each plan of the front.
    cancelled: threading.Event | None = None

    def moves_left(self, moves: int, improved_at: int, jobs: int, plans: int) -> int:
        if self.deadline is not None and time.monotonic() + plans * self.seconds_per_plan >= self.deadline:
            return 0
        if self.cancelled is not None and self.cancelled.is_set():
            return 0
        left = _MANY if self.iterations is None else self.iterations - moves
        if self.patience is not None:
            # Late finds are small ones, so they do not earn a whole new wait.
            wait = int(self.patience * (tuning.PATIENCE_MOVES + tuning.PATIENCE_PER_PAIR * jobs**2))
            left = min(left, min(improved_at, wait // 2) + wait - moves)
        return left
