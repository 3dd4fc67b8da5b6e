"""Results and baselines, for people."""

from collections import defaultdict
from collections.abc import Sequence

from rebaseline.cli.terminal import print_table, say, warn
from rebaseline.core.explaining.changes import JobChange
from rebaseline.core.model.base import plain_number
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Row
from rebaseline.core.model.result import Result
from rebaseline.core.risk.report import Risk

_MOST_CHANGES = 12


def start_label(factory: Factory, period: int) -> str:
    return factory.calendar.label(period) if factory.calendar else str(period)


def end_label(factory: Factory, period: int, start: int = -1) -> str:
    """With a calendar, an end is shown as the last day of work."""
    return factory.calendar.label(max(period - 1, start, 0)) if factory.calendar else str(period)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun.replace('factory', 'factorie')}s"


def print_result(result: Result, factory: Factory, changes: Sequence[JobChange], most: int = _MOST_CHANGES) -> None:
    warn(result.warnings + [f"rejected {own.id}: {own.reason}" for own in result.rejected])
    title = f"{result.factory}, version {result.version}" if result.version else str(result.factory)
    if result.plan is None:
        say(f"{title}: infeasible. The old baseline stays, marked stale.")
        say(f"  Cause: {result.cause}")
        return
    search = result.search
    effort = f" ({search.moves:,} moves in {count(search.reported, 'restart')})" if search.moves else ""
    status = "every hard due date is met" if result.status == "on_time" else "late"
    say(f"{title}: {status}; {count(len(result.plans), 'plan')}{effort}")
    if search.fallback or search.reduced:
        say("  A quick repair: no restart reported." if search.fallback else "  The search was cut short by a backlog.")
    print_table(
        ("", "plan ", "time cost ", "mode cost ", "total ", "overrun ", "robustness "),
        (
            (
                "*" if index == result.chosen else "",
                index,
                *map(plain_number, (plan.time_cost, plan.mode_cost, plan.time_cost + plan.mode_cost, plan.overrun)),
                f"{plan.robustness:.2f}",
            )
            for index, plan in enumerate(result.plans)
        ),
        "  ",
    )
    for late in result.plan.late:
        dates = f"ends {end_label(factory, late.finish)}, due {end_label(factory, late.due)}"
        say(f"  Project {late.project} is {late.finish - late.due} late ({dates}{'' if late.hard else ', soft'}).")
    say(f"  Plan {result.chosen} changes {count(len(changes), 'job')}{':' if changes else '.'}")
    print_changes(changes[:most], factory, "    ")
    if len(changes) > most:
        say(f"    ... and {len(changes) - most} more")


def print_changes(changes: Sequence[JobChange], factory: Factory, indent: str = "") -> None:
    if changes:
        rows = ((f"{own.project}/{own.job}", start_label(factory, own.after[-1].start), own.text) for own in changes)
        print_table(("job", "starts", "why"), rows, indent)


def print_baseline(factory: Factory) -> None:
    stale = ", STALE: it needs repair" if factory.stale else ""
    say(f"{factory.name or factory.id}, version {factory.version}, now {start_label(factory, factory.now)}{stale}")
    names = {(project.id, job.id): job.name or "" for project, job in factory.jobs()}
    print_table(
        ("project", "job", "name", "mode", "start ", "finish "),
        (
            (
                row.project,
                row.job,
                names[row.project, row.job],
                row.mode,
                start_label(factory, row.start),
                end_label(factory, row.finish or 0, row.start),
            )
            for row in factory.baseline or []
        ),
    )


def print_plan(result: Result, factory: Factory) -> None:
    warn(result.warnings)
    if (plan := result.plan) is None:
        say(f"{result.factory}: infeasible. Cause: {result.cause}")
        return
    figures = f"makespan {plan.makespan}, total delay {plan.total_delay}, robustness {plan.robustness:.2f}"
    say(f"{result.factory}: {'late' if result.status == 'late' else 'every hard due date is met'}; {figures}")
    by_project: dict[str, list[Row]] = defaultdict(list)
    for row in plan.rows:
        by_project[row.project].append(row)
    lines = []
    for project in factory.projects:
        if rows := by_project[project.id]:
            start, finish = min(row.start for row in rows), max(row.finish or 0 for row in rows)
            due, spare = ("", "") if project.due is None else (end_label(factory, project.due), project.due - finish)
            lines.append(
                (
                    project.id,
                    len(project.jobs),
                    start_label(factory, start),
                    end_label(factory, finish, start),
                    due,
                    spare,
                )
            )
    print_table(("project", "jobs ", "starts ", "ends ", "due ", "to spare "), lines, "  ")


def print_risk(risk: Risk, factory: Factory) -> None:
    say(f"{risk.factory}: {count(risk.hazards.runs, 'simulated run')}; mean repair cost {risk.mean_repair_cost:g}")
    print_table(
        ("project", "due ", "planned ", "on time ", "P50 ", "P90 "),
        (
            (
                own.project,
                "" if own.due is None else end_label(factory, own.due),
                end_label(factory, own.planned),
                "" if own.on_time is None else f"{own.on_time:.0%}",
                end_label(factory, own.p50),
                end_label(factory, own.p90),
            )
            for own in risk.projects
        ),
        "  ",
    )
    if risk.culprits:
        say("Jobs that most often cause lateness:")
        print_table(("job", "runs "), ((f"{own.project}/{own.job}", f"{own.share:.0%}") for own in risk.culprits), "  ")
