"""Estimates the mean and the deviation of durations from a table of past jobs."""

import datetime as dt
from collections import defaultdict
from statistics import fmean, stdev
from typing import NamedTuple

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Job, Mode
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.elapsed import MINUTES, Unit
from rebaseline.producers.files.cells.values import day_of, read_id
from rebaseline.producers.files.losses import Losses
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.tables.book import Book
from rebaseline.producers.files.tables.table import Record

_NOT_ELAPSED = message("past_jobs.working_passed_over")
_NOT_WORKED = message("past_jobs.elapsed_passed_over")


class Taken(NamedTuple):
    """How long a past job took, as far as its record says."""

    periods: float | None
    minutes: float | None = None  # By the wall clock.
    is_one_date: bool = False

    def length_of(self, mode: Mode) -> float | None:
        """In the mode's own unit."""
        if self.is_one_date and not mode.duration:  # That is how a milestone is dated.
            return 0
        if mode.elapsed:
            return None if self.minutes is None else self.minutes / MINUTES[mode.elapsed]
        return self.periods


Durations = dict[tuple[str, str | None], list[Taken]]  # By job (in lower case) and mode.


class Estimate(NamedTuple):
    job: str
    mode: str
    records: int
    mean: float
    sd: float | None  # None with only one record.
    elapsed: Unit | None  # What the mean and the deviation count, if not periods.


def read_past(source: Source, factory: Factory) -> Durations:
    book = Book(source, only="past")
    if "past" not in book.tables:
        raise InputError(message("past_jobs.no_table"))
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


def _taken(record: Record, book: Book, calendar: Calendar | None) -> Taken | None:
    if "duration" in record.cells or "finish" not in record.table.columns:
        if elapsed := record.length("duration", book.cells.elapsed, True):
            return Taken(None, max(0, elapsed.minutes))
        periods = None if record.is_faulty else record.length("duration", book.cells.spread)
        return None if periods is None else Taken(periods)
    start, finish = (record.get(name, book.cells.when, True) for name in ("start", "finish"))
    minutes, is_one_date = None, start == finish
    if isinstance(start, dt.date) and isinstance(finish, dt.date):
        minutes = max(0, (_moment(finish, True) - _moment(start, False)).total_seconds() / 60)
        first = dt.date(day_of(start).year, 1, 1)
        counting = calendar.model_copy(update={"start": first}) if calendar else Calendar(start=first)
        start, finish = counting.period_of(start), counting.period_of(finish, end=True)
    if isinstance(start, int) and isinstance(finish, int) and finish >= start:
        return Taken(finish - start, minutes, is_one_date)
    if start is not None and finish is not None:
        record.fault("finish", message("past_jobs.bad_finish"))
    return None


def _moment(value: dt.date, end: bool) -> dt.datetime:
    """By the wall clock. A date given for an end includes that day."""
    if isinstance(value, dt.datetime):
        return value.replace(tzinfo=None)
    return dt.datetime.combine(value, dt.time()) + dt.timedelta(days=end)


def with_estimates(factory: Factory, past: Durations, warnings: list[str]) -> tuple[Factory, list[Estimate]]:
    """Jobs that have not started are matched by id or name, in every project. Records with no mode are of the first."""
    estimates: dict[tuple[str, str], Estimate] = {}
    started, losses = {(row.project, row.job) for row in factory.baseline or [] if row.start < factory.now}, Losses()
    per_minute = factory.calendar.per_week / MINUTES["weeks"] if factory.calendar else 0

    def estimated(job: Job) -> Job:
        modes: list[Mode] = []
        sd = None
        for mode in job.modes:
            names = dict.fromkeys(name.casefold() for name in (job.id, job.name) if name)
            lengths = [
                past_job.length_of(mode)
                for name in names
                for key in (mode.id, None)[: 1 if modes else 2]
                for past_job in past.get((name, key), [])
            ]
            if None in lengths:
                losses.add(_NOT_ELAPSED if mode.elapsed else _NOT_WORKED, job.id)
            if taken := [length for length in lengths if length is not None]:
                deviation = stdev(taken) if len(taken) > 1 else None
                found = Estimate(job.id, mode.id, len(taken), fmean(taken), deviation, mode.elapsed)
                estimates[job.id, mode.id] = found
                if sd is None and deviation is not None:  # `duration_sd` counts periods.
                    sd = deviation * MINUTES[mode.elapsed] * per_minute if mode.elapsed else deviation
                mode = mode.model_copy(update={"duration": max(int(found.mean > 0), int(found.mean + 0.5))})
            modes.append(mode)
        return job.model_copy(update={"modes": modes, "duration_sd": job.duration_sd if sd is None else round(sd, 2)})

    projects = [
        project.model_copy(
            update={
                "jobs": [
                    job if job.begun_report or (project.id, job.id) in started else estimated(job)
                    for job in project.jobs
                ]
            }
        )
        for project in factory.projects
    ]
    warnings += losses.warnings()
    if not estimates:
        raise InputError(message("past_jobs.no_match"))
    return factory.model_copy(update={"projects": projects}), list(estimates.values())
