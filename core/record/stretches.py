"""Reads one job's baseline rows with today's durations and reports."""

from typing import NamedTuple

from rebaseline.core.model import limits
from rebaseline.core.model.parts import Job, Mode, Row
from rebaseline.core.record.availability import Availability


class Stretch(NamedTuple):
    mode: Mode
    start: int
    finish: int


class Course(NamedTuple):
    """What a job has begun, and what its baseline holds for later."""

    begun: list[Stretch]  # The last runs to the job's end, unless `left` is set.
    left: int | None  # For a job that stands paused: the periods of work left, in its last mode.
    planned: Row | None  # The first row that has not begun.
    pause: int | None = None  # Where the baseline pauses the running stretch.


def rest_duration(left: int, current: Mode, mode: Mode) -> int:
    """How long `left` periods of work in `current` take in `mode`."""
    if mode is current or not current.duration:
        return left
    return -(-mode.duration * left // current.duration)


def reported_rows(project: str, job: Job, rows: list[Row]) -> list[Row]:
    """The job's rows, corrected by its progress report."""
    report = job.progress
    if report is None:
        return rows
    if not rows or rows[0].start != report.started:
        mode = rows[0].mode if rows else job.modes[0].id
        later = [row for row in rows[1:] if report.started <= (rows[0].finish or 0) and row.start < (report.at or 0)]
        length = (rows[0].finish or 0) - rows[0].start if len(rows) == 1 else job.mode(mode).duration
        finish = rows[0].finish if later else min(limits.HORIZON, report.started + max(0, length))
        rows = [Row(project=project, job=job.id, mode=mode, start=report.started, finish=finish), *later]
    if report.finished is not None:
        rows = [rows[0], *(row for row in rows[1:] if row.start < report.finished)]
        rows[-1] = rows[-1].model_copy(update={"finish": report.finished})
    if report.mode:
        current = current_row(rows, report.at)
        rows = [row.model_copy(update={"mode": report.mode}) if row is current else row for row in rows]
    return rows


def current_row(rows: list[Row], at: int | None) -> Row:
    """The stretch that a report made in period `at` speaks of."""
    return next((row for row in reversed(rows) if at is None or row.start < at), rows[0])


def course(job: Job, rows: list[Row], now: int, availability: Availability) -> Course:
    """Follow `rows`, already corrected by reports, up to `now`."""
    report = job.progress
    if not rows or (rows[0].start >= now and report is None):
        return Course([], None, rows[0] if rows else None)
    if report and report.finished is not None:
        return Course([Stretch(job.mode(row.mode), row.start, row.finish or row.start) for row in rows], None, None)

    reported = current_row(rows, report.at) if report and report.remaining is not None else None
    begun: list[Stretch] = []
    mode = job.mode(rows[0].mode)
    left = mode.duration
    for row, following in zip(rows, [*rows[1:], None], strict=True):
        if begun and row.start >= now:
            return Course(begun, left, row)
        mode, previous = job.mode(row.mode), mode
        left, since = rest_duration(left, previous, mode), row.start
        if report and row is reported:
            left, since = report.remaining or 0, max(row.start, report.at or 0)
        end = availability.finish(mode, since, left)
        if following is None:
            return Course([*begun, Stretch(mode, row.start, end)], None, None)
        pause = row.finish or row.start
        awaits_report = reported is not None and reported.start > row.start
        if pause > now or (end <= pause and not awaits_report):
            return Course([*begun, Stretch(mode, row.start, end)], None, following, pause)
        if not left and not awaits_report:  # Reported complete while it stood paused.
            return Course([*begun, Stretch(mode, row.start, pause)], None, None)
        begun.append(Stretch(mode, row.start, pause))
        left = max(0, left - availability.worked(mode, since, pause))
    raise AssertionError("the last row always returns")
