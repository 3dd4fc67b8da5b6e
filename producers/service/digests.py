"""Tells an event that is sent again from another one under the same id.

One event can be written in several forms: with dates or periods, and with today's `at` or none. Its digest has a short
hash of each, and two events are the same if they share one.
"""

import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from pydantic_core import to_jsonable_python

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError, NotFoundError
from rebaseline.core.model.events import BaseEvent, Event, calendar_after
from rebaseline.core.model.parsing import parse_event
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.periods import with_dates
from rebaseline.workers.history.events import dated_events
from rebaseline.workers.store.store import Store

Plain = dict[str, Any]
_MOST_NAMED = 100
_sorted_json = json.JSONEncoder(sort_keys=True).encode


def _hashes(forms: Iterable[Plain]) -> list[str]:
    contents: list[Plain] = []
    for content in map(_content, forms):
        contents += [content] * (content not in contents)
    return [hashlib.blake2b(_sorted_json(content).encode(), digest_size=5).hexdigest() for content in contents]


def _content(event: Plain) -> Plain:
    """In an edit, `saw` says which items are meant. Elsewhere it is only a guard."""
    left_out = ("id", "reporter") if event["type"].endswith("_changed") else ("id", "reporter", "saw")
    return {name: value for name, value in event.items() if name not in left_out}


def _undated(event: Plain) -> Plain:
    return {name: value for name, value in event.items() if name != "at"}


class Sent(NamedTuple):
    """An event as its sender gave it, as it was read, and as it is stored."""

    given: Any
    event: Event
    stored: Plain

    def digest(self) -> str:
        return " ".join(_hashes(self._forms(self.stored)))

    def matches(self, digest: str) -> bool:
        """One that was stored with no look at the calendar has only its periods."""
        return not set(digest.split()).isdisjoint(_hashes(self._forms(self.stored, self.event.to_dict())))

    def _forms(self, *read: Plain) -> list[Plain]:
        """What was given reads the same after a change of calendar, which the other forms may not."""
        is_model = isinstance(self.given, BaseEvent)
        given = self.given.to_dict() if is_model else to_jsonable_python(dict(self.given), fallback=str)
        return [*read, *(map(_undated, read) if given.get("at") is None else ()), given]


def plain_events(events: Iterable[Event], calendar: Calendar | None) -> Iterator[Plain]:
    """Events wait with dates, not periods, since a change of calendar may be applied before them."""
    for event in events:
        yield with_dates(event.to_dict(), type(event), calendar)
        calendar = calendar_after(event, calendar)


def digest_of(stored: Plain) -> str:
    """Of an event of which it is not known whether the sender gave its `at`."""
    return " ".join(_hashes([stored, _undated(stored)]))


def different(store: Store, factory: str, again: Sequence[Sent], calendar: Calendar | None) -> list[str]:
    """The ids under which something else was first sent."""
    ids = list(dict.fromkeys(sending.event.id for sending in again))
    digests = store.inbox.digests(factory, ids)
    digests |= _from_history(store, factory, {event_id for event_id in ids if event_id not in digests}, calendar)
    known = (sending for sending in again if sending.event.id in digests)
    return list(dict.fromkeys(sending.event.id for sending in known if not sending.matches(digests[sending.event.id])))


def difference_warnings(ids: Sequence[str]) -> list[str]:
    return [message("service.id_taken", event_id=event_id) for event_id in ids[:_MOST_NAMED]] + [
        message("advice.more_warnings", count=len(ids) - _MOST_NAMED)
    ] * (len(ids) > _MOST_NAMED)


def warnings_for_a_wait(store: Store, factory: str, ids: Sequence[str], others: Sequence[str]) -> list[str]:
    """Where all `ids` were rejected there is no Result to carry them, and the old reasons alone would mislead."""
    warnings = difference_warnings(others)
    if warnings and set(store.inbox.fates(factory, ids)) == {"rejected"}:
        faults = [
            (message("service.rejected", rejection=rejection.id), rejection.reason)
            for rejection in store.inbox.rejected(factory, ids[:_MOST_NAMED])
        ]
        raise InputError(faults=[*(("", warning) for warning in warnings), *faults])
    return warnings


def _from_history(store: Store, factory: str, ids: set[str], calendar: Calendar | None) -> dict[str, str]:
    """Formats 1 and 2 stored no digests, so their events are looked up, for as long as they are kept."""
    if not ids:
        return {}
    # In the order in which events move on, so that none slips past.
    events = [entry.shown().event for entry in store.inbox.waiting(factory) if entry.id in ids]
    events += (rejection.event for rejection in store.inbox.rejected(factory, list(ids)))
    holders = {fate for fate in store.inbox.fates(factory, list(ids)) if isinstance(fate, int)}
    with suppress(NotFoundError):
        for applied in dated_events(store, factory, store.versions.summaries(factory, list(holders))).values():
            events += applied
    found = {}
    for plain in (event for event in events if event.get("id") in ids):
        with suppress(InputError):
            found[plain["id"]] = digest_of(next(plain_events([parse_event(plain, calendar)], calendar)))
    return found
