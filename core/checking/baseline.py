"""Looks at a factory's own baseline, without repairing it."""

from rebaseline.core.checking.checker import Checker
from rebaseline.core.model.errors import PlanError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Row, job_name
from rebaseline.core.model.result import Plan, Result
from rebaseline.core.record.availability import Availability
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.stretches import course, reported_rows

_MOST_SHOWN = 5


def with_finishes(factory: Factory) -> tuple[Factory, list[str]]:
    """The factory with a finish on every row, and a warning for each given finish that the durations contradict."""
    if factory.baseline is None:
        return factory, []
    availability, grouped = Availability(factory), factory.rows_by_job()
    rows: list[Row] = []
    wrong = []
    for project, job in factory.jobs():
        own = reported_rows(project.id, job, grouped.get((project.id, job.id), []))
        if own and (own[-1].finish is None or not factory.stale):
            last = own[-1]
            if len(own) == 1 and job.progress is None:
                mode = job.mode(last.mode)
                finish = availability.finish(mode, last.start, mode.duration)
            else:
                finish = course(job, own, last.start + 1, availability).begun[-1].finish
            if last.finish != finish:
                if last.finish is not None and job.progress is None:
                    wrong.append(f"{job_name((project.id, job.id))} ({finish}, not {last.finish})")
                own = [*own[:-1], Row.trusted(last.project, last.job, last.mode, last.start, finish)]
        rows += own
    warnings = [f"these jobs finish where their durations say: {_some(wrong, ', ')}"] if wrong else []
    return factory.model_copy(update={"baseline": rows}), warnings


def review(factory: Factory) -> tuple[Factory, Result]:
    """Check the baseline as it stands. One that breaks a rule is marked stale, and the result says why."""
    factory, warnings = with_finishes(factory)
    situation = Situation(factory)
    checker, rows = Checker(situation), factory.baseline or []
    try:
        plan = checker.plan(rows)
    except PlanError:
        cause = f"the baseline needs repair: {_some(checker.faults(rows), '; ')}"
        result = Result(status="infeasible", cause=cause, warnings=warnings, now=factory.now)
        return factory.model_copy(update={"stale": True}), result
    return factory.with_baseline(rows), result_of([plan], 0, situation, warnings)


def result_of(plans: list[Plan], chosen: int, situation: Situation, warnings: list[str]) -> Result:
    return Result(
        status="late" if plans[0].overrun else "on_time",
        plans=plans,
        now=situation.now,
        warnings=warnings + situation.warnings,
    ).choosing(chosen)


def _some(items: list[str], separator: str) -> str:
    more = f"{separator}and {len(items) - _MOST_SHOWN} more" if len(items) > _MOST_SHOWN else ""
    return separator.join(items[:_MOST_SHOWN]) + more
