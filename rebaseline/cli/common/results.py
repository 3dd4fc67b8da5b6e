"""Results and baselines, for people."""

import json
import shlex
from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING, Any

from rebaseline.cli.common.terminal import count, print_json, print_table, remark, say, warn
from rebaseline.core.explaining.changes import JobChange
from rebaseline.core.messages import joined, message, placed, word
from rebaseline.core.model.base import plain_number
from rebaseline.core.model.decision import MOST_OPTIONS, FinishChange
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import event_model
from rebaseline.core.model.parts import Key, Row, job_name
from rebaseline.core.model.result import Plan, Result, SearchProgress
from rebaseline.core.model.time.periods import length_text, with_dates
from rebaseline.core.record.labels import label, money_text, row_dates
from rebaseline.producers.files.losses import some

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


def _warn_of(result: Result) -> None:
    rejected = (message("service.rejected", rejection=placed(one.id, one.reason)) for one in result.rejected)
    warn([*result.warnings, *rejected])


def print_stored(stored: "StoredFactory", result: Result, as_json: bool, all_plans: bool = False) -> None:
    if as_json:
        _warn_of(result)
        print_json(result)
    else:
        print_result(result, stored.show(result.version), stored.explain(result.version, result.chosen), all_plans)


def print_result(
    result: Result, factory: Factory, changes: Sequence[JobChange], all_plans: bool = False, most: int = _MOST_CHANGES
) -> None:
    _warn_of(result)
    title = (
        message("report.risk.of_version", factory=result.factory, version=result.version)
        if result.version
        else str(result.factory)
    )
    if result.plan is None:
        say(message("cli.stays_stale", title=title))
        say(message("cli.cause", cause=result.cause))
        _print_certainty(result)
        if result.cures:
            say(message("cli.cures"))
            for cure in result.cures:
                event = with_dates(cure, event_model(cure), factory.calendar)
                say(f"    {json.dumps(event, ensure_ascii=False)}")
        return
    search = result.search
    ending = message("cli.until_settled") if search.settled and not search.reduced else ""
    effort = (
        message("cli.effort", moves=search.moves, restarts=count(search.reported, "restart"), ending=ending)
        if search.moves
        else ""
    )
    say(placed(title, joined([_verdict(result), count(len(result.plans), "plan") + effort], "semicolon")))
    _print_certainty(result)
    if search.fallback or search.reduced:
        say(message("cli.quick_repair") if search.fallback else message("cli.cut_short"))
    elif not search.settled:
        say(message("cli.not_settled"))
    _print_options(result, factory)
    _print_plans(result, factory, all_plans)
    bounds = {(bound.project, bound.job): bound for bound in result.unavoidable or ()}
    for late in result.plan.late:
        due = end_label(factory, late.due) + message("cli.soft") * (not late.hard)
        subject = message("cli.job", name=late.name) if late.job else message("cli.project", name=late.name)
        by, finish = length_label(factory, late.periods), end_label(factory, late.finish)
        say("  " + message("cli.is_late", subject=subject, by=by, finish=finish, due=due))
        if bound := bounds.get((late.project, late.job)):
            say("    " + bound.text)
    if held := [project.id for project in factory.projects if project.is_held]:
        say("  " + message("cli.on_hold", names=", ".join(held)))
    told = message("cli.plan_changes", plan=result.chosen, jobs=count(len(changes), "job"))
    say("  " + told + (message("cli.list_follows") if changes else message("cli.full_stop")))
    print_changes(changes[:most], factory, "    ")
    if len(changes) > most:
        say(message("cli.more_changes", count=len(changes) - most))
    if result.time_to_gain:
        say(message("cli.time_to_gain", length=length_text(factory.calendar, result.time_to_gain)))
    if result.money_to_save:
        say(message("cli.money_to_save", money=money_text(factory, result.money_to_save)))
    if result.plan.disturbed == 0:
        other = message("console.nothingBetter") if result.plan.saved is None else message("console.nothingToSave")
        say("  " + (other if result.plan.gained is None else message("console.nothingToGain")))
    elif result.proposal:
        if result.improved is not None:
            say(message("cli.found_later", plan=result.improved))
        say(message("cli.how_to_release", factory=shlex.quote(result.factory or ""), version=result.version))
    elif result.preview:
        say(message("cli.how_to_adopt", factory=shlex.quote(result.factory or ""), preview=result.preview))


def offer_to_move_dates(result: Result) -> None:
    if result.plan and result.plan.late and not result.proposal:
        say(message("cli.how_to_move_dates", factory=shlex.quote(result.factory or ""), version=result.version))


def _print_options(result: Result, factory: Factory) -> None:
    options, names = result.options or [], {own.id: own.name or own.id for own in factory.resources}
    for option in options:
        if len(options) > 1 or option.moved or option.switched or option.finishes:
            say(
                f"  {'*' if option.plan == result.chosen else '-'} "
                + message("cli.option", title=option.title, plan=option.plan)
            )
            finishes = [_finish_text(change, factory) for change in option.finishes]
            people = message(
                "cli.aside", text=some([names.get(name, name) for name in option.people], _MOST_NAMED)
            ) * bool(option.people)
            near = joined([count(len(option.jobs), "job"), count(len(option.people), "resource")], "and") + people
            say(message("cli.new_finishes", finishes=some(finishes, _MOST_NAMED) or message("cli.none")))
            say(message("cli.disturbed", near=near))
    if options[1:] and all(option.extra_spend > 0 for option in options):
        say("  " + message("options.all_spend"))


def _finish_text(change: FinishChange, factory: Factory) -> str:
    by = length_text(factory.calendar, abs(change.by))
    shift = message("cli.later", by=by) if change.by > 0 else message("cli.sooner", by=by)
    finish = message("cli.finish", project=change.project, when=end_label(factory, change.finish))
    return finish + message("cli.aside", text=shift) * bool(change.by)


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
        how = f"rebaseline options {name} {which} --all-plans" if result.version else message("cli.add_all_plans")
        say(message("cli.how_to_list", count=len(result.plans), how=how))
    if result.options and result.options[1:] and (result.version or result.preview):
        first, second = (option.plan for option in result.options[:2])
        which = f"--preview {result.preview}" if result.preview else which
        say(message("cli.how_to_compare", factory=name, first=first, second=second, which=which))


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
        unproven = message("cli.unproven")
        say("  " + (message("console.infeasibleProven") if result.proven else unproven))
        return
    certain = result.proven_late or []
    if names := ", ".join(certain):
        say(message("cli.certainly_late", names=names))
    if others := [name for name in result.late_projects if name not in certain]:
        say(message("cli.perhaps_late", names=", ".join(others)))


def _verdict(result: Result) -> str:
    if result.status == "late":
        return word("late")
    return message("cli.late_at_a_cost") if result.plan and result.plan.late else message("cli.on_time")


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
        say("  " + placed(word(event["type"]), text if len(text) <= _LONGEST_LINE else text[:_LONGEST_LINE] + "..."))


def print_baseline(factory: Factory) -> None:
    need = message("cli.release_or_repair") if factory.release == "manual" else message("cli.repair")
    stale = message("cli.stale", need=need) if factory.stale else ""
    plan = "" if factory.plan is None else message("cli.of_plan", plan=factory.plan)
    say(
        message(
            "cli.baseline",
            name=factory.name or factory.id,
            version=factory.version,
            plan=plan,
            now=label(factory, factory.now),
            stale=stale,
        )
    )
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
                word(row.status or ""),
            )
            for row in factory.baseline or []
            for job in [jobs[row.project, row.job]]
        ),
    )
    if held := [project.id for project in factory.projects if project.is_held]:
        say(message("cli.on_hold", names=", ".join(held)))
    if factory.calendar and (behind := factory.calendar.today() - factory.now) > 0:
        warn([message("cli.behind", length=length_text(factory.calendar, behind))])


def print_plan(result: Result, factory: Factory) -> None:
    warn(result.warnings)
    if (plan := result.plan) is None:
        say(message("cli.infeasible", factory=result.factory, cause=result.cause))
        _print_certainty(result)
        return
    makespan, delay = (length_label(factory, periods) for periods in (plan.makespan, plan.total_delay))
    figures = message("cli.figures", makespan=makespan, delay=delay, robustness=plan.robustness)
    figures += message("cli.spend", money=money_text(factory, plan.spend)) if plan.spend else ""
    say(placed(str(result.factory), joined([_verdict(result), figures], "semicolon")))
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
    cost = "" if progress.cost is None else message("cli.total_cost", cost=plain_number(progress.cost))
    overrun = message("cli.overrun", overrun=plain_number(progress.overrun)) if progress.overrun else ""
    remark(message("cli.still_searching", seconds=progress.seconds, cost=cost, overrun=overrun))
