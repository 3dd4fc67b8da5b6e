"""A milestone has one date in a table, which can stand for the start of that day or for its end."""

import datetime as dt
from typing import Any

from rebaseline.core.model.parts import Job, Mode, Row
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.periods import with_dates
from rebaseline.producers.files.plain import Plain

SPANS = "spans"  # In the record: the rows that their date alone would not bring back.
_INSTANT = Mode.model_construct(id="", duration=0)


def _usual_period(job: Job, day: dt.date, calendar: Calendar) -> int:
    first = calendar.period_of(day)
    opening = Row.trusted("", "", _INSTANT.id, first, first)
    is_end = job.model_copy(update={"modes": [_INSTANT]}).closes_its_day(opening) if first else job.is_dated_by_end
    return calendar.period_of(day, end=is_end)


def odd_spans(job: Job, rows: list[Row], calendar: Calendar | None) -> list[Plain]:
    """Such as that of a milestone which was reported a day late, and so fills the day."""
    found = []
    for row in rows if calendar and not calendar.is_timed else ():
        if calendar and row.finish and row.finish - row.start <= 1 and not job.mode(row.mode).duration:
            day = calendar.date_of(row.start - job.closes_its_day(row))
            if not row.start == row.finish == _usual_period(job, day, calendar):
                span = with_dates({"start": row.start, "finish": row.finish}, Row, calendar)
                found.append({"from": day.isoformat()} | span)
    return found


def read_span(job: Plain, day: dt.date, kept: Any, calendar: Calendar) -> Plain:
    """The start and finish of a row that is dated `day`. `kept` is what `odd_spans` gave."""
    for span in kept if isinstance(kept, list) else ():
        if isinstance(span, dict) and span.get("from") == day.isoformat():
            return {name: span.get(name) for name in ("start", "finish")}
    ready = job.get("ready", 0)
    ready = calendar.period_of(ready) if isinstance(ready, dt.date) else ready
    dating = Job.model_construct(id="", modes=[], after=job["after"], ready=ready, dated_by=job.get("dated_by"))
    return dict.fromkeys(("start", "finish"), _usual_period(dating, day, calendar))
