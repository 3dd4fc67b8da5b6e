"""The work resources of a Microsoft Project file, and what its tasks use of them."""

from collections import defaultdict
from decimal import Decimal
from xml.etree.ElementTree import Element

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import Quantity, exact_units
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.producers.files.losses import Losses
from rebaseline.producers.files.msproject import document as xml
from rebaseline.producers.files.msproject.document import custom_text, moment_of, number_of, text_of
from rebaseline.producers.files.msproject.tasks import Task, Tasks
from rebaseline.producers.files.plain import Plain, given

_EVEN_CONTOURS = (0, 8)  # Flat, or as its work by day has it.
_NO_END = 2049  # Project writes a day at the end of this year, or of 2149.


def _units(element: Element, name: str) -> Quantity:
    return exact_units(round(Decimal(min(limits.UNITS // 10, max(0, number_of(element, name, 1)))), 2))


def _amounts(resource: Element) -> list[Quantity]:
    periods = resource.findall("AvailabilityPeriods/AvailabilityPeriod")
    return [_units(period, "AvailableUnits") for period in periods] or [_units(resource, "MaxUnits")]


class Resources:
    def __init__(self, root: Element, tasks: Tasks, is_export: bool, losses: Losses) -> None:
        self._losses, self.elements = losses, dict[str, Element]()
        ids: dict[str, str] = {}
        for element in root.findall("Resources/Resource"):
            uid, name = text_of(element, "UID"), self._name(element)
            if number_of(element, "IsNull") or (uid == "0" and not name):
                continue
            if number_of(element, "Type", 1) != 1 or number_of(element, "IsCostResource"):
                losses.add(message("msproject.materials_ignored"), name)
                continue
            resource_id = (is_export and custom_text(element, xml.RESOURCE_ID_FIELD)) or name[:150] or uid
            ids[uid] = f"{resource_id}-{uid}" if resource_id in self.elements else resource_id
            self.elements[ids[uid]] = element
        self.uses: dict[Task, dict[str, Quantity]] = defaultdict(dict)
        self.assignments: dict[tuple[Task, str], Element] = {}
        self.units: dict[tuple[Task, str], Quantity] = {}
        jobs = set(tasks.jobs)
        for assignment in root.findall("Assignments/Assignment"):
            task, resource = (
                tasks.by_uid.get(text_of(assignment, "TaskUID")),
                ids.get(text_of(assignment, "ResourceUID")),
            )
            if task and resource and task in jobs:
                self._assign(task, resource, assignment)
            elif task and resource:
                losses.add(message("msproject.assignments_left_out"), task.name)

    @staticmethod
    def _name(element: Element) -> str:
        return " ".join(text_of(element, "Name").split())

    def most(self, name: str) -> Quantity:
        return max(_amounts(self.elements[name]))

    def _assign(self, task: Task, name: str, assignment: Element) -> None:
        units, most = _units(assignment, "Units"), self.most(name)
        is_delayed = number_of(assignment, "Delay") and not moment_of(assignment, "Start")
        if is_delayed or number_of(assignment, "WorkContour") not in _EVEN_CONTOURS:
            self._losses.add(message("msproject.contours_ignored"), task.name)
        if units > most:
            self._losses.add(message("msproject.assignments_cut"), task.name)
        self.uses[task][name] = self.units[task, name] = min(units, most)
        self.assignments[task, name] = assignment

    def data(self, name: str, calendar: Calendar) -> Plain:
        element, amounts, changes = self.elements[name], _amounts(self.elements[name]), []
        for period, units in zip(element.findall("AvailabilityPeriods/AvailabilityPeriod"), amounts, strict=False):
            first, last = moment_of(period, "AvailableFrom"), moment_of(period, "AvailableTo")
            start = min(limits.HORIZON, calendar.period_of(first)) if first else 0
            until = max(start, calendar.period_of(last, end=True)) if last and last.year < _NO_END else limits.HORIZON
            changes.append({"from": start, "until": until if until < limits.HORIZON else None, "capacity": units})
        is_steady = len(changes) < 2 and all((change["from"], change["until"]) == (0, None) for change in changes)
        return given(
            id=name,
            name=full_name if (full_name := self._name(element)) not in ("", name) else None,
            capacity=max(amounts),
            changes=[] if is_steady else [{"from": 0, "capacity": 0}, *changes],
        )
