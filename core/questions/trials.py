"""The searches that questions are made of. Each is bounded by moves, so it gives the same wherever it runs."""

from collections.abc import Callable, Sequence
from typing import Literal, Self

from pydantic import Field

from rebaseline.core.model import limits
from rebaseline.core.model.base import MessageText, Model
from rebaseline.core.model.parsing import parse_model
from rebaseline.core.questions.scenario import Placing
from rebaseline.core.record.situation import Situation

_MOVES_PER_JOB, _LEAST_MOVES, _MOST_MOVES = 1_500, 5_000, 150_000
Keep = Literal["jobs", "dates", "nothing"]  # What the other projects keep: every job's place, or their due dates.


class Thoroughness(Model):
    seed: int = Field(0, ge=0, le=2**32, description="The random seed.")
    iterations: int | None = Field(
        None,
        ge=1,
        le=limits.TRIAL_MOVES,
        description="The moves of each search. By default they grow with the factory.",
    )

    @classmethod
    def of(cls, seed: int, iterations: int | None) -> Self:
        return parse_model(cls, {"seed": seed, "iterations": iterations})

    def moves(self, situation: Situation, share: float = 1) -> int:
        usual = min(_MOST_MOVES, max(_LEAST_MOVES, _MOVES_PER_JOB * sum(work.movable for work in situation.work)))
        return self.iterations or round(share * usual)


class WebThoroughness(Thoroughness):
    iterations: int | None = Field(
        None, ge=1, le=1_000_000, description="The caller waits, so the command line allows more."
    )


class Trial(Model):
    """One search. Its aim is one of these.

    rush: the order ends as early as it can. The others keep nothing, or their jobs, and then it spends least too.
    fit: the order ends `by` then, at the least cost. The others keep their dates, or nothing.
    replan: all open work is planned afresh, with one more unit of any `extra`.
    trim: the known plan uses that unit in as few weeks as it can, and is no worse.
    """

    aim: Literal["rush", "fit", "replan", "trim"]
    moves: int
    seed: int = 0
    known: list[Placing] = []
    keep: Keep = "nothing"
    by: int = 0
    extra: str | None = None


class Found(Model):
    placing: Placing | None = None
    cause: MessageText | None = None  # Why there is none.


RunTrials = Callable[[Sequence[Trial]], list[Found]]  # Runs trials side by side.
