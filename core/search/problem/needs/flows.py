"""What jobs take from stocks and give to them, as arrays."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import Quantity
from rebaseline.core.model.errors import TooLargeError
from rebaseline.core.record.availability import Steps
from rebaseline.core.record.rules.supply import Supply
from rebaseline.core.record.work import Work
from rebaseline.core.search.problem import arrays
from rebaseline.core.search.problem.records import Array, Table

_STOCK = "\2"  # Before a material's id, this names its row of the profile. No id holds a control character.
_FIELDS = ("row", "job", "takes", "units", "at_finish", "lag")


class Flows:
    """Modes are added in the kernels' order. `resources` numbers the rows of the profile, and grows here.

    A job that gives back some of what it takes uses all of it while it runs, and its flow is the difference from its
    finish on. So the two never meet in one period, and each can be fitted alone.
    """

    def __init__(self, supply: Supply, resources: dict[str, int]) -> None:
        self._supply, self._resources = supply, resources
        self._flows: list[tuple[int, ...]] = []
        self._slices: dict[int, tuple[int, int]] = {}
        self._scales: dict[str, int] = {}
        self._demands: dict[str, Quantity] = defaultdict(int)
        self._given: dict[str, Quantity] = defaultdict(int)
        for work in supply.jobs:
            for name, units in work.takes.items():
                self._demands[name] += units
            for name, units, _ in work.gives:
                self._given[name] += units
            for name, units in (*work.takes.items(), *(gift[:2] for gift in work.gives)):
                self._scales[name] = max(self._scales.get(name, 1), 100 if units % 1 else 1)
        for name, demand in self._demands.items():
            if (demand + self._given.get(name, 0)) * self._scales[name] > limits.STOCK_UNITS:
                raise TooLargeError(message("solving.too_many_parts", material=name, limit=limits.STOCK_UNITS))
        # A stock that covers all that is taken from the start holds nothing up.
        self._scarce = {name for name, demand in self._demands.items() if supply.steps[name][0][1] < demand}

    def is_bound(self, work: Work) -> bool:
        """Whether it takes or gives anything that is scarce."""
        return not self._scarce.isdisjoint([*work.takes, *(gift[0] for gift in work.gives)])

    def may_starve(self, work: Work) -> bool:
        """Whether it can lack a part for good, in some order of the jobs."""
        return any(self._supply.steps[name][-1][1] < self._demands[name] for name in work.takes)

    def add(self, number: int, job: int, work: Work, has_length: bool, takes: bool = True) -> list[int]:
        """Returns the mode's uses, each as its row, units and job."""
        first, uses = len(self._flows), list[int]()
        taken = {name: units for name, units in work.takes.items() if takes and name in self._scarce}
        gifts: dict[tuple[str, int], Quantity] = defaultdict(int)
        for name, units, lag in (gift for gift in work.gives if gift[0] in self._scarce):
            gifts[name, int(lag)] += units
        for name, units in taken.items():
            back, row, scale = gifts.pop((name, 0), 0), self._row(name), self._scales[name]
            uses += (row, int(units * scale), job) * bool(back and has_length)
            needed = units if has_length else max(0, units - back)
            self._flows.append((row, job, int(needed * scale), int((units - back) * scale), bool(back), 0))
        for (name, lag), units in gifts.items():
            self._flows.append((self._row(name), job, 0, -int(units * self._scales[name]), True, lag))
        self._slices[number] = first, len(self._flows)
        return uses

    def _row(self, material: str) -> int:
        return self._resources.setdefault(_STOCK + material, len(self._resources))

    def tables(
        self, modes: Array, list_members: Callable[[list[int]], tuple[int, int]]
    ) -> tuple[Table[arrays.Flow], Table[arrays.Stock]]:
        """Also fills in the modes' slices. Each `row` is still a resource's number."""
        columns = np.array(self._flows, np.int64).reshape(-1, len(_FIELDS)).T
        flows = arrays.Flow.table(len(self._flows), **dict(zip(_FIELDS, columns, strict=True)))
        stocks, members = arrays.Stock.table(len(self._resources) * bool(self._flows)), defaultdict(dict)  # type: ignore[var-annotated]
        for number, (first, end) in self._slices.items():
            modes["first_flow"][number], modes["end_flow"][number] = first, end
        for index, (row, job, *_, lag) in enumerate(self._flows):
            members[row].setdefault((job, lag), index)
        for row, indices in members.items():
            sizes = np.maximum(flows["takes"], np.abs(flows["units"]))[list(indices.values())]
            stocks[row] = *list_members(list(indices.values())), 1 / max(1, sizes.mean())
        flows["share"] = stocks["share"][flows["row"]]
        return flows, stocks

    def levels(self, row_name: str) -> list[tuple[int, int]] | None:
        """The steps of a stock's row, in the kernels' units. More than all that is taken makes no difference."""
        if not row_name.startswith(_STOCK):
            return None
        return self.scaled(name := row_name.removeprefix(_STOCK), self._supply.steps[name])

    def scaled(self, material: str, steps: Steps) -> list[tuple[int, int]]:
        scale, most = self._scales[material], self._demands[material]
        return [(period, int(min(units, most) * scale)) for period, units in steps]

    def row_of(self, material: str) -> int | None:
        """None unless it is scarce."""
        return self._resources.get(_STOCK + material)

    def last_arrival(self) -> int:
        return max((self._supply.steps[name][-1][0] for name in self._scarce), default=0)
