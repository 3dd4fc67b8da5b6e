"""A factory whose rows show the past as it is now worked out, with no repair."""

from collections import defaultdict

from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import FormerMode, Job, Key, Row
from rebaseline.core.model.promises import promises
from rebaseline.core.record.availability import Availability
from rebaseline.core.record.situation import Loads, Situation
from rebaseline.core.record.work import Stretch, Work


def as_recorded(situation: Situation) -> Factory:
    """Work that has not begun keeps its rows, and every promise stands."""
    factory, listed = situation.factory, situation.listed()
    rows = {work.key: _rows(work, situation) for work in listed}
    promised = promises({work.key: work.promise for work in listed}, rows, rows)
    return factory.model_copy(
        update={"baseline": [row for job_rows in rows.values() for row in job_rows], "promised": promised}
    )


def _rows(work: Work, situation: Situation) -> list[Row]:
    if not work.past:
        return [] if work.state == "held" else [_planned(row) for row in work.rows]
    rows = work.rows_with(None)
    if work.state != "paused":
        return rows
    if work.base_cover and work.aims is work.rows:
        return work.rows_with(Stretch(work.base or work.past[-1].mode, work.earliest, work.rows[-1].finish or 0))
    is_placed = bool(work.rows) and (work.rows[-1].start == work.base_start or work.aims is not work.rows)
    if is_placed and work.rows[-1].start >= work.past[-1].finish:
        return work.rows_with(situation.placed(work, work.job.mode_of(work.rows[-1]), work.rows[-1].start))
    # No plan has placed the rest yet, so the job is shown going on until one does.
    finish = max(work.past[-1].finish + (work.left or 0), (work.rows[-1].finish or 0) if work.rows else 0)
    if work.past[-1].finish >= situation.now:
        return [*rows[:-1], rows[-1].model_copy(update={"finish": finish})]
    stop = work.past[-1].finish
    return [*rows, rows[-1].model_copy(update={"start": stop, "finish": stop + (work.left or 0), "status": None})]


def _planned(row: Row) -> Row:
    return row.model_copy(update={"status": None}) if row.status else row


def taken_as_given(factory: Factory) -> Factory:
    """A past that comes from outside may have run more jobs at once than there was capacity for. It is believed.

    Those jobs are noted as having needed none of that resource so far. Otherwise they would be assumed to have queued.
    Likewise, bays count only from now on.
    """
    if factory.stale and factory.release == "manual":  # Its rows are the released plan, which time has overtaken.
        return factory
    past = [row for row in factory.baseline or () if row.start < factory.now]
    if not past or any(row.status for row in factory.baseline or ()):
        return factory
    projects = [
        project.model_copy(update={"occupies_since": factory.now}) if project.occupies else project
        for project in factory.projects
    ]
    factory = factory.model_copy(update={"projects": projects})
    availability, jobs = Availability(factory), {(project.id, job.id): job for project, job in factory.jobs()}
    loads: Loads = defaultdict(lambda: defaultdict(int))
    users: dict[str, list[Row]] = defaultdict(list)
    for row in past:
        job = jobs[row.project, row.job]
        for name, units in () if job.former else availability.needs(job.mode(row.mode)):
            loads[name][row.start] += units
            loads[name][min(factory.now, row.finish or 0)] -= units
            users[name].append(row)
    excused: dict[Key, set[str]] = defaultdict(set)
    for name, changes in loads.items():
        spans = [
            overload
            for overload in availability.overloads(name, changes, 0)
            if overload[2] > availability.nominal[name]
        ]
        for row in users[name] if spans else ():
            if any(first < (row.finish or 0) and row.start < end for first, end, _ in spans):
                excused[row.project, row.job].add(name)

    def believed(project: str, job: Job) -> Job:
        if not (names := excused.get((project, job.id))):
            return job
        former = [
            FormerMode(
                id=mode.id,
                until=factory.now,
                duration=mode.duration,
                uses={k: v for k, v in mode.uses.items() if k not in names},
            )
            for mode in job.modes
        ]
        return job.model_copy(update={"former": former})

    projects = [
        project.model_copy(update={"jobs": [believed(project.id, job) for job in project.jobs]})
        for project in factory.projects
    ]
    return factory.model_copy(update={"projects": projects}) if excused else factory
