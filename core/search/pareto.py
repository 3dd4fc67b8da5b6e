"""Merging fronts, and picking the plan that becomes the baseline."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any, TypeVar

from rebaseline.core.model.parts import Policy, Weights
from rebaseline.core.model.result import Plan

T = TypeVar("T")
_WEIGHTS = {"total": (1, 1), "time": (1, 0), "mode": (0, 1)}


def front(items: Iterable[T], rank: Callable[[T], tuple[Any, ...]]) -> list[T]:
    """Of the items at the lowest level, those that no other beats on both costs, by rising time cost.

    `rank` gives (level, time cost, mode cost, tie-breakers...), all to be minimised.
    """
    kept: list[T] = []
    for item in sorted(items, key=rank):
        if not kept or (rank(item)[0] == rank(kept[0])[0] and rank(item)[2] < rank(kept[-1])[2]):
            kept.append(item)
    return kept


def weights_of(policy: Policy) -> tuple[Decimal | int, Decimal | int]:
    """On time cost and on mode cost."""
    return (policy.time, policy.mode) if isinstance(policy, Weights) else _WEIGHTS[policy]


def choose(plans: Sequence[Plan], policy: Policy, drifts: Sequence[int]) -> int:
    """Of plans that the policy finds equally dear, the one that moves least, and then the most robust."""
    time, mode = weights_of(policy)

    def rank(index: int) -> tuple[Decimal, int, float]:
        plan = plans[index]
        return time * plan.time_cost + mode * plan.mode_cost, drifts[index], -plan.robustness

    return min(range(len(plans)), key=rank)
