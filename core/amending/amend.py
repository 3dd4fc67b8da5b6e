"""Applies events to a factory's data. The baseline is repaired afterwards, by the solver."""

import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from rebaseline.core.amending import advice
from rebaseline.core.amending.clashes import merged
from rebaseline.core.amending.draft import Draft
from rebaseline.core.amending.effects import departures, jobs, progress, projects, resources, settings, stocks
from rebaseline.core.amending.steps import Step
from rebaseline.core.checking.baseline import taken_in
from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, suggestions
from rebaseline.core.model.events import AbsenceReport, Event, JobEvent, calendar_after
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import EVENT_TYPES, parse_events, stored_event
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.periods import renumbered
from rebaseline.core.model.validation import Fault, raise_faults
from rebaseline.core.record.actuals import Departure

# Each event type is applied by the function of its name.
_EFFECTS: dict[str, Callable[[Draft, Any, int], None]] = {
    kind: next(
        getattr(module, kind)
        for module in (jobs, progress, departures, projects, resources, settings, stocks)
        if hasattr(module, kind)
    )
    for kind in EVENT_TYPES
}
_DEPARTURES = ("job_removed", "project_cancelled", "project_closed")  # They leave the other jobs' past as it is.
_MOST_WARNINGS = 100
_MOST_SUGGESTIONS = 100  # Each looks through all the ids.


class Amendment:
    """Events applied in turn. Each is applied whole, or raises InputError and changes nothing.

    In a replay, what an event's sender saw may never have come about, so a clash with it refuses nothing.
    """

    def __init__(self, factory: Factory, is_replay: bool = False) -> None:
        self.draft, self._is_replay = Draft(factory), is_replay
        self._steps: list[partial[Step]] = []  # A mere check has no use for them, so they are written out on demand.
        self._applied: list[tuple[Event, Calendar | None]] = []  # With the calendar that its periods count by.
        self._refusals = 0
        self._warnings: list[str] = []

    def apply(self, event: Event) -> None:
        draft, now, calendar = self.draft, self.draft.now, self.draft.calendar
        at = now if event.at is None else event.at
        if isinstance(event, JobEvent) and (job := draft.id_of(event.project, event.job)) != event.job:
            event = event.model_copy(update={"job": job})
        draft.subjects, draft.has_changed, draft.warnings = set(), False, list(advice.doubts(draft, event, at))
        self.advance(at)
        then = draft.now
        try:
            with suggestions(self._refusals < _MOST_SUGGESTIONS):
                edit, clashes = merged(draft, event)
                raise_faults(() if self._is_replay else clashes)
                _EFFECTS[event.type](draft, edit, at)
        except InputError:
            self._refusals += 1
            if draft.now != now:
                draft.now = now
                draft.forget_situation()
            raise
        if event.type not in _DEPARTURES:
            draft.forget_situation()
        warnings = draft.warnings or ([] if draft.has_changed else [advice.no_change(event)])
        self._warnings += (message("advice.about_event", event=event.id, warning=warning) for warning in warnings)
        self._applied.append((event.model_copy(update={"at": at}) if event.at is None else event, calendar))
        self._steps.append(partial(Step.of, event, then, tuple(draft.subjects), calendar))

    @property
    def steps(self) -> list[Step]:
        return [step() for step in self._steps]

    @property
    def events(self) -> list[Event]:
        """Those applied, each with its `at`, and its periods counted by the latest calendar."""
        latest = self.draft.calendar
        first = next((counted_by for _, counted_by in self._applied if counted_by), latest)
        events = []
        for event, counted_by in self._applied:
            if (calendar := counted_by or first) and latest and calendar is not latest:
                event = stored_event().validate_python(renumbered(event.to_dict(), type(event), calendar, latest))
            events.append(event)
        return events

    @property
    def departures(self) -> list[Departure]:
        """Of the projects that have left, likewise."""
        latest = self.draft.calendar
        return [
            Departure.model_validate(renumbered(left.to_dict(), Departure, calendar, latest))
            if calendar and latest and calendar is not latest
            else left
            for left, calendar in self.draft.departures
        ]

    def advance(self, now: int) -> None:
        if now > self.draft.now:
            self.draft.now = now
            self.draft.forget_situation()

    def catch_up(self) -> None:
        """Bring `now` up to today, with no event."""
        calendar = self.draft.calendar
        if calendar and (today := min(calendar.today(), limits.HORIZON)) > self.draft.now:
            self.advance(today)
            self._steps.append(partial(Step.of, None, today, (), calendar))

    def faults(self, events: Iterable[Event]) -> Iterator[Fault]:
        """Apply the events, for as long as anyone asks why the next one that fails does."""
        for event in events:
            try:
                self.apply(event)
            except InputError as error:
                yield from error.within(message("place.event", event=event.id)).faults

    def apply_or_raise(self, events: Iterable[Event]) -> None:
        """Raises InputError with the events that cannot be applied."""
        raise_faults(self.faults(events))

    def take_warnings(self) -> list[str]:
        """Those since the last call."""
        warnings, self._warnings = self._warnings, []
        more = (
            [message("advice.more_warnings", count=len(warnings) - _MOST_WARNINGS)] if warnings[_MOST_WARNINGS:] else []
        )
        return warnings[:_MOST_WARNINGS] + more

    def factory(self) -> Factory:
        return self.draft.factory().with_fixed_holidays()


def dated(events: Iterable[Event], factory: Factory) -> list[Event]:
    """With a calendar, events that have no `at` get today. Without one, they take `now` when they are applied."""
    found, calendar = [], factory.calendar
    today = calendar and calendar.today()
    for event in events:
        if event.at is None and calendar:
            is_for_today = isinstance(event, AbsenceReport) and event.from_ is None and event.until is None
            is_void = (
                is_for_today and calendar.date_of(today or 0) > dt.datetime.now(ZoneInfo(calendar.timezone)).date()
            )
            event = event.model_copy(update={"at": today} | ({"until": today} if is_void else {}))
        found.append(event)
        if (edited := calendar_after(event, calendar)) is not calendar:
            calendar, today = edited, edited and edited.today()
    return found


def first_of_each(events: Iterable[Event]) -> list[Event]:
    """Drop events whose id has come before."""
    unique: dict[str, Event] = {}
    for event in events:
        unique.setdefault(event.id, event)
    return list(unique.values())


def amend(factory: Factory, events: Iterable[Event]) -> Factory:
    amendment = Amendment(factory)
    amendment.apply_or_raise(events)
    return amendment.factory()


class Prepared(NamedTuple):
    before: Factory
    events: list[Event]
    warnings: list[str]


def prepared(factory: Factory, events: Iterable[Event]) -> Prepared:
    """A factory from outside with its events applied, ready for repair."""
    factory, warnings = taken_in(with_a_baseline(factory))
    amendment = Amendment(factory)
    amendment.apply_or_raise(first_of_each(dated(events, factory)))
    return Prepared(amendment.factory(), amendment.events, warnings + amendment.take_warnings())


def with_a_baseline(factory: Factory) -> Factory:
    if factory.baseline is None and any(project.jobs for project in factory.projects):
        raise InputError(message("advice.no_baseline"), "baseline")
    return factory


def apply_events(factory: Factory, events: Iterable[Event | Mapping[str, Any]]) -> Factory:
    """The factory as `solve` sees it after the events, for `Result.applied_to`. Its baseline is still the old one."""
    return prepared(factory, parse_events(list(events), factory.calendar)).before
