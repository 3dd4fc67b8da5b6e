"""One version, in the shape that the console and the report draw."""

from collections.abc import Container, Sequence
from typing import Any

from rebaseline.core.explaining.explain import direct_changes
from rebaseline.core.model.base import WITH_CODES, plain_number
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.needs.crews import crew_of
from rebaseline.core.model.parts import Row, group_rows, same_rows
from rebaseline.core.model.result import Plan, Result, project_finishes
from rebaseline.core.model.time.extra_periods import extra_periods
from rebaseline.core.model.time.periods import with_dates
from rebaseline.core.record.situation import Situation
from rebaseline.core.record.work import Work
from rebaseline.core.shop.present import present

Plain = dict[str, Any]
_MARGIN = 10  # Days drawn past the last finish.
_YEAR, _MOST_SPARE_LABELS = 260, 2_500  # A form counts working days on from any date in use.


def _spans(rows: Sequence[Row]) -> list[tuple[Any, ...]]:
    """Its bays come last, on the few rows that have any."""
    return [
        (row.mode, row.start, row.finish or row.start, row.status, row.crew, *([crew_of(row.bays)] if row.bays else ()))
        for row in rows
    ]


def _is_shelved(work: Work) -> bool:
    """Whether a hold takes rows of the baseline off the plan."""
    return work.state == "held" and not same_rows(work.rows, work.rows_with(None))


def _flows(work: Work) -> Plain:
    """What it has yet to take and give, if anything."""
    takes = [(name, plain_number(units)) for name, units in work.takes.items()]
    gives = [(name, plain_number(units), int(lag)) for name, units, lag in work.gives]
    return {"takes": takes, "gives": gives} if takes or gives else {}


def _restaffed(situation: Situation, plan: Plan) -> list[tuple[int, list[tuple[Any, ...]]]]:
    """The rows of jobs that have other provisional people. That is no change to report, but the charts need it."""
    if situation.factory.name_people_within is None:
        return []
    rows, listed = group_rows(plan.rows), enumerate(situation.listed())
    provisional = ((place, work) for place, work in listed if work.is_provisional and work.key in rows)
    return [(place, _spans(rows[work.key])) for place, work in provisional if not same_rows(work.rows, rows[work.key])]


def view_of(
    before: Factory,
    events: Sequence[Event],
    result: Result,
    detailed: Container[int | None] | None = None,
    released: Factory | None = None,
) -> Plain:
    """`before` has the events applied and the old baseline. Only `detailed` plans (default: all) list changes.

    Projects' finishes are compared with those in `released`, or else in `before`.
    """
    situation, calendar = Situation(before), before.calendar
    per_day = calendar.per_day if calendar else 1
    ends = [before.now, *(plan.makespan for plan in result.plans), *(row.finish or 0 for row in before.baseline or [])]
    # A due date far beyond the work would squeeze the chart.
    end = (
        max(ends + [project.due for project in before.projects if project.due and project.due <= 2 * max(ends) + 20])
        + _MARGIN * per_day
    )
    plans = []
    for index, plan in enumerate(result.plans):
        plans.append(plan.model_dump(mode="json", exclude={"rows"}))
        if detailed is None or index in detailed:
            plans[-1]["changes"] = [
                {
                    "project": change.project,
                    "job": change.job,
                    "rows": _spans(change.after),
                    "shift": change.shift,
                    "switched": change.switched,
                    "newcomers": change.newcomers,
                    "begun": change.begun,
                    "then": change.then and change.then.to_dict(),
                    "time_cost": plain_number(change.time_cost),
                    "mode_cost": plain_number(change.mode_cost),
                    "reason": change.chain[0].to_dict(),
                }
                for change in direct_changes(situation, plan, events)
            ]
            plans[-1]["restaffed"] = _restaffed(situation, plan)
    today = present(before)
    named = [max(project.release, project.due or 0) for project in before.projects]
    named += (max(job.ready, job.due or 0) for _, job in before.jobs())
    named += (delivery.date or 0 for delivery in before.deliveries)
    last_named = max([end, today, *named]) + min(_YEAR * per_day, _MOST_SPARE_LABELS)
    listed, finishes = situation.listed(), project_finishes((released or before).baseline or [])
    places, undated = {work.key: place for place, work in enumerate(listed)}, situation.held_projects
    return result.model_dump(mode="json", exclude={"plans"}, context=WITH_CODES) | {
        "name": before.name or before.id,
        "now": before.now,
        "release": before.release,
        "freeze": before.freeze,
        "name_people_within": before.name_people_within,
        "currency": before.currency,
        "end": end,
        "labels": calendar and [calendar.label(period) for period in range(last_named + 1)],
        "extra_periods": extra_periods(calendar),
        "behind": today - before.now,
        "end_labels": [calendar.label(period, end=True) for period in range(last_named + 1)]
        if calendar and calendar.is_timed
        else None,
        "clock": {
            "unit": calendar.unit if calendar else "day",
            "minutes": calendar and calendar.minutes,
            "per_day": per_day,
        },
        "plans": plans,
        "events": [with_dates(event.to_dict(), type(event), calendar) for event in events],
        "projects": [
            {
                "id": project.id,
                "name": project.name or project.id,
                "due": project.due,
                "held": project.is_held,
                "undated": project.id in undated,
                "was": finishes.get(project.id),
            }
            for project in before.projects
        ],
        "resources": [
            {
                "id": resource.id,
                "name": resource.name or resource.id,
                "budget": plain_number(resource.budget) if resource.kind == "budget" else None,
                "capacity": plain_number(resource.capacity),
                "skills": resource.skills or [],
                "steps": [(first, plain_number(units)) for first, units in steps]
                if (steps := situation.availability.steps.get(resource.id))
                else None,
                "off": [t for t in range(end) if not situation.availability.works((resource.id,), t)]
                if resource.id in situation.availability.with_days_off
                else [],
            }
            for resource in before.resources
        ],
        "materials": [
            {
                "id": material.id,
                "name": material.name or material.id,
                "stock": plain_number(situation.supply.in_stock[material.id]),
                "steps": [(first, plain_number(units)) for first, units in situation.supply.steps[material.id]],
            }
            for material in before.materials
        ],
        "deliveries": [delivery.to_dict() for delivery in before.deliveries],
        "stays": [
            {
                "opener": places[stay.opener.key],
                "closer": places[stay.closer.key],
                "name": stay.name,
                "pick": stay.pick,
                "bay": stay.bay(stay.opener.bays),
            }
            for stay in situation.bays.stays
        ],
        "jobs": [
            {
                "project": work.key[0],
                "id": work.key[1],
                "name": work.job.name or work.job.id,
                "state": work.state,
                "status": work.status if work.past else None,
                "due": work.job.due,
                "ready": work.job.ready,
                "group": work.job.group or [],
                "follows": work.job.is_dated_by_end,
                "milestones": [mode.id for mode in work.job.modes if not mode.duration],
                "dated_by": work.job.dated_by,
                "after": [(places[key], kind) for key, kind, _ in work.job.links(work.key[0])],
                "elapsed": work.job.modes[0].elapsed,
                "pinned": work.job.pinned,
                "modes": {
                    mode.id: {name: plain_number(units) for name, units in mode.uses.items()} for mode in work.job.modes
                },
                **_flows(work),
                **({"appointment": True} if work.job.appointment else {}),
                "old": _spans(work.rows_with(None) if work.state == "held" else work.rows),
                "shelved": _spans(work.rows) if _is_shelved(work) else None,
            }
            for work in listed
        ],
    }
