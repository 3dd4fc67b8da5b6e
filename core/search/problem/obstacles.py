"""Why there is no plan, and the events that would take that cause away."""

from collections.abc import Iterable, Mapping
from itertools import count
from math import ceil
from typing import Any

from rebaseline.core.model import limits
from rebaseline.core.model.base import Quantity
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Mode
from rebaseline.core.record.work import Work

Cure = dict[str, Any]  # An event, with no id and no date.


class NoPlanError(Exception):
    """The message names the cause. Unless it `is_proven`, there may be a plan that was not found."""

    def __init__(self, cause: str, cures: Iterable[Cure] = (), is_proven: bool = True) -> None:
        super().__init__(cause)
        self.cures, self.is_proven = list(cures), is_proven


def unpinning(work: Work) -> Cure:
    return {"type": "unpin", "project": work.key[0], "job": work.key[1]}


def more_budget(factory: Factory, name: str, missing: Quantity) -> Cure:
    budget = next(resource for resource in factory.resources if resource.id == name)
    total = min(limits.UNITS, ceil(budget.budget + (budget.spent or 0) + missing))
    return {"type": "capacity_change", "resource": name, "capacity": total}


def more_parts(factory: Factory, material: str, missing: Quantity) -> Cure:
    taken = {delivery.id for delivery in factory.deliveries}
    name = next(name for number in count(1) if (name := f"{material[:150]}-{number}") not in taken)
    delivery = {"id": name, "material": material, "quantity": min(limits.UNITS, ceil(missing)), "date": factory.now}
    return {"type": "delivery_added", "delivery": delivery}


def more_capacity(modes: list[Mode], capacities: Mapping[str, Quantity], since: int) -> list[Cure]:
    """For the mode that lacks the least."""
    needs = [
        {name: units for name, units in mode.uses.items() if units > capacities.get(name, units)} for mode in modes
    ]
    least = min(
        filter(None, needs), key=lambda need: sum(units - capacities[name] for name, units in need.items()), default={}
    )
    return [
        {"type": "capacity_change", "resource": name, "capacity": ceil(units), "from": since}
        for name, units in least.items()
    ]
