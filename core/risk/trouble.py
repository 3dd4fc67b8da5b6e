"""Random durations and supply delays."""

import numpy as np

from rebaseline.core.risk.report import Hazards
from rebaseline.core.search.problem.arrays import Array


def draw_trouble(
    rng: np.random.Generator, durations: Array, sds: Array, hazards: Hazards, runs: int
) -> tuple[Array, Array]:
    """Per run and job: the factor by which its duration is off, and the periods by which its parts are late."""
    varies = (sds > 0) & (durations > 0)
    shape = np.clip(np.where(varies, durations / np.maximum(sds, 1e-6), 1), 0.3, 1e4) ** 2
    factors = np.where(varies, rng.gamma(shape, 1 / shape, (runs, len(sds))), 1)
    late = (rng.random(factors.shape) < hazards.supply_chance) & (durations > 0)
    return factors, late * rng.integers(1, hazards.supply_delay + 1, factors.shape)


def real_duration(duration: Array, factor: Array) -> Array:
    return np.maximum(duration > 0, np.rint(duration * factor)).astype(np.int64)
