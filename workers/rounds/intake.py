"""Turns what waits in a factory's stream into the factory that a round must repair."""

import json
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from rebaseline.core.amending.amend import Amendment
from rebaseline.core.checking.baseline import holiday_doubts
from rebaseline.core.messages import message
from rebaseline.core.model.errors import ConflictError, NotFoundError
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_event
from rebaseline.core.model.result import Rejection
from rebaseline.core.record.actuals import Departure
from rebaseline.core.record.recorded import taken_as_given
from rebaseline.workers import settings
from rebaseline.workers.history.repeats import repeat_warnings, repeats
from rebaseline.workers.history.retraction import retraction
from rebaseline.workers.store.inbox import Entry
from rebaseline.workers.store.journal import Page
from rebaseline.workers.store.records import Kind, pack_projects
from rebaseline.workers.store.store import Store

_LONGEST_INTAKE = 10  # Seconds. The rest waits until other factories have had their turn.


@dataclass
class Intake:
    factory: Factory
    entries: list[Entry]
    kind: Kind = "repair"
    events: list[Event] = field(default_factory=list)
    rejected: dict[str, Rejection] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    page: Page | None = None
    restored: Factory | None = None
    repeats: dict[str, str] = field(default_factory=dict)
    departures: list[Departure] = field(default_factory=list)
    _projects: bytes = b""

    @property
    def applied(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.id not in self.rejected]

    def packed_projects(self) -> bytes:
        """No plan changes them, so they are written out once, and before the search has ended."""
        self._projects = self._projects or pack_projects(self.factory)
        return self._projects


def take(store: Store, factory: Factory, waiting: list[Entry]) -> Intake:
    """All waiting events together, or those that a few seconds allow. A plan or a retraction gets a round to itself."""
    if waiting and waiting[0].kind == "plan":
        return Intake(factory, waiting[:1], "plan")
    if waiting and waiting[0].kind == "retract":
        try:
            found = retraction(store, taken_as_given(factory), waiting[0].retraction[0])
            return Intake(found.factory, waiting[:1], "retract", page=found.page, restored=found.restored)
        except (ConflictError, NotFoundError) as error:
            return Intake(factory, waiting[:1], "retract", rejected={waiting[0].id: waiting[0].rejection(str(error))})
    deadline = time.monotonic() + min(_LONGEST_INTAKE, settings.Worker.read().step_limit / 4)
    entries: list[Entry] = []
    amendment, rejected = with_entries(factory, _until(deadline, waiting, entries))
    amended, steps = amendment.factory(), amendment.steps
    page, repeated = store.journal.page_for(factory.id, factory.now, steps), repeats(store, factory.id, steps)
    warnings = amendment.take_warnings() + repeat_warnings(repeated) + _holiday_news(amended) + holiday_doubts(amended)
    events, departures = amendment.events, amendment.departures
    return Intake(amended, entries, "repair", events, rejected, warnings, page, repeats=repeated, departures=departures)


def _until(deadline: float, waiting: list[Entry], taken: list[Entry]) -> Iterator[Entry]:
    for entry in waiting:
        if entry.kind not in ("event", "repair") or (taken and time.monotonic() > deadline):
            return
        taken.append(entry)
        yield entry


def with_entries(factory: Factory, entries: Iterable[Entry]) -> tuple[Amendment, dict[str, Rejection]]:
    amendment, rejected = Amendment(taken_as_given(factory)), {}  # Format 1 stored no statuses.
    for entry in entries:
        if entry.kind == "repair":
            amendment.catch_up()
        elif entry.kind == "event":
            try:
                event = parse_event(json.loads(entry.body), amendment.draft.calendar)
            except ValueError as error:
                rejected[entry.id] = entry.rejection(message("rounds.not_an_event", error=error))
                continue
            try:
                amendment.apply(event)
            except ValueError as error:
                rejected[entry.id] = entry.rejection(str(error)).model_copy(update={"event": event.to_dict()})
    return amendment, rejected


def _holiday_news(factory: Factory) -> list[str]:
    calendar = factory.calendar
    if not calendar or not (days := calendar.unfixed_news(calendar.date_of(factory.now))):
        return []
    event = json.dumps({"type": "calendar_changed", "country": calendar.country})
    return [message("rounds.holidays_revised", count=len(days), first=days[0], event=event)]
