"""The links of a factory that is being changed. Adding one costs what it disturbs, not the size of the factory."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from fractions import Fraction

from rebaseline.core.model.links import cycle_error, link_order
from rebaseline.core.model.parts import Job, Key

Rank = int | Fraction
Arc = tuple[Key, Key]  # A job, and one that follows it.


def arcs_into(key: Key, job: Job) -> list[Arc]:
    return [(before, key) for before, _, _ in job.links(key[0])]


def _between(low: Rank, high: Rank | None) -> Rank:
    """The mediant, whose digits grow far more slowly than a midpoint's."""
    if high is None or low + 1 < high:
        return low + 1
    return Fraction(low.numerator + high.numerator, low.denominator + high.denominator)


class Network:
    """Every link leads to a higher rank. So a new one that does too cannot close a cycle, and needs no search."""

    def __init__(self, jobs: Mapping[Key, Job]) -> None:
        self.followers: dict[Key, dict[Key, None]] = defaultdict(dict)
        self._ranks: dict[Key, Rank] = {}
        self._place(jobs, {})
        for key, job in jobs.items():
            for before, _ in arcs_into(key, job):
                self.followers[before][key] = None

    def link(self, arcs: Iterable[Arc], new: Mapping[Key, Job]) -> None:
        """Add all the links, and the `new` jobs. If they form a cycle, raise InputError and add none."""
        fresh = [(before, key) for before, key in dict.fromkeys(arcs) if key not in self.followers[before]]
        ceilings: dict[Key, Rank] = {}
        for before, key in fresh:
            if key not in new:
                ceilings[before] = min(self._ranks[key], ceilings.get(before, self._ranks[key]))
        self._place(new, ceilings)
        for count, (before, key) in enumerate(fresh):
            if self._ranks[before] >= self._ranks[key] and (cycle := self._lift(key, before)):
                self.unlink(fresh[:count])
                raise cycle_error(cycle)
            self.followers[before][key] = None

    def unlink(self, arcs: Iterable[Arc]) -> None:
        for before, key in arcs:
            self.followers[before].pop(key, None)

    def _place(self, jobs: Mapping[Key, Job], ceilings: Mapping[Key, Rank]) -> None:
        earlier = {key: [before for before, _ in arcs_into(key, job)] for key, job in jobs.items()}
        for key in link_order(
            {key: [predecessor for predecessor in before if predecessor in jobs] for key, before in earlier.items()}
        ):
            high = ceilings.get(key)
            low = max(
                (self._ranks[predecessor] for predecessor in earlier[key]), default=0 if high is None else high - 2
            )
            self._ranks[key] = _between(low, high if high is not None and low < high else None)

    def _lift(self, first: Key, over: Key) -> list[Key] | None:
        """Rank `first` and its followers above `over`. If that is one of them, return the cycle instead."""
        ranks, low, high = self._ranks, self._ranks[over], None
        came_from, waiting = {first: over}, [first]
        while waiting and over not in came_from:
            key = waiting.pop()
            for follower in self.followers[key]:
                if ranks[follower] > low:
                    high = ranks[follower] if high is None else min(high, ranks[follower])
                elif follower not in came_from:
                    came_from[follower] = key
                    waiting.append(follower)
        if over in came_from:
            cycle = [over, came_from[over]]
            while cycle[-1] != over:
                cycle.append(came_from[cycle[-1]])
            return cycle[::-1]
        for key in sorted(came_from, key=ranks.__getitem__):
            ranks[key] = low = _between(low, high)
        return None
