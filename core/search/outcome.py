"""What one restart brings back."""

import io
from typing import NamedTuple

import numpy as np

from rebaseline.core.search.kernels.state import Archive
from rebaseline.core.search.problem.arrays import Candidate


class Outcome(NamedTuple):
    candidates: list[Candidate]
    moves: int = 0
    seconds: float = 0.0
    idle: int = 0  # The moves since its front last changed.

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        for values in (
            [candidate[:-2] for candidate in self.candidates],
            [candidate.robustness for candidate in self.candidates],
            [candidate.plan for candidate in self.candidates],
            self[1:],
        ):
            np.save(buffer, np.array(values), allow_pickle=False)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Outcome":
        buffer = io.BytesIO(data)
        costs, robustness, plans, (moves, seconds, idle) = (np.load(buffer, allow_pickle=False) for _ in range(4))
        rows = zip(costs.tolist(), robustness.tolist(), plans, strict=True)
        found = [Candidate._make([*own, robust, plan]) for own, robust, plan in rows]
        return cls(found, int(moves), float(seconds), int(idle))


def candidates(archive: Archive) -> list[Candidate]:
    fault, overrun = int(archive.front["fault"]), int(archive.front["overrun"])
    return [
        Candidate(fault, overrun, time_cost, mode_cost, drift, flow, switches, robustness, archive.plans[slot].copy())
        for time_cost, mode_cost, slot, drift, flow, switches, robustness in archive.points[
            : archive.front["size"]
        ].tolist()
    ]
