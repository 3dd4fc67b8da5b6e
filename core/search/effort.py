"""How much searching a caller asks for."""

import os
from collections.abc import Callable
from dataclasses import dataclass

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.result import SearchProgress

Progress = Callable[[SearchProgress], object]
GiveWay = Callable[[], object]  # A search calls it every few milliseconds. It may wait, or raise to end the search.
USUAL_SECONDS, LONGEST_DEFAULT = 1.0, 10.0
LEAST_SEARCH = 0.1  # Of the time limit.
NEARLY = 0.875  # No wave is added to make up the rest of the usual second.
_MOST_WORKERS = 256
_REPEATABLE_RESTARTS = 4
_STATED_LIMIT_STALL = 40.0


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, 8)


@dataclass(frozen=True)
class Effort:
    """With no limit given, an easy search ends early, and a hard one goes on while its adopted plan gets cheaper."""

    time_limit: float | None = None
    iterations: int | None = None
    restarts: int | None = None
    workers: int | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        if self.time_limit is not None and not 0 < self.time_limit <= limits.TIME_LIMIT:
            raise InputError(message("solving.time_limit_out_of_range", limit=limits.TIME_LIMIT), "time limit")
        for name, most in (("iterations", 10**12), ("restarts", _MOST_WORKERS), ("workers", _MOST_WORKERS)):
            if (value := getattr(self, name)) is not None and not 1 <= value <= most:
                raise InputError(message("solving.count_out_of_range", most=most), name)

    @property
    def seconds(self) -> float | None:
        return self.time_limit or (None if self.iterations else LONGEST_DEFAULT)

    @property
    def is_open(self) -> bool:
        return not (self.time_limit or self.iterations)

    @property
    def stall_factor(self) -> float:
        """Whoever states a limit wants it used, unless the problem is tiny."""
        return _STATED_LIMIT_STALL if self.time_limit else 1.0

    def restart_count(self, workers: int) -> int:
        """With an iteration limit the count ignores the workers, so that the result does too."""
        return self.restarts or (_REPEATABLE_RESTARTS if self.iterations else workers)
