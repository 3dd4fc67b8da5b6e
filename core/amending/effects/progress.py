"""Folds a progress report into what is known of a job. Of two reports the one with the later `at` stands."""

import math
from typing import Any

from rebaseline.core.amending.draft import Draft
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.events import ProgressReport
from rebaseline.core.model.parsing import parse_model
from rebaseline.core.model.parts import Key, Mode, Progress, job_name

Facts = dict[str, tuple[int, Any]]  # The start, the mode, and the state (finished, remaining), each with its `at`.


def _facts(report: Progress) -> Facts:
    at = next(own for own in (report.at, report.finished, report.started, 0) if own is not None)
    facts: Facts = {}
    if report.started is not None:
        facts["started"] = at if report.started_at is None else report.started_at, report.started
    if report.mode is not None:
        facts["mode"] = at if report.mode_at is None else report.mode_at, report.mode
    if report.finished is not None or report.remaining is not None:
        facts["state"] = at, (report.finished, report.remaining)
    return facts


def _progress(facts: Facts, not_before: int | None) -> Progress:
    at = facts["state"][0] if "state" in facts else max((own for own, _ in facts.values()), default=not_before)
    fields: dict[str, Any] = {"at": at, "not_before": not_before}
    fields["finished"], fields["remaining"] = facts["state"][1] if "state" in facts else (None, None)
    for name in facts.keys() - {"state"}:
        fields[name], fields[f"{name}_at"] = facts[name][1], None if facts[name][0] == at else facts[name][0]
    return parse_model(Progress, fields)


def mode_in_use(draft: Draft, key: Key, report: Progress, at: int) -> Mode:
    """The mode that the job was last worked in before period `at`."""
    job, windows = draft.jobs[key], draft.promise(key)
    if report.mode and not any(own.pause and _facts(report)["mode"][0] <= own.until < at for own in windows):
        return job.mode(report.mode)
    window = next((own for own in reversed(windows) if own.start < at), windows[0] if windows else None)
    return job.mode(window.mode) if window else job.modes[0]


def _periods(draft: Draft, key: Key, mode: Mode, at: int | None = None) -> int:
    """What the mode takes from the job's planned start, now or as it was in period `at`."""
    if at is not None and (former := draft.jobs[key].former_mode(mode.id, at)):
        mode = mode.model_copy(update={"duration": former.duration})
    return mode.periods(draft.calendar, next((row.start for row in draft.rows.get(key, ())), None))


def progress(draft: Draft, event: ProgressReport, at: int) -> None:
    key = event.project, event.job
    job = draft.job(key)
    # A job may be reported finished on the day of the report, which ends one day's periods later.
    day = draft.calendar.per_day if draft.calendar else 0
    for name, period, latest in (("started", event.started, draft.now), ("finished", event.finished, draft.now + day)):
        if period is not None and period > latest:
            when = f"{draft.when(period, name == 'finished')} is after now ({draft.when(draft.now)})"
            raise InputError(f"{when}; progress reports what has happened", name)
    if event.mode:
        job.mode(event.mode)
    at, old = max(at, event.started or 0, (event.finished or 0) - day), job.progress or Progress()
    known, not_before = _facts(old), old.not_before
    if event.not_started or (event.percent == 0 and event.started is None and event.mode is None):
        known, not_before = {name: fact for name, fact in known.items() if fact[0] > at}, max(at, not_before or 0)
    else:
        news = _news(draft, event, at)
        if news.keys() == {"mode"} and not known and not draft.may_have_begun(key, at + 1):
            raise InputError("the job has not started; give started too, or pin its mode", "mode")
        newer = {name: fact for name, fact in news.items() if at >= max(known.get(name, (0,))[0], not_before or 0)}
        if any(known.get(name, (0, None))[1] != fact[1] for name, fact in news.items()) and not newer:
            draft.warnings.append(f"a later report on {job_name(key)} stands; to correct that one, give a later `at`")
        known |= newer
    draft.update_job(key, progress=_progress(known, not_before))


def _news(draft: Draft, event: ProgressReport, at: int) -> Facts:
    key, finished, remaining = (event.project, event.job), event.finished, event.remaining
    job, news = draft.jobs[key], _facts(Progress(started=event.started, mode=event.mode, at=at))
    if finished is None and (remaining is not None or event.percent is not None):
        mode = job.mode(event.mode) if event.mode else mode_in_use(draft, key, job.progress or Progress(), at)
        duration = _periods(draft, key, mode, at)
        if remaining is None:
            remaining = max(event.percent != 100, math.ceil(round(duration * (1 - (event.percent or 0) / 100), 6)))
        if not remaining:
            known = job.progress.finished if job.progress else None
            finished = at if known is None else known
        # A change of duration that became known after this report still counts.
        remaining = min(limits.HORIZON, max(0, remaining + _periods(draft, key, mode) - duration))
    if finished is not None or remaining is not None:
        news["state"] = at, (finished, None if finished is not None else int(remaining or 0))
    return news
