"""Random numbers that belong to one restart: SplitMix64 (Steele, Lea and Flood, 2014)."""

import math

import numpy as np

from rebaseline.core.search.kernels.machine.jit import inlined
from rebaseline.core.search.kernels.state import Random


@inlined
def _bits(rng: Random) -> int:
    rng.state = np.int64(np.uint64(rng.state) + np.uint64(0x9E3779B97F4A7C15))  # type: ignore[assignment]
    z = np.uint64(rng.state)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z >> np.uint64(33))  # type: ignore[return-value]


@inlined
def uniform(rng: Random) -> float:
    return (_bits(rng) + 0.5) / 2147483648.0


@inlined
def between(rng: Random, first: int, end: int) -> int:
    """A whole number in `[first, end)`."""
    return first + ((_bits(rng) * (end - first)) >> 31)


@inlined
def exponential(rng: Random) -> float:
    return -math.log(uniform(rng))
