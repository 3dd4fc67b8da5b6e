"""When a restart stops."""

import threading
import time
from dataclasses import dataclass, replace

from rebaseline.core.search.effort import GiveWay
from rebaseline.core.search.tuning import TUNING

_MANY = 2**62


@dataclass(frozen=True)
class Limits:
    """A restart stops at whichever comes first."""

    deadline: float | None = None  # By time.monotonic().
    iterations: int | None = None  # Moves tried.
    cancelled: threading.Event | None = None
    give_way: GiveWay | None = None

    def seconds_left(self) -> float:
        return float("inf") if self.deadline is None else self.deadline - time.monotonic()

    def at_least(self, seconds: float) -> "Limits":
        return self if self.deadline is None else replace(self, deadline=max(self.deadline, time.monotonic() + seconds))

    def moves_left(self, moves: int) -> int:
        if self.give_way:
            self.give_way()
        if self.seconds_left() <= 0 or (self.cancelled is not None and self.cancelled.is_set()):
            return 0
        return _MANY if self.iterations is None else self.iterations - moves

    def likely_moves(self) -> float:
        return min(self.iterations or _MANY, self.seconds_left() * TUNING.waves.moves_per_second)
