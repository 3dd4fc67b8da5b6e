"""Makes a plan agree with its own dates, and places the tasks that have none."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.links import link_order
from rebaseline.core.model.parsing import parse_factory, parse_model
from rebaseline.core.model.parts import Key, Link, Mode
from rebaseline.core.model.time.elapsed import MINUTES, Elapsed
from rebaseline.core.model.time.periods import when
from rebaseline.core.record.availability import Availability
from rebaseline.producers.files.losses import Losses
from rebaseline.producers.files.plain import Plain, given

MISSED = message("conversion.missed_due_dates")


class Dates(NamedTuple):
    """The periods in which a task may start and finish: several, where only the day is known."""

    name: str
    starts: range | None
    finishes: range | None = None
    mode: int = 0  # Its place in the job's modes.
    day: dt.date | None = None  # Of a milestone.
    duration_name: str = ""
    pause: tuple[int, int] | None = None


class Keeper:
    """It changes `data`, in which a duration may be left out. With `bends_links`, links give way to the dates too."""

    def __init__(self, data: Plain, dates: Mapping[Key, Dates], losses: Losses, bends_links: bool) -> None:
        self._dates, self._losses, self._bends_links = dates, losses, bends_links
        shell = parse_factory({name: data[name] for name in ("calendar", "resources", "now") if name in data})
        self._calendar, self._now, self.availability = shell.calendar, shell.now, Availability(shell)
        self._projects = {project["id"]: project for project in data["projects"]}
        self._jobs: dict[Key, Plain] = {
            (project["id"], job["id"]): job for project in data["projects"] for job in project["jobs"]
        }
        self._links = {key: [_link(link, key[0]) for link in job.get("after", ())] for key, job in self._jobs.items()}
        self.keys = list(self._jobs)
        self.spans: dict[Key, tuple[int, int]] = {}
        self._free: dict[str, Any] = {}

    def rows(self) -> list[Plain]:
        order = link_order({key: list(map(_source, links)) for key, links in self._links.items()})
        for key in order:
            if starts := self._dates[key].starts:
                self._keep(key, starts)
        if undated := [key for key in order if key not in self.spans]:
            self._place(undated)
        for key in order:
            self._settle_links(key)
        rows: list[Plain] = []
        for key in self._jobs:
            row = {"project": key[0], "job": key[1], "mode": self._plain_mode(key)["id"], "start": self.spans[key][0]}
            pause = self._dates[key].pause
            rows += [row | {"finish": pause[0]}, row | {"start": pause[1]}] if pause else [row]
        return rows

    def mode(self, key: Key) -> Mode:
        fields: Plain = {"duration": 0} | self._plain_mode(key)
        return Mode.model_construct(**fields)

    def _plain_mode(self, key: Key) -> Plain:
        return self._jobs[key]["modes"][self._dates[key].mode]

    def _period(self, value: Any, end: bool = False) -> int:
        return self._calendar.period_of(value, end=end) if self._calendar and isinstance(value, dt.date) else value

    def _finish(self, mode: Mode, start: int) -> int:
        return self.availability.finish(mode, start, mode.periods(self._calendar, start))

    def _bound(self, link: Link) -> int:
        """On the start or the finish of the job that lists it."""
        if (span := self.spans.get(_source(link))) is None:
            return 0
        ends = link.type[0] == "F", link.type[1] == "F"
        if link.elapsed and link.lag and self._calendar:
            return span[ends[0]] + Elapsed(link.lag, link.elapsed).as_lag(self._calendar, *ends)
        return span[ends[0]] + link.lag

    def _bounds(self, key: Key) -> list[int]:
        return [
            max((self._bound(link) for link in self._links[key] if link.type[1] == end), default=0)
            for end in ("S", "F")
        ]

    def _keep(self, key: Key, starts: range) -> None:
        job, dates, plain, mode = self._jobs[key], self._dates[key], self._plain_mode(key), self.mode(key)
        start, finishes = starts[0], dates.finishes
        if len(starts) > 1:
            first, last = self._bounds(key)
            start = min(max(start, first), starts[-1])
            last = max(last, finishes[0] if finishes else 0)
            fitting = (period for period in range(start, starts.stop) if self._finish(mode, period) >= last)
            start = next(fitting, start) if "duration" in plain else start
        finish = self._finish(mode, start)
        if dates.pause and finishes:
            stretches, finish = ((start, dates.pause[0]), (dates.pause[1], finishes[-1])), finishes[-1]
            plain["duration"] = sum(self.availability.worked(mode, *stretch) for stretch in stretches)
        elif finishes and (finish not in finishes or "duration" not in plain):
            finish, is_news = max(start, finishes[-1]), "duration" in plain
            plain |= {"duration": self.availability.worked(mode.model_copy(update={"elapsed": None}), start, finish)}
            plain["elapsed"] = None
            finish = self._finish(self.mode(key), start)
            if is_news:
                span = message("unit.span", start=when(self._calendar, start), end=when(self._calendar, finish, True))
                self._losses.add(
                    message("conversion.dates_win"),
                    f"{dates.duration_name or dates.name} ({span})",
                )
        self.spans[key] = start, finish
        plain.setdefault("duration", 0)
        for holder, name in ((job, "ready"), (self._projects[key[0]], "release")):
            if self._bends_links and self._period(holder.get(name, 0)) > start:
                holder[name] = start
        if self._calendar and dates.day and start == finish > 0:
            edge = "start" if self._calendar.date_of(start) == dates.day else "end"
            is_either = self._calendar.date_of(start) == self._calendar.date_of(start - 1)
            is_usually_end = bool(job.get("after")) and self._period(job.get("ready", 0)) != start  # As Job has it.
            job |= given(dated_by=None if is_either or (edge == "end") == is_usually_end else edge)
        if "due" in job and "late_cost" not in job and self._period(job["due"], True) < finish:
            job["late_cost"] = 0
            self._losses.add(MISSED, dates.name)

    def _settle_links(self, key: Key) -> None:
        after, name = [], self._dates[key].name
        for link, plain in zip(self._links[key], self._jobs[key].get("after", ()), strict=True):
            source, point = _source(link), self.spans[key][link.type[1] == "F"]
            if self._bound(link) <= point:
                after.append(plain)
            elif not self._dates[source].starts:
                self._losses.add(message("conversion.undated_links_left_out"), name)
            elif self._bends_links:
                after.append(self._bent(link, key[0], point))
                self._losses.add(message("conversion.broken_links_get_lag"), name)
            else:
                after.append(plain)
                self._losses.add(message("conversion.broken_links_stay"), name)
        self._jobs[key]["after"] = after

    def _bent(self, link: Link, project: str, point: int) -> str | Plain:
        """With the lag that the dates have. A maximum lag stays, and both must count in its unit."""
        source, ends = _source(link), (link.type[0] == "F", link.type[1] == "F")
        origin = self.spans[source][ends[0]]
        if link.max_lag is None or not (link.elapsed and self._calendar):
            return link_data(source, project, link.type, point - origin, max_lag=link.max_lag)
        is_real = Elapsed(link.lag, link.elapsed).is_real
        minutes = self._calendar.minute_of(point, ends[1], is_real) - self._calendar.minute_of(origin, ends[0], is_real)
        lag = min(link.lag - 1, minutes // MINUTES[link.elapsed])
        return link_data(source, project, link.type, lag, link.elapsed, link.max_lag)

    def _place(self, undated: list[Key]) -> None:
        self._free = defaultdict(lambda: np.zeros(limits.HORIZON, np.int64))
        wanted = {name for key in undated for name, _ in self.availability.needs(self.mode(key))}
        for name in wanted:
            for period, units in self.availability.steps[name]:
                self._free[name][period:] = 100 * units
        for key in self.spans:
            self._book(key)
        for key in undated:
            job, plain = self._jobs[key], self._plain_mode(key)
            plain.setdefault("duration", self._calendar.per_day if self._calendar else 1)
            first, last = self._bounds(key)
            limit = max(map(self._period, (self._now, job.get("ready", 0), self._projects[key[0]].get("release", 0))))
            self.spans[key] = self._first_room(key, max(first, limit), last)
            self._book(key)
            job |= {"delay_cost": 0, "advance_cost": 0} | job
            self._losses.add(message("conversion.undated_tasks_placed"), self._dates[key].name)

    def _book(self, key: Key) -> None:
        for name, units in self.availability.needs(self.mode(key)):
            if name in self._free:
                self._free[name][slice(*self.spans[key])] -= int(100 * units)

    def _first_room(self, key: Key, start: int, least_finish: int) -> tuple[int, int]:
        mode = self.mode(key)
        needs, part_timers = self.availability.needs(mode), self.availability.part_timers(mode)
        while start < limits.HORIZON:
            start = self.availability.next_working(part_timers if mode.duration else (), start)
            finish = self._finish(mode, start)
            short = (np.flatnonzero(self._free[name][start:finish] < int(100 * units)) for name, units in needs)
            skipped = max(
                (int(shortages[-1]) + 1 for shortages in short if len(shortages)), default=int(finish < least_finish)
            )
            if not skipped:
                return start, finish
            start += skipped
        raise InputError(message("conversion.undated_task_has_no_room"), self._dates[key].name)


def link_data(
    source: Key, project: str, kind: str, lag: int, elapsed: str | None = None, max_lag: int | None = None
) -> str | Plain:
    """As a job of `project` lists it."""
    owner = None if source[0] == project else source[0]
    if owner is None and (kind, lag, max_lag) == ("FS", 0, None):
        return source[1]
    unit = elapsed if lag or max_lag is not None else None
    return given(project=owner, job=source[1], type=kind, lag=lag, max_lag=max_lag, elapsed=unit)


def _link(plain: str | Plain, project: str) -> Link:
    return parse_model(Link, {"project": project} | ({"job": plain} if isinstance(plain, str) else plain))


def _source(link: Link) -> Key:
    return link.project or "", link.job
