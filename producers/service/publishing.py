"""Stores events and requests for a round, and waits for the version that holds them."""

import json
import uuid
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from pydantic import Field

from rebaseline.core.amending.amend import Amendment, dated, first_of_each
from rebaseline.core.amending.edits import edits
from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.messages import joined, message, placed
from rebaseline.core.model import limits
from rebaseline.core.model.base import MessageText, Model
from rebaseline.core.model.errors import ConflictError, InputError, TooLargeError
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_edited, parse_events
from rebaseline.core.model.result import Result
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.search.effort import Progress
from rebaseline.core.shop.present import refuse_the_future
from rebaseline.producers.files.losses import some
from rebaseline.producers.files.source import MADE_ID, Source
from rebaseline.producers.service.digests import Sent, difference_warnings, different, plain_events, warnings_for_a_wait
from rebaseline.producers.service.stored import StoredFactory
from rebaseline.workers.history.retraction import retraction
from rebaseline.workers.store.inbox import Entry

Events = Iterable[Event | Mapping[str, Any]]
_MOST_REPEATS = 5
_MOST_WAITING_READ = 200  # Behind a longer backlog, warnings come only with the Result.


class Receipt(Model):
    """The acknowledgement of a batch: its events are stored, and will be applied once."""

    factory: str
    ids: list[str]
    repeated: list[str] = []
    different: list[str] = Field([], description="Those of `repeated` under which another event was first sent.")
    warnings: list[MessageText] = []


class Update(Model):
    """What an edited export, or a list of open orders, comes to."""

    factory: str
    version: int = Field(description="The one that the file was exported from.")
    events: list[dict]
    receipt: Receipt | None = Field(None, description="Absent after a dry run, and if the file changes nothing.")
    warnings: list[MessageText] = []


@gc_paused()  # Any collection then runs beside the repair, not before it.
def publish(stored: StoredFactory, events: Events, check: bool = True) -> Receipt:
    given = list(events)
    if not all(isinstance(event, dict) and event.get("type") == "progress" for event in given):
        stored.caller.require("write")
    parsed, calendar = parse(stored, given, check)
    if stored.caller.role == "progress":
        refuse_the_future(stored.show(), parsed)
    batch = first_of_each(parsed)
    warnings = _checked(stored, batch) if check else []
    sources = dict(zip(map(id, parsed), given, strict=True))
    sent = [
        Sent(sources[id(event)], event, plain)
        for event, plain in zip(batch, plain_events(batch, calendar), strict=True)
    ]
    entries = [Entry(sending.event.id, "event", json.dumps(sending.stored)) for sending in sent]
    if sum(len(entry.body) for entry in entries) > limits.FILE_BYTES:
        raise TooLargeError(message("service.batch_too_large", limit=limits.FILE_BYTES // 2**20))
    known = stored.store.inbox.append(stored.name, entries, {sending.event.id: sending.digest() for sending in sent})
    repeated = known + list((Counter(event.id for event in parsed) - Counter(event.id for event in batch)).elements())
    others = _different(stored, given, parsed, set(repeated))
    return Receipt(
        factory=stored.name,
        ids=[event.id for event in batch],
        repeated=repeated,
        different=others,
        warnings=difference_warnings(others) + warnings,
    )


def repeat_warnings(receipt: Receipt) -> list[str]:
    """Those that differ from what was first sent have warnings of their own."""
    different = set(receipt.different)
    same = [event_id for event_id in receipt.repeated if event_id not in different]
    given = [event_id for event_id in same if not event_id.startswith(MADE_ID)]
    warnings = [message("service.file_known", count=len(same) - len(given))] if len(given) < len(same) else []
    words = "service.events_known" if given[1:] else "service.event_known"
    return warnings + [message(words, count=len(given), ids=some(given, _MOST_REPEATS))] * bool(given)


def update(stored: StoredFactory, edited: Factory | Mapping[str, Any], dry_run: bool = False) -> Update:
    edited = parse_edited(edited)
    if (edited.version is None) == (edited.id == stored.name):
        raise InputError(message("service.not_an_export", factory=stored.name))
    current, warnings = stored.with_waiting().before, list[str]()
    if edited.version is None:
        from rebaseline.producers.files.conversion.joining import with_projects_of

        version = stored.show().version or 0
        events, conflicts = edits(current, with_projects_of(current, edited, warnings), current)
    else:
        version = edited.version
        events, conflicts = edits(_exported(stored, version, edited.plan), edited, current)
    if conflicts:
        raise ConflictError(joined((placed(*conflict) for conflict in conflicts), "line"))
    return _updated(stored, current, version, events, warnings, dry_run)


def update_deliveries(stored: StoredFactory, source: Source, dry_run: bool = False) -> Update:
    """From a buyer's list of open orders. Its warnings go to the source."""
    from rebaseline.producers.files.open_orders import order_events

    current = stored.with_waiting().before
    return _updated(stored, current, current.version or 0, order_events(source, current), [], dry_run)


def _updated(
    stored: StoredFactory, current: Factory, version: int, events: list[dict], warnings: list[str], dry_run: bool
) -> Update:
    mark, calendar = uuid.uuid4().hex[:6], current.calendar
    batch = parse_events([{"id": f"update-{mark}-{number}"} | edit for number, edit in enumerate(events, 1)], calendar)
    plain = list(plain_events(batch, calendar))
    if dry_run:
        stored.with_waiting(dated(batch, current))
    receipt = publish(stored, plain) if plain and not dry_run else None
    return Update(factory=stored.name, version=version, events=plain, receipt=receipt, warnings=warnings)


def retract(stored: StoredFactory, event_id: str) -> Receipt:
    retraction(stored.store, stored.show(), event_id)
    return _request(stored, Entry.request("retract", f"{event_id}\n{stored.caller.name or ''}"))


def repair(stored: StoredFactory) -> Receipt:
    return _request(stored, Entry.request("repair"))


def retry(stored: StoredFactory, reject: Sequence[str]) -> None:
    stored.version()
    stored.store.inbox.retry(stored.name, reject)


def wait(stored: StoredFactory, receipt: Receipt, progress: Progress | None = None) -> Result:
    warnings = not_applied(stored, receipt)
    return stored.backend.waits.wait(stored.name, receipt.ids, stored.timeout, progress).result().warned(warnings)


def not_applied(stored: StoredFactory, receipt: Receipt) -> list[str]:
    return warnings_for_a_wait(stored.store, stored.name, receipt.ids, receipt.different)


def parse(stored: StoredFactory, items: list[Any], fetch: bool = True) -> tuple[list[Event], Calendar | None]:
    """Also the calendar that their periods count by. The factory is fetched only if it must be."""
    if not fetch:
        with suppress(InputError):
            events = parse_events(items)
            if all(event.at is not None for event in events):
                return _signed(stored, events), None
    factory = stored.show()
    return _signed(stored, dated(parse_events(items, factory.calendar), factory)), factory.calendar


def _signed(stored: StoredFactory, events: list[Event]) -> list[Event]:
    name = stored.caller.name
    return [event.model_copy(update={"reporter": name}) for event in events] if name else events


def _checked(stored: StoredFactory, batch: list[Event]) -> list[str]:
    """The batch's warnings. The waiting events are read only if there is something to say, or to clash with."""
    amendment = Amendment(stored.show())
    if (
        any(event.saw is not None for event in batch)
        or any(amendment.faults(batch))
        or (
            (amendment.take_warnings() or any(event.reporter for event in batch))
            and stored.store.inbox.length(stored.name) <= _MOST_WAITING_READ
        )
    ):
        return stored.with_waiting(batch).warnings
    return []


def _different(stored: StoredFactory, given: list[Any], parsed: list[Event], repeated: set[str]) -> list[str]:
    if not repeated:
        return []
    calendar = stored.show().calendar
    sent = map(Sent, given, parsed, plain_events(parsed, calendar))
    return different(stored.store, stored.name, [sending for sending in sent if sending.event.id in repeated], calendar)


def _exported(stored: StoredFactory, version: int, plan: int | None) -> Factory:
    try:
        return stored.show(version, plan)
    except InputError:  # Plans that were found later for a proposal go with the next version.
        raise ConflictError(message("service.plan_not_kept", plan=plan, version=version)) from None


def _request(stored: StoredFactory, entry: Entry) -> Receipt:
    stored.store.inbox.append(stored.name, [entry])
    return Receipt(factory=stored.name, ids=[entry.id])
