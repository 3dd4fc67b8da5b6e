"""Turns what waits in a factory's stream into the factory that a round must repair."""

from dataclasses import dataclass, field
from itertools import takewhile

from pydantic import ValidationError

from rebaseline.core.model.errors import ConflictError, NotFoundError
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import stored_event
from rebaseline.core.model.result import Rejection
from rebaseline.core.record.amend import Draft
from rebaseline.core.record.retraction import Step, without
from rebaseline.workers.store.inbox import Entry
from rebaseline.workers.store.records import Kind
from rebaseline.workers.store.store import Store


@dataclass
class Intake:
    factory: Factory
    entries: list[Entry]
    kind: Kind = "repair"
    events: list[Event] = field(default_factory=list)
    rejected: dict[str, Rejection] = field(default_factory=dict)

    @property
    def applied(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.id not in self.rejected]


def take(store: Store, factory: Factory, waiting: list[Entry]) -> Intake:
    """All waiting events together. A plan or a retraction gets a round of its own, in its turn."""
    if waiting and waiting[0].kind == "plan":
        return Intake(factory, waiting[:1], "plan")
    if waiting and waiting[0].kind == "retract":
        try:
            return Intake(retracted(store, factory, waiting[0].body), waiting[:1], "retract")
        except (ConflictError, NotFoundError) as error:
            return Intake(factory, waiting[:1], "retract", rejected={waiting[0].id: waiting[0].rejection(str(error))})
    return with_events(factory, list(takewhile(lambda entry: entry.kind in ("event", "repair"), waiting)))


def with_events(factory: Factory, entries: list[Entry]) -> Intake:
    draft, intake = Draft(factory), Intake(factory, entries)
    for entry in entries:
        if entry.kind == "event":
            try:
                event = stored_event().validate_json(entry.body)
                draft.apply(event)
                intake.events.append(event)
            except ValidationError as error:
                intake.rejected[entry.id] = entry.rejection(f"is not an event: {error.errors()[0]['msg']}")
            except ValueError as error:
                intake.rejected[entry.id] = entry.rejection(str(error))
    intake.factory = draft.factory()
    return intake


def retracted(store: Store, factory: Factory, event_id: str) -> Factory:
    """The latest version's factory as it would be without the event."""
    (fate,) = store.inbox.fates(factory.id, [event_id])
    if fate is None:
        raise NotFoundError(f"{factory.id} has no event {event_id!r}")
    if isinstance(fate, str):
        raise ConflictError(f"event {event_id!r} is {fate}, so no version holds it")
    history = [own for own in store.versions.history(factory.id) if own.version <= (factory.version or 0)]
    undone = {own.retracted: own.version for own in history if own.retracted}
    if event_id in undone:
        raise ConflictError(f"event {event_id!r} was retracted already, in version {undone[event_id]}")
    # An event retracted since then may be older than this one. The replay must begin before it too.
    first, holders = fate, dict(zip(undone, store.inbox.fates(factory.id, list(undone)), strict=True))
    for other in sorted(undone, key=lambda name: -undone[name]):
        if undone[other] >= first and isinstance(holder := holders[other], int):
            first = min(first, holder)
    if first <= history[0].version:
        raise ConflictError(f"the versions before event {event_id!r} are no longer kept; publish a correction instead")
    if any(own.kind == "load" for own in history if own.version >= first):
        raise ConflictError(f"the factory was loaded anew after event {event_id!r}")
    snapshots = (store.versions.snapshot(factory.id, own.version) for own in history if own.version >= first)
    steps = (Step(snapshot.events, snapshot.factory, snapshot.summary.kind == "choose") for snapshot in snapshots)
    replayed = without(event_id, store.versions.factory(factory.id, first - 1), steps, undone.keys())
    return replayed.model_copy(update={"version": factory.version})
