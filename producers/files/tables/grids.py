"""A factory and its repair as grids of values, ready for a workbook or CSV."""

import csv
import datetime as dt
import io
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from rebaseline.core.explaining.changes import JobChange
from rebaseline.core.explaining.explain import explain
from rebaseline.core.messages import Message, chosen_language, joined, localized, message, word
from rebaseline.core.model.base import Model, plain_number
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.fields.meanings import PERIODS, Meaning
from rebaseline.core.model.parts import Job, Project, Row, Weights
from rebaseline.core.model.result import Result
from rebaseline.producers.files.cells.hours import exceptions_cell, hours_cell
from rebaseline.producers.files.cells.lists import (
    crew_cell,
    group_cell,
    id_cell,
    links_cell,
    names_cell,
    text_cell,
    uses_cell,
)
from rebaseline.producers.files.cells.sheets import FORMULA_LIKE, spelt_out
from rebaseline.producers.files.cells.values import length_cell, quoted
from rebaseline.producers.files.plain import given
from rebaseline.producers.files.tables.kept import kept_records
from rebaseline.producers.files.tables.needs.rules import BAY_COLUMNS, CREW_RULE_COLUMNS, SHIFT_COLUMNS
from rebaseline.producers.files.tables.vocabulary import (
    CHINESE_CHOICES,
    CHINESE_SETTINGS,
    CHINESE_SHEETS,
    COLUMN_TITLES,
    DELIVERY_FIELDS,
    JOB_FIELDS,
    MATERIAL_FIELDS,
    MODE_FIELDS,
    PARTS_COLUMNS,
    PROJECT_FIELDS,
    RESOURCE_FIELDS,
    SETTING_TITLES,
    SHEET_TITLES,
    SHEETS,
    PlainField,
    is_total,
    local_title,
    simplified,
)

Grid = list[list[Any]]


class Repaired(NamedTuple):
    """How a baseline came about. `before` has the events applied and the old baseline."""

    before: Factory
    events: Sequence[Event]
    result: Result

    def changes(self) -> list[JobChange]:
        return explain(self.before, self.result.plan, self.events) if self.result.plan else []


def _grid(columns: str, records: Iterable[dict[str, Any]]) -> Grid:
    """A column marked with ? is left out if it would be empty. So is any that only the records have."""
    records = list(records)
    listed = columns.replace("?", "").split()
    others = dict.fromkeys(f"{name}?" for record in records for name in record if name not in listed)
    names = [
        column.rstrip("?")
        for column in (*columns.split(), *others)
        if column[-1] != "?" or any(record.get(column[:-1]) is not None for record in records)
    ]
    rows = [[record.get(name) for name in names] for record in records]
    for row in rows:
        first = next(place for place, cell in enumerate(row) if cell is not None)
        row[first] = quoted(str(row[first])) if is_total(row[first]) else row[first]  # Or it would be passed over.
    return [[COLUMN_TITLES[name] for name in names], *rows]


def _dates(days: Iterable[dt.date] | None) -> str | None:
    return "; ".join(map(str, days or ())) or None


def _week(days: Iterable[str] | None) -> str | None:
    return joined((message(f"weekday.{day}") for day in days or ()), "comma") or None


def _choice(name: str) -> str:
    return CHINESE_CHOICES[name] if chosen_language() == "zh" else name


def in_chosen_language(name: str, grid: Grid) -> tuple[str, Grid]:
    """A sheet's name, its headings and its messages. What users wrote stays."""
    if chosen_language() == "en":
        return name, grid
    rows = [[localized(cell) if isinstance(cell, Message) else cell for cell in row] for row in grid[1:]]
    if name == SHEET_TITLES["factory"]:
        rows = [[local_title(label, CHINESE_SETTINGS), value] for label, value in rows]
    return local_title(name, CHINESE_SHEETS), [list(map(local_title, grid[0])), *rows]


class Grids:
    def __init__(self, factory: Factory) -> None:
        self._factory, self._calendar = factory, factory.calendar
        self._has_whole_days = bool(self._calendar and not self._calendar.is_timed)

    def start(self, period: int | None) -> Any:
        if period is None or self._calendar is None:
            return period
        return self._calendar.label(period) if self._calendar.is_timed else self._calendar.date_of(period)

    def end(self, period: int | None) -> Any:
        """The last day of work, or the time at which it ends."""
        if not (period and self._calendar):
            return period
        return self._calendar.label(period, end=True) if self._calendar.is_timed else self.start(period - 1)

    def _cells(self, part: Model, columns: Mapping[str, PlainField], always: str) -> dict[str, Any]:
        """A default is written only in the columns that are `always` filled."""
        fields, filled = type(part).model_fields, always.split()
        return {
            column: self._cell(value, meaning)
            for column, (name, meaning) in columns.items()
            if (value := getattr(part, name)) is not None and (column in filled or value != fields[name].default)
        }

    def _cell(self, value: Any, meaning: Meaning) -> Any:
        if meaning in PERIODS:
            return self.end(value) if meaning is Meaning.END else self.start(value)
        if meaning is Meaning.LENGTH:
            return length_cell(value, self._calendar)
        if meaning is Meaning.FLAG:
            return word("yes" if value else "no")
        if meaning is Meaning.MATERIAL:
            return id_cell(value)
        return text_cell(value) if meaning is Meaning.TEXT else value

    def of_factory(self, starts_with_jobs: bool = False) -> dict[str, Grid]:
        factory = self._factory
        changes = [
            {
                "resource": id_cell(resource.id),
                "from": self.start(change.from_),
                "until": self.end(change.until),
                "capacity": change.capacity,
            }
            for resource in factory.resources
            for change in resource.changes
        ]
        grids = {
            "Factory": self._settings(),
            "Resources": _grid(
                "id name capacity kind skills? spent?" + " week days_off" * bool(self._calendar),
                self._resources(),
            ),
            "Capacity": _grid("resource from until capacity", changes),
            "Projects": _grid("id name release due weight late_cost", map(self._project, factory.projects)),
            "Jobs": self._jobs(starts_with_jobs),
        }
        absences = [
            {"resource": id_cell(resource.id), "from": self.start(away.from_), "until": self.end(away.until)}
            for resource in factory.resources
            for away in resource.absences or ()
        ]
        grids["Absences"] = _grid("resource from until", absences)
        if factory.materials:
            grids |= self._stocks()
        grids |= {SHEET_TITLES[name]: grid for name, grid in self._rules().items() if grid[1:]}
        if kept := list(kept_records(factory)):
            grids[SHEET_TITLES["record"]] = _grid("project job resource material_id? data", kept)
        return grids if starts_with_jobs or not factory.baseline else {"Schedule": self._schedule()} | grids

    def _settings(self) -> Grid:
        factory, calendar, policy = self._factory, self._calendar, self._factory.policy
        values: dict[str, Any] = {
            "id": id_cell(factory.id),
            "name": text_cell(factory.name),
            "now": self.start(factory.now),
            "policy": f"time={policy.time:f}; mode={policy.mode:f}" if isinstance(policy, Weights) else _choice(policy),
            "tracking": _choice(factory.tracking),
            "release": _choice(factory.release),
        } | given(
            currency=text_cell(factory.currency),
            freeze=factory.freeze or None,
            name_people_within=factory.name_people_within,
        )
        if calendar:
            values |= {"start": calendar.start, "timezone": calendar.timezone, "week": _week(calendar.week)}
            values |= {
                "shifts": ", ".join(f"{shift:%H:%M}" for shift in calendar.shifts) or None,
                "period": f"{calendar.period} minutes" if isinstance(calendar.period, int) else calendar.period,
                "hours": hours_cell(calendar.hours),
                "exceptions": exceptions_cell(calendar.exceptions),
                "country": calendar.country,
            }
            values |= {"holidays": _dates(calendar.holidays), "workdays": _dates(calendar.workdays)}
        values |= {"format": factory.format} | ({"stale": word("yes")} if factory.stale else {})
        values |= given(version=factory.version, plan=factory.plan)
        return [["Setting", "Value"], *([SETTING_TITLES[name], value] for name, value in values.items())]

    def _resources(self) -> Iterable[dict[str, Any]]:
        for resource in self._factory.resources:
            days = {"week": _week(resource.week), "days_off": _dates(resource.days_off)}
            yield {
                "id": id_cell(resource.id),
                **self._cells(resource, RESOURCE_FIELDS, ""),
                "capacity": resource.capacity,
                "kind": word(resource.kind),
                "skills": names_cell(resource.skills),
                "spent": resource.spent,
            } | days

    def _stocks(self) -> dict[str, Grid]:
        materials = (
            {"id": id_cell(material.id)} | self._cells(material, MATERIAL_FIELDS, "stock_on_hand")
            for material in self._factory.materials
        )
        deliveries = []
        for delivery in self._factory.deliveries:
            deliveries.append({"id": id_cell(delivery.id)} | self._cells(delivery, DELIVERY_FIELDS, ""))
            if after := delivery.after:
                lag = length_cell(after.lag, self._calendar)
                deliveries[-1] |= {"project": id_cell(after.project), "job": id_cell(after.job), "delivery_lag": lag}
        return {
            SHEET_TITLES["materials"]: _grid(" ".join(["id", *MATERIAL_FIELDS]), materials),
            SHEET_TITLES["deliveries"]: _grid(
                " ".join(["id", *DELIVERY_FIELDS, "project job delivery_lag"]), deliveries
            ),
        }

    def _rules(self) -> dict[str, Grid]:
        projects = self._factory.projects
        bays = [
            map(id_cell, (project.id, entry.resource, entry.from_, entry.until))
            for project in projects
            for entry in project.occupies or ()
        ]
        crews = [
            (id_cell(project.id), id_cell(rule.skill), names_cell(rule.jobs), rule.cost)
            for project in projects
            for rule in project.same_people or ()
        ]
        shifts = [
            (names_cell(shift.resources), _dates(shift.dates), shift.cost)
            for shift in (self._calendar and self._calendar.extra_shifts) or ()
        ]

        def grid(columns: str, rows: Iterable[Iterable[Any]]) -> Grid:
            return _grid(columns, (dict(zip(columns.split(), row, strict=True)) for row in rows))

        return {
            "bays_held": grid(BAY_COLUMNS, bays),
            "one_crew_rules": grid(CREW_RULE_COLUMNS, crews),
            "calendar_extra_shifts": grid(SHIFT_COLUMNS, shifts),
        }

    def _project(self, project: Project) -> dict[str, Any]:
        return {"id": id_cell(project.id)} | self._cells(project, PROJECT_FIELDS, "release weight")

    def _jobs(self, with_starts: bool) -> Grid:
        rows, records = self._factory.rows_by_job() if with_starts else {}, []
        for project, job in self._factory.jobs():
            planned = rows.get((project.id, job.id))
            for mode in job.modes:
                record: dict[str, Any] = {
                    "project": id_cell(project.id),
                    "id": id_cell(job.id),
                    "mode": id_cell(mode.id),
                    "duration": length_cell(mode.length, self._calendar),
                }
                record |= {"resources": uses_cell(mode.uses)} | self._cells(mode, MODE_FIELDS, "switch_cost")
                record["needs"] = uses_cell(mode.needs) if mode.needs else None
                if planned and planned[0].mode == mode.id:
                    record |= {"start": self.start(planned[0].start), "assigned": crew_cell(planned[0].assigned)}
                    record["picked_bays"] = crew_cell(planned[0].bays)
                records.append(record | self._job_fields(job) if mode is job.modes[0] else record)
        columns = (
            "project id name after mode duration resources needs? start? assigned? picked_bays? switch_cost "
            "delay_cost advance_cost reassign_cost? duration_sd ready? job_due? job_late_cost? pinned? "
            "pin_start? pin_mode? pin_assigned? started? finished? remaining? reported? actual_mode? group?"
        )
        return _grid(columns, records)

    def _job_fields(self, job: Job) -> dict[str, Any]:
        always = "delay_cost advance_cost duration_sd" + " reassign_cost" * any(mode.needs for mode in job.modes)
        fields = self._cells(job, JOB_FIELDS, always) | {
            "group": group_cell(job.group),
            "after": links_cell(job.after, self._calendar),
            "pin_assigned": crew_cell(job.pin_assigned),
            "pin_mode": job.pin_mode and id_cell(job.pin_mode),
        }
        fields |= {
            column: uses_cell(parts, False) for column, name in PARTS_COLUMNS.items() if (parts := getattr(job, name))
        }
        if progress := job.progress:
            fields |= {
                "started": self.start(progress.started),
                "finished": self.end(progress.finished),
                "remaining": progress.remaining and length_cell(progress.remaining, self._calendar),
            }
            fields |= {"reported": self.start(progress.at), "actual_mode": progress.mode and id_cell(progress.mode)}
        return fields

    def _schedule(self) -> Grid:
        jobs = {(project.id, job.id): job for project, job in self._factory.jobs()}
        records = (
            {
                "project": id_cell(row.project),
                "job": id_cell(row.job),
                "name": jobs[row.project, row.job].name,
                "mode": id_cell(row.mode),
            }
            | dict(zip(("start", "finish"), self._dates(jobs[row.project, row.job], row), strict=True))
            | {
                "assigned": crew_cell(row.assigned),
                "picked_bays": crew_cell(row.bays),
                "status": row.status and _choice(row.status),
            }
            for row in self._factory.baseline or []
        )
        return _grid("project job name mode start finish assigned? picked_bays? status?", records)

    def _dates(self, job: Job, row: Row) -> tuple[Any, Any]:
        if row.start != row.finish or job.mode(row.mode).duration or not row.start:
            return self.start(row.start), self.end(row.finish)
        day = self.end(row.start) if job.closes_its_day(row) else self.start(row.start)
        return day, day

    def of_repair(self, result: Result, changes: list[JobChange]) -> dict[str, Grid]:
        has_people = any(row.assigned for change in changes for row in change.after)
        titles = "Project|Job|Name|Old start|New start|Shift|Old mode|New mode|" + "Old people|New people|" * has_people
        listed: Grid = [f"{titles}Time cost|Mode cost|Why".split("|")]
        jobs = {(project.id, job.id): job for project, job in self._factory.jobs()}
        for change in changes:
            was, now = change.before[-1] if change.before else None, change.after[-1]
            starts = [
                row and self.start(row.start - (jobs[change.key].closes_its_day(row) and self._has_whole_days))
                for row in (was, now)
            ]
            modes = [was and was.mode, now.mode]
            modes += [crew_cell(row.assigned if row else None) for row in (was, now) if has_people]
            listed.append(
                [
                    change.project,
                    change.job,
                    change.name,
                    *starts,
                    length_cell(change.shift, self._calendar),
                    *modes,
                    change.time_cost,
                    change.mode_cost,
                    change.text,
                ]
            )
        has_spend = any(plan.spend for plan in result.plans)
        pareto: Grid = [
            [
                "Plan",
                "Chosen",
                "Time cost",
                "Mode cost",
                "Total",
                "Overrun",
                "Robustness",
                "Ends",
                "Late projects",
                "Of time cost, lateness",
                *["Spend"] * has_spend,
            ]
        ]
        for index, plan in enumerate(result.plans):
            costs = (
                plan.time_cost,
                plan.mode_cost,
                plan.time_cost + plan.mode_cost,
                plan.overrun,
                round(plan.robustness, 2),
            )
            pareto.append(
                [
                    index,
                    word("yes") if index == result.chosen else None,
                    *costs,
                    self.end(plan.makespan),
                    ", ".join(project.name for project in plan.late),
                    plan.late_cost,
                    *[plan.spend] * has_spend,
                ]
            )
        return {
            "Changes": listed,
            "Pareto": pareto + ([[message("files.no_feasible_plan", cause=result.cause)]] if result.cause else []),
        }


def csv_bytes(grids: dict[str, Grid], delimiter: str) -> bytes:
    """Several grids become sections, each under its name in brackets. The byte-order mark is for Excel."""

    def safe(cell: Any, is_read_again: bool) -> Any:
        if isinstance(cell, str):
            cell = f"'{cell}" if FORMULA_LIKE.match(cell) else cell
            return spelt_out(cell) if is_read_again else cell
        if isinstance(cell, float) and repr(cell)[-4:-3] == ".":  # 1.234 could be a thousand and more.
            return f"{cell}0"
        return plain_number(cell) if isinstance(cell, Decimal) else cell

    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter)
    for name, grid in grids.items():
        if len(grids) > 1:
            writer.writerows([[], [f"[{name}]"]] if text.tell() else [[f"[{name}]"]])
        is_read_again = SHEETS.get(simplified(name)) != "derived"
        writer.writerows([safe(cell, is_read_again) for cell in row] for row in grid)
    return text.getvalue().encode("utf-8-sig")
