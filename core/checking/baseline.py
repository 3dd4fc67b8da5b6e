"""Looks at a factory's own baseline, without repairing it."""

from itertools import islice, pairwise

from rebaseline.core.checking.checker import Checker
from rebaseline.core.checking.lateness import unavoidable_lateness
from rebaseline.core.messages import Joint, joined, message
from rebaseline.core.model.errors import ConflictError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Job, Row, job_name, same_rows
from rebaseline.core.model.result import Plan, Result
from rebaseline.core.model.time.public_days import is_announced
from rebaseline.core.record.availability import Availability
from rebaseline.core.record.recorded import as_recorded, taken_as_given
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import rest_duration

_MOST_SHOWN = 5


def with_finishes(factory: Factory) -> tuple[Factory, list[str]]:
    """The factory with a finish on every row, and a warning for each given finish that the durations contradict."""
    if factory.baseline is None:
        return factory, []
    availability, grouped = Availability(factory), factory.rows_by_job()
    rows: list[Row] = []
    wrong, has_news = [], False
    for project, job in factory.jobs():
        job_rows = grouped.get((project.id, job.id), [])
        is_recorded = bool(job_rows and job_rows[0].status)
        has_news |= bool(job.begun_report) and not is_recorded
        if job_rows and (job_rows[-1].finish is None or not (factory.stale or is_recorded)):
            last, finish = job_rows[-1], _finish(job, job_rows, availability)
            if last.finish != finish:
                if last.finish is not None and job.progress is None:
                    due, given = (
                        factory.calendar.label(period, True) if factory.calendar else period
                        for period in (finish, last.finish)
                    )
                    wrong.append(
                        message("baseline.other_finish", job=job_name((project.id, job.id)), finish=due, given=given)
                    )
                job_rows = [
                    *job_rows[:-1],
                    Row.trusted(
                        last.project, last.job, last.mode, last.start, finish, last.status, last.assigned, last.bays
                    ),
                ]
        rows += job_rows
    warnings = [message("baseline.finishes_corrected", names=_some(wrong, "comma"))] if wrong else []
    factory = factory.model_copy(update={"baseline": rows})
    return as_recorded(Situation(taken_as_given(factory))) if has_news else factory, warnings


def _finish(job: Job, rows: list[Row], availability: Availability) -> int:
    mode = job.mode_of(rows[0])
    left = mode.periods(availability.calendar, rows[0].start)
    for row, following in pairwise(rows):
        left = max(0, left - availability.worked(mode, row.start, row.finish or 0))
        left, mode = rest_duration(left, mode, job.mode(following.mode), availability.calendar), job.mode_of(following)
    return availability.finish(mode, rows[-1].start, left)


def taken_in(factory: Factory) -> tuple[Factory, list[str]]:
    """A factory from outside, ready for events."""
    factory, warnings = with_finishes(factory)
    return taken_as_given(factory), warnings + holiday_doubts(factory)


def holiday_doubts(factory: Factory) -> list[str]:
    """A planner who lists a year's make-up days has seen to it."""
    if not (calendar := factory.calendar) or not calendar.country:
        return []
    ends = [*(row.finish or 0 for row in factory.baseline or ()), *(project.due or 0 for project in factory.projects)]
    first, last = (calendar.date_of(period).year for period in (factory.now, max([factory.now + 1, *ends]) - 1))
    years = sorted(set(range(first, last + 1)) - {day.year for day in calendar.workdays})
    unknown = (year for year in years if not is_announced(calendar.country, year))
    return [message("calendar.year_not_announced", country=calendar.country, year=year) for year in islice(unknown, 1)]


def review(factory: Factory) -> tuple[Factory, Result]:
    """Check the baseline as it stands. One that breaks a rule is marked stale, and the result says why."""
    factory, warnings = taken_in(factory)
    situation = Situation(factory)
    recorded = as_recorded(situation)
    old, new = factory.rows_by_job(), recorded.rows_by_job()
    if shifted := [
        job_name(work.key)
        for work in situation.work
        if work.past and not same_rows(old.get(work.key, []), new[work.key])
    ]:
        warnings.append(message("baseline.past_corrected", names=_some(shifted, "comma")))
    checker, faults = judged(situation, rows := recorded.baseline or [])
    if faults:
        cause = message("baseline.needs_repair", names=_some(faults, "semicolon"))
        result = Result(status="infeasible", cause=cause, warnings=warnings, now=factory.now)
        return recorded.model_copy(update={"stale": True}), result
    result = result_of([checker.plan(rows)], 0, situation, warnings)
    return result.applied_to(factory), result


def judged(strict: Situation, rows: list[Row]) -> tuple[Checker, list[str]]:
    """The rules that the rows break. Those that the past bears on give way if the rows are sound without them."""
    faults = (checker := Checker(strict)).faults(rows)
    if not faults:
        return checker, faults
    lapsed = frozenset(rule.name for rule in checker.broken_rules if rule.can_lapse)
    for let_go, may_help in ((False, bool(lapsed)), (True, strict.has_deadlines)):
        if may_help and not (lenient := Checker(Situation(strict.factory, let_go, lapsed))).faults(rows):
            return lenient, []
    return checker, faults


def sound(factory: Factory, purpose: str) -> tuple[Factory, Plan]:
    """The factory and its baseline with costs, for a purpose that a baseline which breaks a rule cannot serve."""
    factory, state = review(factory)
    if state.plan is None:
        raise ConflictError(message("baseline.repair_first", factory=factory.id, purpose=purpose, cause=state.cause))
    return factory, state.plan


def outcome_of(result: Result, before: Factory) -> Factory:
    """The factory to keep. With no plan, its rows still show the past as it is now known."""
    is_stuck = result.plan is None and before.baseline is not None
    return result.applied_to(as_recorded(Situation(before)) if is_stuck else before)


def result_of(plans: list[Plan], chosen: int, situation: Situation, warnings: list[str]) -> Result:
    result = Result(status="on_time", plans=plans, now=situation.now, warnings=warnings + situation.warnings)
    return result.model_copy(update={"unavoidable": unavoidable_lateness(situation, plans) or None}).choosing(chosen)


def _some(items: list[str], joint: Joint) -> str:
    more = [message("baseline.more", count=len(items) - _MOST_SHOWN)] if len(items) > _MOST_SHOWN else []
    return joined(items[:_MOST_SHOWN] + more, joint)
