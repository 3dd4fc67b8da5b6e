"""Notes each version in its factory's timeline, and reads that."""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from rebaseline.core.amending.amend import Amendment
from rebaseline.core.amending.effects.settings import counted_like
from rebaseline.core.model.errors import InputError, NotFoundError
from rebaseline.core.model.factory import Factory
from rebaseline.core.record.actuals import Departure
from rebaseline.core.record.recorded import taken_as_given
from rebaseline.core.weekly.lives import Timeline
from rebaseline.core.weekly.timeline import Details, Entry, Outcome, Status, noted
from rebaseline.workers.history.events import events_behind
from rebaseline.workers.store.records import Snapshot
from rebaseline.workers.store.releases.timelines import Notes, parsed
from rebaseline.workers.store.store import Store

_MOST_REPLAYED = 200


def _notes(store: Store, last: Status | None, snapshot: Snapshot, departures: Sequence[Departure]) -> Notes | None:
    summary = snapshot.summary
    outcome = Outcome(
        summary.version,
        summary.time,
        summary.kind,
        snapshot.before,
        snapshot.events,
        None if summary.proposal else snapshot.result.plan,
        departures,
        summary.retracted,
        lambda: events_behind(store, snapshot.before.id, summary) or snapshot.events,
    )
    return (found := noted(last, outcome)) and Notes.of(*found, snapshot.before.calendar)


def notes_for(store: Store, snapshot: Snapshot, departures: Sequence[Departure] = ()) -> Notes | None:
    """For a version that is about to be committed."""
    factory = snapshot.before
    return _notes(store, store.timelines.status(factory.id, factory.calendar), snapshot, departures)


def timeline_of(store: Store, factory: Factory, since: int = 0) -> Timeline:
    """Releases that kept none left only versions. What those tell from `since` on is worked out again."""
    name, calendar, latest = factory.id, factory.calendar, factory.version or 0
    entries = [entry for entry in store.timelines.entries(name, calendar) if entry.version <= latest]
    first = entries[0].version if entries else latest
    replayed = _replayed(store, name, range(max(1, since, first - _MOST_REPLAYED), first + 1)) if since < first else {}
    if len(replayed) > 1 or not entries:
        replayed = replayed or _replayed(store, name, [first])
        entries[:1] = filter(None, parsed(Entry, (notes.entry for notes in replayed.values()), calendar))

    def details(versions: Iterable[int]) -> dict[int, Details]:
        found = store.timelines.details(name, calendar, wanted := list(versions))
        for version in replayed.keys() & wanted:
            found[version] = parsed(Details, [replayed[version].details], calendar)[0] or Details()
        return found

    return Timeline(factory, entries, details)


def _replayed(store: Store, name: str, versions: Sequence[int]) -> dict[int, Notes]:
    found, parent, status = dict[int, Notes](), None, ""
    for summary in store.versions.summaries(name, versions):
        with suppress(NotFoundError):
            snapshot = store.versions.snapshot(name, summary.version)
            last = parsed(Status, [status], snapshot.before.calendar)[0]
            if notes := _notes(store, last, snapshot, _departures(parent, snapshot)):
                found[summary.version], status = notes, notes.status
            parent = snapshot.factory
    return found


def _departures(parent: Factory | None, snapshot: Snapshot) -> list[Departure]:
    if parent is None or not any(event.type in ("project_closed", "project_cancelled") for event in snapshot.events):
        return []
    amendment = Amendment(taken_as_given(counted_like(parent, snapshot.before)), is_replay=True)
    for event in snapshot.events:
        with suppress(InputError):
            amendment.apply(event)
    return amendment.departures
