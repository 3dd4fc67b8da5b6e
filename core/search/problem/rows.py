"""Turns the kernels' plans back into rows."""

from rebaseline.core.model.parts import Row
from rebaseline.core.record.situation import Work
from rebaseline.core.record.stretches import Stretch
from rebaseline.core.search.problem.arrays import Array
from rebaseline.core.search.problem.encoding import Encoding


class RowMaker:
    """Plans share the rows that they have in common, which makes them quick to check and to store."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding, pinned = encoding, encoding.reserved.pinned
        self._made: dict[tuple[int, int, int], list[Row]] = {}
        self._fixed = [
            rows_of(work, pinned.get(position)) if not work.movable or position in pinned else []
            for position, work in enumerate(encoding.situation.work)
        ]

    def rows(self, plan: Array) -> list[Row]:
        """Every job's rows, in the factory's order."""
        encoding, situation, by_job = self._encoding, self._encoding.situation, list(self._fixed)
        for key in zip(encoding.positions, plan[0].tolist(), plan[1].tolist(), strict=True):
            if (rows := self._made.get(key)) is None:
                work, start, mode = situation.work[key[0]], key[1] + situation.now, encoding.modes[key[2]]
                assert mode is not None, "a plan with a phantom has no rows"
                finish = situation.availability.finish(mode, start, work.duration(mode))
                rows = self._made[key] = rows_of(work, Stretch(mode, start, finish))
            by_job[key[0]] = rows
        return [row for position in situation.listed for row in by_job[position]]


def rows_of(work: Work, placed: Stretch | None) -> list[Row]:
    stretches = work.past
    if placed and stretches and (stretches[-1].mode, stretches[-1].finish) == (placed.mode, placed.start):
        stretches = [*stretches[:-1], stretches[-1]._replace(finish=placed.finish)]
    elif placed:
        stretches = [*stretches, placed]
    project, job = work.key
    return [Row.trusted(project, job, mode.id, start, finish) for mode, start, finish in stretches]
