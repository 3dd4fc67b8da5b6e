"""Estimates the mean and the deviation of durations from a table of past jobs."""

import datetime as dt
from collections import defaultdict
from statistics import fmean, stdev
from typing import NamedTuple

from rebaseline.core.model.errors import InputError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Job, Mode
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.producers.files.cells.values import day_of, read_id
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.tables.book import Book, Record

Durations = dict[tuple[str, str | None], list[float]]  # By job (in lower case) and mode.


class Estimate(NamedTuple):
    job: str
    mode: str
    records: int
    mean: float
    sd: float | None  # None with only one record.


def read_past(source: Source, factory: Factory) -> Durations:
    book = Book(source, only="past")
    if "past" not in book.tables:
        raise InputError("has no table with Job, and Duration or Start and Finish")
    table, durations = book.tables["past"], defaultdict(list)
    book.cells.calendar = factory.calendar
    for record in table.records(
        "project job mode duration start finish", "job" if "finish" in table.columns else "job duration"
    ):
        name, taken = record.get("job", read_id, True), _taken(record, book, factory.calendar)
        if name and taken is not None:
            durations[name.casefold(), record.get("mode", read_id)].append(taken)
    book.raise_faults()
    return durations


def _taken(record: Record, book: Book, calendar: Calendar | None) -> float | None:
    if "duration" in record.cells or "finish" not in record.table.columns:
        return record.length("duration", book.cells.spread, True)
    start, finish = (record.get(name, book.cells.when, True) for name in ("start", "finish"))
    if isinstance(start, dt.date) and isinstance(finish, dt.date):
        first = dt.date(day_of(start).year, 1, 1)
        own = calendar.model_copy(update={"start": first}) if calendar else Calendar(start=first)
        start, finish = own.period_of(start), own.period_of(finish, end=True)
    if isinstance(start, int) and isinstance(finish, int) and finish >= start:
        return finish - start
    if start is not None and finish is not None:
        record.fault("finish", "should be no earlier than the start, and like it a date or a period")
    return None


def with_estimates(factory: Factory, past: Durations) -> tuple[Factory, list[Estimate]]:
    """Jobs that have not started are matched by id or name, in every project. Records with no mode are of the first."""
    estimates: dict[tuple[str, str], Estimate] = {}
    started = {(row.project, row.job) for row in factory.baseline or [] if row.start < factory.now}

    def estimated(job: Job) -> Job:
        modes: list[Mode] = []
        sd = None
        for mode in job.modes:
            names = dict.fromkeys(name.casefold() for name in (job.id, job.name) if name)
            taken = [
                own
                for name in names
                for key in (mode.id, None)[: 1 if modes else 2]
                for own in past.get((name, key), [])
            ]
            if taken and not mode.elapsed:  # The records count working time.
                found = Estimate(job.id, mode.id, len(taken), fmean(taken), stdev(taken) if len(taken) > 1 else None)
                estimates[job.id, mode.id] = found
                sd = found.sd if sd is None else sd
                mode = mode.model_copy(update={"duration": max(int(found.mean > 0), int(found.mean + 0.5))})
            modes.append(mode)
        return job.model_copy(update={"modes": modes, "duration_sd": job.duration_sd if sd is None else round(sd, 2)})

    projects = [
        own.model_copy(
            update={
                "jobs": [job if job.begun_report or (own.id, job.id) in started else estimated(job) for job in own.jobs]
            }
        )
        for own in factory.projects
    ]
    if not estimates:
        raise InputError("none of its jobs matches the id or name of a job that has yet to start")
    return factory.model_copy(update={"projects": projects}), list(estimates.values())
