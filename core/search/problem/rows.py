"""Turns the kernels' plans into rows, and back."""

from itertools import chain

import numpy as np

from rebaseline.core.model.parts import Row, group_rows
from rebaseline.core.record.work import Stretch
from rebaseline.core.search.problem.arrays import NONE
from rebaseline.core.search.problem.encoding import Encoding
from rebaseline.core.search.problem.records import Array


def planned_stretches(encoding: Encoding, rows: list[Row]) -> list[Stretch | None]:
    """Where the rows have the open stretch of each job that may move."""
    by_job = group_rows(rows)
    open_stretch = encoding.situation.open_stretch
    return [open_stretch(work, by_job[work.key]) if work.key in by_job else None for work in encoding.jobs]


class RowMaker:
    """Plans share the rows that they have in common, which makes them quick to check and to store."""

    def __init__(self, encoding: Encoding) -> None:
        self._encoding, pinned = encoding, encoding.reserved.pinned
        self._made: dict[tuple[int, ...], list[Row]] = {}
        everything = [*encoding.situation.work, *encoding.situation.held]
        self._last = np.array(NONE)
        self._by_job = [
            work.rows_with(pinned.get(position)) if not work.movable or position in pinned else []
            for position, work in enumerate(everything)
        ]
        positions = {work.key: position for position, work in enumerate(everything)}
        self._listed = [positions[project.id, job.id] for project, job in encoding.situation.factory.jobs()]

    def rows(self, plan: Array) -> list[Row]:
        """Every job's rows, in the factory's order."""
        encoding, by_job = self._encoding, self._by_job
        changed, self._last = np.flatnonzero((plan != self._last).any(axis=0)), plan.copy()
        for key in zip(changed.tolist(), *plan[:, changed].tolist(), strict=True):
            if (rows := self._made.get(key)) is None:
                rows = self._made[key] = encoding.jobs[key[0]].rows_with(encoding.stretch(key[0], key[1:]))
            by_job[encoding.positions[key[0]]] = rows
        return list(chain.from_iterable(map(by_job.__getitem__, self._listed)))
