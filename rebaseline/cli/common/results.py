"""Results and baselines, for people."""

import json
import shlex
from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from rebaseline.cli.common.terminal import print_json, print_table, remark, say, warn
from rebaseline.core.explaining.changes import JobChange
from rebaseline.core.messages import message
from rebaseline.core.model.base import plain_number
from rebaseline.core.model.decision import MOST_OPTIONS, FinishChange
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import event_model
from rebaseline.core.model.parts import Key, Row, job_name
from rebaseline.core.model.result import Plan, Result, SearchProgress
from rebaseline.core.model.time.periods import length_text, with_dates
from rebaseline.core.record.labels import label, money_text, row_dates

if TYPE_CHECKING:
    from rebaseline.producers.service.stored import StoredFactory

_MOST_CHANGES, _MOST_NAMED, _LONGEST_LINE = 12, 4, 200
_COSTS: dict[str, Callable[[Plan], object]] = {
    "moving cost ": lambda plan: plain_number(plan.time_cost - plan.late_cost),
    "mode cost ": lambda plan: plain_number(plan.mode_cost),
    "late cost ": lambda plan: plain_number(plan.late_cost),
    "total ": lambda plan: plain_number(plan.time_cost + plan.mode_cost),
    "overrun ": lambda plan: plain_number(plan.overrun),
    "robustness ": lambda plan: f"{plan.robustness:.2f}",
}
_GAINS: dict[str, Callable[[Plan], object]] = {
    "jobs disturbed ": lambda plan: plan.disturbed,
} | {name: _COSTS[name] for name in ("moving cost ", "late cost ", "overrun ")}


def end_label(factory: Factory, period: int, start: int = -1) -> str:
    """With a calendar, an end is shown as the last day of work, or the time at which it ends."""
    return factory.calendar.label(max(period, start), end=period > start) if factory.calendar else str(period)


def length_label(factory: Factory, periods: int) -> str:
    """A bare number, where there is no calendar to give it a unit."""
    return length_text(factory.calendar, periods) if factory.calendar else str(periods)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun.replace('factory', 'factorie')}s"


def print_stored(stored: "StoredFactory", result: Result, as_json: bool, all_plans: bool = False) -> None:
    if as_json:
        warn(result.warnings + [f"rejected {rejection.id}: {rejection.reason}" for rejection in result.rejected])
        print_json(result)
    else:
        print_result(result, stored.show(result.version), stored.explain(result.version, result.chosen), all_plans)


def print_result(
    result: Result, factory: Factory, changes: Sequence[JobChange], all_plans: bool = False, most: int = _MOST_CHANGES
) -> None:
    warn(result.warnings + [f"rejected {rejection.id}: {rejection.reason}" for rejection in result.rejected])
    title = f"{result.factory}, version {result.version}" if result.version else str(result.factory)
    if result.plan is None:
        say(f"{title}: infeasible. The old baseline stays, marked stale.")
        say(f"  Cause: {result.cause}")
        _print_certainty(result)
        if result.cures:
            say("  There is a plan if you also report these events:")
            for cure in result.cures:
                event = with_dates(cure, event_model(cure), factory.calendar)
                say(f"    {json.dumps(event, ensure_ascii=False)}")
        return
    search = result.search
    ending = ", until it stopped improving" if search.settled and not search.reduced else ""
    effort = f" ({search.moves:,} moves in {count(search.reported, 'restart')}{ending})" if search.moves else ""
    say(f"{title}: {_verdict(result)}; {count(len(result.plans), 'plan')}{effort}")
    _print_certainty(result)
    if search.fallback or search.reduced:
        say("  A quick repair: no restart searched." if search.fallback else "  The search was cut short.")
    elif not search.settled:
        say("  The search had not settled. A longer --time-limit, or a service's TIME_LIMIT, may find a cheaper plan.")
    _print_options(result, factory)
    _print_plans(result, factory, all_plans)
    bounds = {(bound.project, bound.job): bound for bound in result.unavoidable or ()}
    for late in result.plan.late:
        dates = (
            f"ends {end_label(factory, late.finish)}, due {end_label(factory, late.due)}{'' if late.hard else ', soft'}"
        )
        by = length_label(factory, late.periods)
        say(f"  {'Job' if late.job else 'Project'} {late.name} is {by} late ({dates}).")
        if bound := bounds.get((late.project, late.job)):
            say(f"    {bound.text}")
    if held := [project.id for project in factory.projects if project.is_held]:
        say(f"  On hold, with no dates ahead: {', '.join(held)}")
    say(f"  Plan {result.chosen} changes {count(len(changes), 'job')}{':' if changes else '.'}")
    print_changes(changes[:most], factory, "    ")
    if len(changes) > most:
        say(f"    ... and {len(changes) - most} more")
    if result.time_to_gain:
        say(
            f"  There is time to gain, at least {length_text(factory.calendar, result.time_to_gain)} over all "
            "projects: see `rebaseline pull-forward`."
        )
    if result.money_to_save:
        say(f"  There is money to save, about {money_text(factory, result.money_to_save)}: see `rebaseline cut-costs`.")
    if result.plan.disturbed == 0:
        other = "No better plan was found." if result.plan.saved is None else "No money can be saved."
        say(f"  {other if result.plan.gained is None else 'No time can be gained.'}")
    elif result.proposal:
        if result.improved is not None:
            say(f"  Plan {result.improved} was found later, and is better.")
        say(
            f"This is a proposal. To give it to the shop: rebaseline release {shlex.quote(result.factory or '')} "
            f"--version {result.version} [--plan N]"
        )
    elif result.preview:
        say(
            f"Nothing was stored. To adopt: rebaseline adopt {shlex.quote(result.factory or '')} "
            f"{result.preview} [--plan N]"
        )


def offer_to_move_dates(result: Result) -> None:
    if result.plan and result.plan.late and not result.proposal:
        say(
            "Once the customers have agreed, move the missed due dates, so that no repair asks again: "
            f"rebaseline move-due-dates {shlex.quote(result.factory or '')} --version {result.version}"
        )


def _print_options(result: Result, factory: Factory) -> None:
    options, names = result.options or [], {own.id: own.name or own.id for own in factory.resources}
    for option in options:
        if len(options) > 1 or option.moved or option.switched or option.finishes:
            say(f"  {'*' if option.plan == result.chosen else '-'} {option.title} (plan {option.plan})")
            finishes = [_finish_text(change, factory) for change in option.finishes]
            people = f" ({_some([names.get(name, name) for name in option.people])})" * bool(option.people)
            near = f"{count(len(option.jobs), 'job')} and {count(len(option.people), 'resource')}{people}"
            say(f"      New finishes: {_some(finishes) or 'none'}.")
            say(f"      Disturbed in the next two weeks: {near}.")
    if options[1:] and all(option.extra_spend > 0 for option in options):
        say(f"  {message('options.all_spend')}")


def _some(texts: Sequence[str]) -> str:
    return ", ".join(texts[:_MOST_NAMED]) + f" and {len(texts) - _MOST_NAMED} more" * (len(texts) > _MOST_NAMED)


def _finish_text(change: FinishChange, factory: Factory) -> str:
    shift = f" ({length_text(factory.calendar, abs(change.by))} {'later' if change.by > 0 else 'sooner'})"
    return f"{change.project} on {end_label(factory, change.finish)}{shift * bool(change.by)}"


def _print_plans(result: Result, factory: Factory, all_plans: bool) -> None:
    """Of a long Pareto set, only those that are options."""
    wanted = {result.chosen, result.improved, *(option.plan for option in result.options or ())}
    is_whole = all_plans or not result.options or len(result.plans) <= MOST_OPTIONS
    columns = _columns(result.plans, factory)
    rows = [
        ("*" if index == result.chosen else "", index, *(value(plan) for value in columns.values()))
        for index, plan in enumerate(result.plans)
        if is_whole or index in wanted
    ]
    print_table(("", "plan ", *columns), rows, "  ")
    name, which = shlex.quote(result.factory or ""), f"--version {result.version}"
    if len(rows) < len(result.plans):
        how = f"rebaseline options {name} {which} --all-plans" if result.version else "add --all-plans"
        say(f"  To list all {len(result.plans)} plans: {how}")
    if result.options and result.options[1:] and (result.version or result.preview):
        first, second = (option.plan for option in result.options[:2])
        which = f"--preview {result.preview}" if result.preview else which
        say(f"  To compare any two: rebaseline compare {name} {first} {second} {which}")


def _columns(plans: Sequence[Plan], factory: Factory) -> dict[str, Callable[[Plan], object]]:
    columns = dict(_COSTS if plans[0].disturbed is None else _GAINS)
    if plans[0].gained is not None:
        title = "time gained " if factory.calendar else "periods gained "
        columns = {title: lambda plan: length_label(factory, plan.gained or 0), **columns}
    if plans[0].saved is not None:
        columns = {"saved ": lambda plan: money_text(factory, plan.saved or Decimal(0)), **columns}
    if not any(plan.late_cost for plan in plans):
        del columns["late cost "]
    if any(plan.spend for plan in plans):
        columns["spend "] = lambda plan: money_text(factory, plan.spend)
    return columns


def _print_certainty(result: Result) -> None:
    if result.proven is None:
        return
    if result.status == "infeasible":
        unproven = "No plan was found, but there may be one: the cause is only that of the best attempt."
        say(f"  {'It is certain that there is no plan.' if result.proven else unproven}")
        return
    certain = result.proven_late or []
    if names := ", ".join(certain):
        say(f"  Certain to be late at the planned durations, even with enough people and machines: {names}.")
    if others := [name for name in result.late_projects if name not in certain]:
        say(
            f"  Late in the best plan found, though perhaps not in every plan: {', '.join(others)}. "
            "Once this plan is saved or adopted, `rebaseline bottlenecks` shows whether more people or machines "
            "would help."
        )


def _verdict(result: Result) -> str:
    if result.status == "late":
        return "late"
    return (
        "late at a cost, though every hard due date is met"
        if result.plan and result.plan.late
        else "every hard due date is met"
    )


def print_changes(changes: Sequence[JobChange], factory: Factory, indent: str = "") -> None:
    if changes:
        jobs = {(project.id, job.id): job for project, job in factory.jobs()}
        rows = (
            (job_name(change.key), row_dates(factory, jobs[change.key], change.after[-1])[0], change.text)
            for change in changes
        )
        print_table(("job", "starts", "why"), rows, indent)


def print_events(events: Sequence[dict[str, Any]]) -> None:
    for event in events:
        fields = {name: value for name, value in event.items() if name not in ("id", "type")}
        text = ", ".join(f"{name} {json.dumps(value, ensure_ascii=False)}" for name, value in fields.items())
        say(f"  {event['type']}: {text if len(text) <= _LONGEST_LINE else text[:_LONGEST_LINE] + '...'}")


def print_baseline(factory: Factory) -> None:
    need = "a release or a repair" if factory.release == "manual" else "repair"
    stale = f", STALE: it needs {need}" if factory.stale else ""
    plan = "" if factory.plan is None else f", plan {factory.plan}"
    say(f"{factory.name or factory.id}, version {factory.version}{plan}, now {label(factory, factory.now)}{stale}")
    jobs = {(project.id, job.id): job for project, job in factory.jobs()}
    has_people = any(row.assigned for row in factory.baseline or ())
    rows, bays = factory.rows_by_job(), defaultdict[Key, list[str]](list)
    for project in factory.projects:
        for entry, bay in project.stays(rows):
            bays[project.id, entry.from_].append(bay)
    has_bays = bool(bays)
    print_table(
        (
            "project",
            "job",
            "name",
            "mode",
            "start ",
            "finish ",
            *["people"] * has_people,
            *["enters"] * has_bays,
            "status",
        ),
        (
            (
                *(row.project, row.job, job.name or "", row.mode, *row_dates(factory, job, row)),
                *[", ".join(f"{name} ({skill})" for skill, name in row.crew)] * has_people,
                *[", ".join(bays[row.project, row.job])] * has_bays,
                row.status or "",
            )
            for row in factory.baseline or []
            for job in [jobs[row.project, row.job]]
        ),
    )
    if held := [project.id for project in factory.projects if project.is_held]:
        say(f"On hold, with no dates ahead: {', '.join(held)}")
    if factory.calendar and (behind := factory.calendar.today() - factory.now) > 0:
        warn([f"now is {length_text(factory.calendar, behind)} behind today; an event or `rebaseline repair` moves it"])


def print_plan(result: Result, factory: Factory) -> None:
    warn(result.warnings)
    if (plan := result.plan) is None:
        say(f"{result.factory}: infeasible. Cause: {result.cause}")
        _print_certainty(result)
        return
    makespan, delay = (length_label(factory, periods) for periods in (plan.makespan, plan.total_delay))
    figures = f"makespan {makespan}, total delay {delay}, robustness {plan.robustness:.2f}"
    figures += f", spend {money_text(factory, plan.spend)}" if plan.spend else ""
    say(f"{result.factory}: {_verdict(result)}; {figures}")
    _print_certainty(result)
    by_project: dict[str, list[Row]] = defaultdict(list)
    for row in plan.rows:
        by_project[row.project].append(row)
    lines = []
    for project in factory.projects:
        if rows := by_project[project.id]:
            start, finish = min(row.start for row in rows), max(row.finish or 0 for row in rows)
            due, spare = (
                ("", "")
                if project.due is None
                else (end_label(factory, project.due), length_label(factory, project.due - finish))
            )
            lines.append(
                (
                    project.id,
                    len(project.jobs),
                    label(factory, start),
                    end_label(factory, finish, start),
                    due,
                    spare,
                )
            )
    print_table(("project", "jobs ", "starts ", "ends ", "due ", "to spare "), lines, "  ")


def print_progress(progress: SearchProgress) -> None:
    cost = "" if progress.cost is None else f"; total cost {plain_number(progress.cost):,}"
    overrun = f", overrun {plain_number(progress.overrun):,}" if progress.overrun else ""
    remark(f"  still searching after {progress.seconds:.1f} s{cost}{overrun}")
