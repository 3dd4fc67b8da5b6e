"""What the steps of a round tell each other about its search."""

import json
from dataclasses import asdict
from typing import NamedTuple, Self

from rebaseline.core.search.effort import NEARLY, USUAL_SECONDS, Effort
from rebaseline.core.search.waves import Wave, Waves

_GRACE, _GRACE_PER_JOB = 4.0, 0.002


class Brief(NamedTuple):
    effort: Effort
    reduced: bool  # By a backlog.
    waves: Waves
    wave: Wave  # The one to run now,
    sent: float  # since this time by the server's clock.
    reported: int  # The fewest restarts that a wave has had.
    jobs: int
    taken: int  # Entries of the factory's stream.
    searched: float = 0  # The seconds of all restarts.

    @property
    def restarts(self) -> int:
        return self.effort.restarts or 1

    @property
    def longest_restart(self) -> float:
        """Seconds, after which it is hung. No move takes a millisecond on average."""
        return (self.wave.seconds or (self.wave.moves or 0) / 1000) + _GRACE + _GRACE_PER_JOB * self.jobs

    @property
    def is_likely_last(self) -> bool:
        """Whether this wave uses up the time limit or, with none, the usual time."""
        end = NEARLY * (self.effort.time_limit or USUAL_SECONDS)
        return self.waves.seconds <= end < self.waves.seconds + (self.wave.seconds or 0)

    def pack(self) -> str:
        return json.dumps([asdict(self.effort), self.reduced, asdict(self.waves), *self[3:]])

    @classmethod
    def unpack(cls, text: bytes) -> Self:
        effort, reduced, waves, wave, *rest = json.loads(text)
        return cls(Effort(**effort), reduced, Waves(**waves), Wave(*wave), *rest)
