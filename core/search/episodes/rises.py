"""How fast the prices of overloads rise, over a priced episode."""

import math

from rebaseline.core.search import tuning
from rebaseline.core.search.episodes.episode import Episode


class Rises:
    """They grow on a schedule, and are urged on while the search meets no plan that is free of overloads."""

    def __init__(self, episode: Episode) -> None:
        self._episode, self._urge, self._progress = episode, 1.0, tuning.URGING_FROM

    def at(self, progress: float, is_stuck: bool) -> float:
        episode, passed = self._episode, max(0, progress - self._progress)
        self._progress += passed
        rate = episode.urging * (1 if is_stuck else -tuning.URGING_RELIEF)
        rise = episode.dials["price_rise"] * float(episode.price_growth**progress)
        most = tuning.MOST_URGED * episode.dials["unit"] / rise
        self._urge = max(1, min(most, self._urge * math.exp(rate * passed)))
        return rise * self._urge
