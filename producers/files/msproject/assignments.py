"""Writes progress and dates into assignments, by which Project works out those of their tasks."""

import datetime as dt
from collections.abc import Collection
from itertools import pairwise
from xml.etree.ElementTree import Element

from rebaseline.producers.files.conversion.work_time import WorkTime
from rebaseline.producers.files.msproject.document import REMAINING_WORK, minutes_of, number_of, text_of
from rebaseline.producers.files.msproject.elements import add, length, put

_BY_DAYS = 2


def put_work_done(holder: Element, share_left: float, started: dt.datetime | None, finish: dt.datetime) -> None:
    """Of an assignment or a task."""
    if (work := minutes_of(holder, "Work")) is not None:
        put(holder, PercentWorkComplete=round(100 * (1 - share_left)), ActualWork=length(work * (1 - share_left)))
        put(holder, RemainingWork=length(work * share_left))
    put(holder, ActualStart=started, ActualFinish=None if share_left else finish)


def drop_work_by_day(holder: Element, kinds: Collection[int]) -> bool:
    """Returns whether there was any."""
    found = [days for days in holder.findall("TimephasedData") if number_of(days, "Type") in kinds]
    for days in found:
        holder.remove(days)
    return bool(found)


def put_stretches(assignment: Element, stretches: list[tuple[dt.datetime, dt.datetime]], time: WorkTime) -> None:
    """A gap is written as work of no hours, which is how Project keeps a split."""
    put(assignment, Start=stretches[0][0], Finish=stretches[-1][1])
    if len(stretches) == 1 or minutes_of(assignment, "ActualWork"):
        return
    drop_work_by_day(assignment, [REMAINING_WORK])
    edges, units = [edge for stretch in stretches for edge in stretch], number_of(assignment, "Units", 1)
    for place, (first, last) in enumerate(pairwise(edges)):
        work = length(0 if place % 2 else units * time.minutes_between(first, last))
        uid = text_of(assignment, "UID")
        add(
            assignment,
            "TimephasedData",
            Type=REMAINING_WORK,
            UID=uid,
            Start=first,
            Finish=last,
            Unit=_BY_DAYS,
            Value=work,
        )
