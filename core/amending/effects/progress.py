"""Folds a progress report into what is known of a job. Of two reports the one with the later `at` stands."""

import math

from rebaseline.core.amending.draft import Draft
from rebaseline.core.amending.facts import DONE, Facts
from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.events import ProgressReport
from rebaseline.core.model.needs.crews import assigned_of, crew_fault, crew_of
from rebaseline.core.model.parts import CrewReport, Key, Mode, Progress, Report, job_name
from rebaseline.core.model.validation import assignment_faults, raise_faults


def mode_in_use(draft: Draft, key: Key, facts: Facts, at: int) -> Mode:
    """The mode that the job was last worked in before period `at`."""
    job, windows = draft.jobs[key], draft.promise(key)
    if facts.mode and not any(window.pause and facts.mode[0] <= window.until < at for window in windows):
        return job.mode(facts.mode[1])
    window = next((window for window in reversed(windows) if window.start < at), windows[0] if windows else None)
    return job.mode(window.mode) if window else job.modes[0]


def _periods(draft: Draft, key: Key, mode: Mode, at: int | None = None) -> int:
    """What the mode takes from the job's planned start, now or as it was in period `at`."""
    if at is not None and (former := draft.jobs[key].former_mode(mode.id, at)):
        mode = mode.model_copy(update={"duration": former.duration})
    return mode.periods(draft.calendar, next((row.start for row in draft.rows.get(key, ())), None))


def progress(draft: Draft, event: ProgressReport, at: int) -> None:
    job = draft.job(key := (event.project, event.job))
    # A job may be reported finished on the day of the report, which ends one day's periods later.
    day = draft.calendar.per_day if draft.calendar else 0
    dates = ("started", event.started, 0), ("from", event.from_, 0), ("finished", event.finished, day)
    for name, period, grace in dates:
        if period is not None and period > draft.now + grace:
            when = message("effects.after_now", when=draft.when(period, name == "finished"), now=draft.when(draft.now))
            raise InputError(message("effects.progress_in_future", when=when), name)
    if event.mode:
        job.mode(event.mode)
    at = max(at, event.started or 0, event.from_ or 0, (event.finished or 0) - day)
    facts, is_bare = Facts.of(job.progress or Progress()), (event.started, event.mode, event.assigned) == (None,) * 3
    if event.not_started or (event.percent == 0 and is_bare):
        mode = facts.mode
        facts.deny_start(at)
        if facts.mode != mode:
            _follow_mode(draft, key, facts)
    else:
        _take_in(draft, event, at, facts)
    draft.update_job(key, progress=facts.progress())


def _take_in(draft: Draft, event: ProgressReport, at: int, facts: Facts) -> None:
    key, was_contradictory = (event.project, event.job), facts.is_contradictory
    says_begun = (event.started, event.finished, event.remaining, event.percent) != (None,) * 4
    if not says_begun and facts.is_empty and not draft.may_have_begun(key, at + 1):
        if event.mode:
            raise InputError(message("effects.mode_before_start"), "mode")
        raise InputError(message("effects.people_before_start"), "assigned")
    stand = []
    if event.started is not None:
        stand.append(facts.add_start(Report(at=at, started=event.started)))
    if event.mode:
        stand.append(facts.add_mode(at, event.mode))
        _follow_mode(draft, key, facts)
    is_done = event.finished is not None or event.percent == DONE or event.remaining == 0
    if event.finished is not None:
        stand.append(facts.add_state(Report(at=at, finished=event.finished)))
    elif is_done:
        stand.append(facts.add_done(at))
    elif event.remaining is not None or event.percent is not None:
        stand.append(facts.add_state(_work_left(draft, key, facts, at, event.remaining, event.percent)))
    if event.assigned:
        _check_crew(draft, event, mode_in_use(draft, key, facts, at))
        since = next(period for period in (event.from_, event.started, 0 if is_done else at) if period is not None)
        stand.append(facts.add_crew(CrewReport(from_=since, assigned=assigned_of(crew_of(event.assigned)), at=at)))
    if not any(stand):
        draft.warnings.append(message("effects.later_report_stands", job=job_name(key)))
    elif facts.is_contradictory and not was_contradictory:
        draft.warnings.append(message("effects.finish_before_start", job=job_name(key)))


def _follow_mode(draft: Draft, key: Key, facts: Facts) -> None:
    """A report of a mode that comes late, or is denied, changes what a percentage is of."""
    if facts.state and facts.state.percent is not None:
        facts.state = _work_left(draft, key, facts, facts.state.at, None, facts.state.percent)


def _work_left(draft: Draft, key: Key, facts: Facts, at: int, remaining: int | None, percent: float | None) -> Report:
    mode = mode_in_use(draft, key, facts, at)
    duration = _periods(draft, key, mode, at)
    if remaining is None:
        remaining = max(1, math.ceil(round(duration * (1 - (percent or 0) / 100), 6)))
    # A change of duration that became known after this report still counts.
    remaining = min(limits.HORIZON, max(0, remaining + _periods(draft, key, mode) - duration))
    return Report(at=at, remaining=remaining, percent=percent if draft.jobs[key].modes[1:] else None)


def _check_crew(draft: Draft, event: ProgressReport, in_use: Mode) -> None:
    """With no mode, it may be that of any, since the report of another mode may still be on its way."""
    job, crew = draft.jobs[event.project, event.job], crew_of(event.assigned)
    raise_faults(assignment_faults("", event.assigned or {}, draft.resources))
    skills = {name: draft.resources[name].skills or () for _, name in crew}
    modes = [job.mode(event.mode)] if event.mode else [in_use, *job.modes]
    if all(faults := [crew_fault(mode.roles, crew, skills) for mode in modes]):
        raise InputError(message("effects.report_fault", fault=faults[0]), "assigned")
