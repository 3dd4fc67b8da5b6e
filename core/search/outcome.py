"""What one restart brings back."""

import io
from typing import NamedTuple

import numpy as np

from rebaseline.core.search.kernels.state import Archive
from rebaseline.core.search.problem.arrays import Solution


class Outcome(NamedTuple):
    solutions: list[Solution]
    moves: int = 0
    seconds: float = 0.0
    idle: int = 0  # The moves since its front last changed.

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        for values in (
            [solution[:-2] for solution in self.solutions],
            [solution.robustness for solution in self.solutions],
            [solution.plan for solution in self.solutions],
            self[1:],
        ):
            np.save(buffer, np.array(values), allow_pickle=False)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Outcome":
        buffer = io.BytesIO(data)
        costs, robustness, plans, (moves, seconds, idle) = (np.load(buffer, allow_pickle=False) for _ in range(4))
        rows = zip(costs.tolist(), robustness.tolist(), plans, strict=True)
        return cls([Solution._make([*row[0], *row[1:]]) for row in rows], int(moves), float(seconds), int(idle))


def solutions(archive: Archive) -> list[Solution]:
    level, points = (int(archive.front.fault), int(archive.front.overrun)), archive.points[: archive.front.count]
    return [Solution._make([*level, *costs, archive.plans[slot].copy()]) for *costs, slot in points.tolist()]
