"""The searches whose Results are previews, by their tasks' names. A caller with no worker runs them itself."""

from collections.abc import Callable

from rebaseline.core import solving
from rebaseline.core.amending.amend import Prepared
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Result
from rebaseline.core.search.effort import Effort, GiveWay, Progress
from rebaseline.workers.background import requests


def _repaired(before: Factory, effort: Effort, progress: Progress | None, give_way: GiveWay | None) -> Result:
    return solving.repaired(Prepared(before, [], []), effort, 0, progress, give_way)


# Each takes what `_repaired` does, and then any arguments of its own.
SEARCHES: dict[str, Callable[..., Result]] = {
    requests.WHAT_IF: _repaired,
    requests.PULL_FORWARD: solving.pulled_forward,
    requests.CUT_COSTS: solving.with_costs_cut,
    requests.REPLAN: solving.replanned,
    requests.REVERT: solving.reverted,
}
