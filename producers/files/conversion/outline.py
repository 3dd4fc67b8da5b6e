"""Summary tasks. They become groups, and their links pass to the tasks beneath them."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, Generic, TypeVar

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import TooLargeError

K = TypeVar("K", bound=Hashable)
_MOST_LINKS = 25 * limits.JOBS
_DEEPEST = 30
BENT_SUMMARY = message("conversion.summary_links_tied")


def parents_by_level(levels: Mapping[K, float]) -> dict[K, K]:
    """Each task lies beneath the last one before it that has a lower level."""
    parents: dict[K, K] = {}
    above: list[K] = []
    for task, level in levels.items():
        while above and levels[above[-1]] >= level:
            above.pop()
        if above:
            parents[task] = above[-1]
        above.append(task)
    return parents


class Outline(Generic[K]):
    """`jobs` are the tasks that count. Any of them that is a parent is a summary instead."""

    def __init__(self, jobs: Iterable[K], parents: Mapping[K, K]) -> None:
        self._parents, self.summaries, self._links = parents, set(parents.values()), 0
        self.leaves: dict[K, list[K]] = {}  # Of a job, only itself.
        for job in (task for task in jobs if task not in self.summaries):
            for holder in (job, *self.above(job)):
                self.leaves.setdefault(holder, []).append(job)

    def above(self, task: K) -> list[K]:
        """Outermost first."""
        found: list[K] = []
        while task in self._parents and len(found) < _DEEPEST:
            found.insert(0, task := self._parents[task])
        return found

    def can_link(self, before: K, task: K) -> bool:
        is_nested = before in self.above(task) or task in self.above(before)
        return before in self.leaves and task in self.leaves and not is_nested

    def pairs(
        self, before: K, task: K, kind: str, span: Callable[[K], tuple[Any, Any]]
    ) -> tuple[list[tuple[K, K]], bool]:
        """The jobs that a link ties, and whether they stand for it only while their summaries keep their order."""
        sources, targets = self.leaves[before], self.leaves[task]
        is_loose = (kind[0] == "S" and len(sources) > 1) or (kind[1] == "F" and len(targets) > 1)
        if kind[0] == "S":
            sources = [min(sources, key=lambda source: span(source)[0])]
        if kind[1] == "F":
            targets = [max(reversed(targets), key=lambda target: span(target)[1])]
        self._links += len(sources) * len(targets)
        if self._links > _MOST_LINKS:
            raise TooLargeError(message("conversion.too_many_summary_links", limit=_MOST_LINKS))
        return [(source, target) for target in targets for source in sources], is_loose
