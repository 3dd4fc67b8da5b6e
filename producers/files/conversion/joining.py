"""Joins the files of several projects into one factory, on resources of the same name."""

import datetime as dt
import math
from collections.abc import Mapping
from decimal import Decimal
from functools import cache, partial

from pydantic import BaseModel

from rebaseline.core.checking.baseline import with_finishes
from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.fields.meanings import PERIODS, Converters, Meaning, converted, meanings
from rebaseline.core.model.parsing import parse_factory
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.periods import empty_spans
from rebaseline.producers.files.conversion.clock import AHEAD, Clock, moment_in, period_text
from rebaseline.producers.files.conversion.dates import Dates, Keeper
from rebaseline.producers.files.conversion.time_off import is_stand_in, stand_in, time_off
from rebaseline.producers.files.conversion.work_time import STANDARD, WorkTime, as_date, length_of
from rebaseline.producers.files.losses import Losses
from rebaseline.producers.files.plain import DEFAULT_PROJECT, Plain, given


def _last_day(factory: Factory) -> dt.date:
    assert factory.calendar
    return factory.calendar.date_of(max([factory.now, *(row.finish or 0 for row in factory.baseline or ())]))


def _scaled(data: Plain, factor: float) -> Plain:
    """For periods of which `factor` make one of its own. A cost of 1 is only the default, and stays."""
    converters: Converters = {
        Meaning.LENGTH: lambda length: math.ceil(round(length * factor, 6)),
        Meaning.SPREAD: lambda spread: spread * factor,
        Meaning.RATE: lambda rate: rate if rate in (0, 1) else max(Decimal("0.01"), round(Decimal(rate / factor), 2)),
    }

    def keep_elapsed(model: type[BaseModel], old: Plain, new: Plain) -> None:
        new.update({name: old[name] for name in meanings(model, Meaning.LENGTH) if name in old and old.get("elapsed")})

    return converted(data, Factory, converters, keep_elapsed)


class _Part:
    """One file's factory as plain data, which is brought onto the common calendar and ids."""

    def __init__(self, factory: Factory, losses: Losses) -> None:
        self.factory, self.name, self._losses = with_finishes(factory)[0], factory.id, losses
        self.data, self.calendar = self.factory.to_dict(), factory.calendar
        self.extra_shifts = list((self.calendar and self.calendar.extra_shifts) or ())
        self.time = WorkTime.of(self.calendar, _last_day(self.factory) + AHEAD) if self.calendar else STANDARD
        self.minutes = length_of(self.time.usual_day) / (self.calendar.per_day if self.calendar else 1)

    def retime(self, calendar: Calendar, time: WorkTime, last: dt.date) -> None:
        old, minutes = self.calendar, calendar.minutes or length_of(time.usual_day) / calendar.per_day
        if old is None and self.factory.baseline:
            raise InputError(message("conversion.periods_among_dates"), self.name)

        @cache
        def same(period: int, end: bool) -> int:
            if old is None or (end and not period):
                return 0 if old else math.ceil(period * self.minutes / minutes)
            moment = moment_in(old, self.time, period, end)
            return min(
                limits.HORIZON, calendar.period_of(moment if calendar.is_timed else as_date(moment, end), end=end)
            )

        def mend(model: type[BaseModel], before: Plain, after: Plain) -> None:
            after.update({end: after[first] for first, end in empty_spans(model, before)})
            if before.get("ready") == 0:  # Its project's release holds it back.
                after["ready"] = 0

        factor = 1 if old and not old.is_timed and not calendar.is_timed else self.minutes / minutes
        periods = {kind: partial(same, end=kind is Meaning.END) for kind in PERIODS}
        self.data = converted(_scaled(self.data, factor) if factor != 1 else self.data, Factory, periods, mend)
        if off := time_off(self.time if old else time, calendar, last):
            self._keep_to(stand_in(self.name) | off)
        if old and not set(old.extra_shifts or ()) <= set(calendar.extra_shifts or ()):
            self._losses.add(message("conversion.extra_shifts_dropped"), self.name)
        if factor % 1:
            self._losses.add(message("conversion.lengths_rounded", period=period_text(calendar)), self.name)

    def _keep_to(self, resource: Plain) -> None:
        self.data["resources"].append(resource)
        for mode in (mode for project in self.data["projects"] for job in project["jobs"] for mode in job["modes"]):
            if mode["duration"] and not mode.get("elapsed"):
                mode["uses"][resource["id"]] = 1

    def rename(self, projects: Mapping[str, str], resources: Mapping[str, str]) -> None:
        names: Converters = {
            Meaning.PROJECT: lambda name: projects.get(name, name),
            Meaning.RESOURCE: lambda name: resources.get(name, name),  # A project may hold a bay by its skill.
        }
        self.data = converted(self.data, Factory, names)
        self.extra_shifts = [
            shift.model_copy(update={"resources": tuple(resources[name] for name in shift.resources)})
            for shift in self.extra_shifts
        ]
        for project in self.data["projects"]:
            project["id"] = projects.get(project["id"], project["id"])


class _Joining:
    def __init__(self, data: Plain, losses: Losses) -> None:
        self.data, self._losses = data, losses
        self._resources = {resource["id"]: resource for resource in data["resources"]}
        self._by_name = {
            name.casefold(): resource for resource in data["resources"] for name in (resource["id"], _name(resource))
        }

    def add(self, part: _Part, is_running: bool = False) -> None:
        if (currency := part.factory.currency) and self.data.setdefault("currency", currency) != currency:
            raise InputError(
                message("conversion.other_currency", currency=currency, first=self.data["currency"]), part.name
            )
        taken, resources = {project["id"] for project in self.data["projects"]}, {}
        for resource in part.data["resources"]:
            resources[resource["id"]] = self._add_resource(resource, part, is_running)
        part.rename({DEFAULT_PROJECT: part.name}, resources)
        if twice := [project["id"] for project in part.data["projects"] if project["id"] in taken]:
            advice = message("conversion.not_an_export") if is_running else message("conversion.rename")
            raise InputError(message("conversion.project_exists", project=twice[0], advice=advice), part.name)
        self.data["projects"] += part.data["projects"]
        for field in ("materials", "deliveries"):
            known = {item["id"]: item for item in self.data.get(field, ())}
            for item in part.data.get(field, ()):
                if known.setdefault(item["id"], item) != item and not is_running:
                    self._losses.add(message("conversion.stocks_differ"), item["id"])
            self.data[field] = list(known.values())

    def _add_resource(self, resource: Plain, part: _Part, is_running: bool) -> str:
        known = (
            None if is_stand_in(resource["id"], resource["capacity"]) else self._by_name.get(_name(resource).casefold())
        )
        if known and (namesake := self._resources.get(resource["id"])) and _name(namesake) == _name(resource):
            known = namesake  # Of two with one name, the id tells which.
        if known is None or known["kind"] != resource.get("kind", "renewable"):
            name = (
                resource["id"]
                if resource["id"] not in self._resources
                else f"{resource['id']} ({part.name})"[: limits.ID_LENGTH]
            )
            added = self._resources[name] = self._by_name[_name(resource).casefold()] = (
                {"kind": "renewable"} | resource | {"id": name}
            )
            self.data["resources"].append(added)
            return name
        if resource["capacity"] != known["capacity"] and resource["kind"] != "budget":
            self._losses.add(
                message(
                    "conversion.capacities_differ",
                    winner=message("conversion.the_factory") if is_running else message("conversion.the_largest"),
                ),
                _name(resource),
            )
        if not is_running:
            both = known["capacity"], resource["capacity"]
            known["capacity"] = sum(both) if resource["kind"] == "budget" else max(both)
            if resource.get("week", known.get("week")) != known.get("week", resource.get("week")):
                self._losses.add(message("conversion.working_weeks_differ"), _name(resource))
            if resource.get("cost", known.get("cost")) != known.get("cost", resource.get("cost")):
                self._losses.add(message("conversion.costs_differ"), _name(resource))
            known |= given(**{field: known.get(field, resource.get(field)) for field in ("week", "cost")})
            for field in ("changes", "days_off", "absences", "skills"):
                if resource.get(field):
                    known[field] = known.get(field, []) + [
                        one for one in resource[field] if one not in known.get(field, [])
                    ]
        return str(known["id"])


def _name(resource: Plain) -> str:
    return str(resource.get("name") or resource["id"])


def _common_clock(parts: list[_Part]) -> tuple[Calendar, WorkTime, dt.date] | None:
    dated = [(part, part.calendar) for part in parts if part.calendar]
    if not dated:
        return None
    first, last = min(calendar.start for _, calendar in dated), max(_last_day(part.factory) for part, _ in dated)
    alike = {calendar.model_copy(update={"start": first, "fixed": None, "extra_shifts": None}) for _, calendar in dated}
    if len(alike) == 1:
        shifts = tuple(dict.fromkeys(shift for _, calendar in dated for shift in calendar.extra_shifts or ()))
        calendar = alike.pop().model_copy(update={"extra_shifts": shifts or None})
        times = {part: WorkTime.of(calendar, last + AHEAD) for part, _ in dated[:1]}
    else:
        times = {
            part: WorkTime.of(calendar.model_copy(update={"start": first}), last + AHEAD) for part, calendar in dated
        }
        clock = Clock(
            times.values(), first, last, (), {round(part.minutes) for part, calendar in dated if calendar.is_timed}
        )
        calendar = clock.calendar.model_copy(update={"timezone": dated[0][1].timezone})
    for part, _ in dated:
        part.time = times.get(part) or next(iter(times.values()))
    return calendar, WorkTime.of(calendar, last + AHEAD), last + AHEAD / 2


def as_one_factory(factories: list[Factory], warnings: list[str]) -> Factory:
    """A file's one unnamed project goes by the file's id. The factory is called like the first."""
    losses = Losses()
    parts = [_Part(factory, losses) for factory in factories]
    data: Plain = {"id": factories[0].id, "policy": parts[0].data["policy"], "resources": [], "projects": []}
    joining = _Joining(data | {"tracking": factories[0].tracking, "release": factories[0].release}, losses)
    if common := _common_clock(parts):
        joining.data["calendar"] = common[0]
        for part in parts:
            part.retime(*common)
    for part in parts:
        joining.add(part)
    if common and common[0].extra_shifts:
        shifts = tuple(dict.fromkeys(shift for part in parts for shift in part.extra_shifts))
        joining.data["calendar"] = common[0].model_copy(update={"extra_shifts": shifts})
    data = joining.data | {"now": max(part.data["now"] if part.factory.now else 0 for part in parts)}
    if any(part.factory.baseline for part in parts):
        data |= _baseline(data, parts, losses)
    warnings += losses.warnings()
    return parse_factory(data)


def _baseline(data: Plain, parts: list[_Part], losses: Losses) -> Plain:
    """Jobs of a file with no dates are placed where there is room."""
    rows = [row for part in parts for row in part.data.get("baseline", ())]
    found = given(baseline=rows, promised=[one for part in parts for one in part.data.get("promised", ())] or None)
    jobs = {(project["id"], job["id"]): job for project in data["projects"] for job in project["jobs"]}
    firsts = {(row["project"], row["job"]): row for row in reversed(rows)}
    if any(part.factory.stale for part in parts) or any(project.get("holds") for project in data["projects"]):
        return found | given(stale=len(firsts) < len(jobs) or None)
    if len(firsts) < len(jobs):
        dates = {key: Dates("/".join(key), None) for key in jobs}
        for key, row in firsts.items():
            mode = [mode["id"] for mode in jobs[key]["modes"]].index(row["mode"])
            dates[key] = Dates("/".join(key), range(row["start"], row["start"] + 1), None, mode)
        placed = Keeper(data, dates, losses, bends_links=False).rows()
        rows += [row for row in placed if (row["project"], row["job"]) not in firsts]
    return found


def with_projects_of(factory: Factory, other: Factory, warnings: list[str]) -> Factory:
    """A running factory with another file's projects, and no rows for them. Their jobs are ready on their dates."""
    losses, calendar = Losses(), factory.calendar
    part, joining = _Part(other, losses), _Joining(factory.to_dict(), losses)
    if calendar:
        last = max(_last_day(source) for source in (part.factory, factory) if source.calendar) + AHEAD / 2
        if other.calendar:
            part.time = WorkTime.of(
                other.calendar.model_copy(update={"start": min(calendar.start, other.calendar.start)}), last
            )
        part.retime(calendar, WorkTime.of(calendar, last), last)
    elif other.calendar and other.baseline:
        raise InputError(message("conversion.dates_without_calendar", factory=factory.id), other.id)
    joining.add(part, is_running=True)
    jobs = {(project["id"], job["id"]): job for project in part.data["projects"] for job in project["jobs"]}
    for row in reversed(part.data.get("baseline", ())):
        job, start, finish = jobs[row["project"], row["job"]], row["start"], row["finish"]
        if start >= factory.now:
            job["ready"] = start
        elif "progress" not in job:
            left = (
                {"finished": finish}
                if finish <= factory.now
                else {"remaining": finish - factory.now, "at": factory.now}
            )
            job["progress"] = {"started": start, "mode": row["mode"]} | left
    warnings += losses.warnings()
    return parse_factory(joining.data | {"stale": True})


def as_orders(factory: Factory, other: Factory, warnings: list[str]) -> list[Plain]:
    """Another file's projects, to be worked in the factory's own time, since an order brings no resources."""
    whole, known = with_projects_of(factory, other, warnings), {resource.id for resource in factory.resources}
    added = {
        resource.id
        for resource in whole.resources
        if resource.id not in known and is_stand_in(resource.id, resource.capacity)
    }
    orders = [project.to_dict() for project in whole.projects[len(factory.projects) :]]
    for mode in (mode for order in orders for job in order["jobs"] for mode in job["modes"]):
        mode["uses"] = {name: units for name, units in mode["uses"].items() if name not in added}
    return orders
