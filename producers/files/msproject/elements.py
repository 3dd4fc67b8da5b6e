"""Builds and edits the elements of Microsoft Project XML, whose schema fixes the order of children."""

import datetime as dt
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from rebaseline.core.model.time.elapsed import Elapsed
from rebaseline.producers.files.msproject import document as xml
from rebaseline.producers.files.text import NOT_XML

# As far as `put` needs it.
_ORDER = {
    "Task": "UID ID Name Active Manual Type IsNull CreateDate WBS OutlineNumber OutlineLevel Priority Start Finish "
    "Duration ManualStart ManualFinish ManualDuration DurationFormat Work Stop Resume Estimated Milestone Summary "
    "FinishVariance FreeSlack TotalSlack FixedCost FixedCostAccrual PercentComplete PercentWorkComplete Cost "
    "OvertimeWork ActualStart ActualFinish ActualDuration ActualWork RegularWork RemainingDuration RemainingWork "
    "RemainingOvertimeWork ACWP CV ConstraintType CalendarUID ConstraintDate Deadline LevelingDelayFormat "
    "IgnoreResourceCalendar Notes HideBar Rollup BCWS BCWP PhysicalPercentComplete EarnedValueMethod PredecessorLink",
    "Assignment": "UID GUID TaskUID ResourceUID PercentWorkComplete ActualCost ActualFinish ActualOvertimeCost "
    "ActualOvertimeWork ActualStart ActualWork ACWP Confirmed Cost CostRateTable CostVariance CV Delay Finish "
    "FinishVariance WorkVariance HasFixedRateUnits FixedMaterial LevelingDelay LevelingDelayFormat LinkedFields "
    "Milestone Notes Overallocated OvertimeCost OvertimeWork PeakUnits RateScale RegularWork RemainingCost "
    "RemainingOvertimeCost RemainingOvertimeWork RemainingWork ResponsePending Start Stop Resume StartVariance "
    "Summary SV Units UpdateNeeded VAC Work",
    "Project": "Name Title StartDate FinishDate CalendarUID MinutesPerDay MinutesPerWeek DaysPerMonth DurationFormat "
    "WorkFormat NewTasksEstimated FiscalYearStart WeekStartDay MoveCompletedEndsForward BaselineForEarnedValue "
    "AutoAddNewResourcesAndTasks StatusDate ExtendedAttributes Calendars Tasks Resources Assignments",
}


def _text(value: Any) -> str:
    if isinstance(value, dt.datetime):
        return value.isoformat()
    return NOT_XML.sub(" ", str(int(value) if isinstance(value, bool) else value))


def length(minutes: float) -> str:
    return "PT{}H{}M0S".format(*divmod(max(0, round(minutes)), 60))


def add(parent: Element, tag: str, **children: Any) -> Element:
    """Callers give the children in the schema's order."""
    return fill(SubElement(parent, tag), **children)


def fill(element: Element, **children: Any) -> Element:
    for name, value in children.items():
        if value is not None:
            SubElement(element, name).text = _text(value)
    return element


def insert(parent: Element, tag: str) -> Element:
    order = _ORDER[parent.tag].split()
    earlier = set(order[: order.index(tag) + 1])
    parent.insert(
        max((place + 1 for place, sibling in enumerate(parent) if sibling.tag in earlier), default=0),
        new := Element(tag),
    )
    return new


def child(parent: Element, tag: str) -> Element:
    return insert(parent, tag) if (found := parent.find(tag)) is None else found


def put(element: Element, **children: Any) -> None:
    """None takes a child away."""
    for name, value in children.items():
        if value is not None:
            child(element, name).text = _text(value)
        elif (found := element.find(name)) is not None:
            element.remove(found)


def renew(element: Element, **children: Any) -> None:
    """Only those that are there."""
    for name, value in children.items():
        if (found := element.find(name)) is not None:
            found.text = _text(value)


def fill_link(link: Element, uid: int | str, kind: str, lag: float | Elapsed) -> None:
    """A lag of working time is in minutes."""
    minutes, unit = (lag.minutes, xml.ELAPSED_DAYS) if isinstance(lag, Elapsed) else (lag, xml.DAYS)
    number = xml.LINK_TYPES.index(kind)
    fill(link, PredecessorUID=uid, Type=number, CrossProject=0, LinkLag=round(10 * minutes), LagFormat=unit)


def document_bytes(root: Element) -> bytes:
    root.set("xmlns", xml.NAMESPACE)
    return tostring(root, encoding="utf-8", xml_declaration=True).replace(b"\r", b"&#13;")
