"""Stores a whole factory."""

from rebaseline.core.checking.baseline import review
from rebaseline.core.messages import message
from rebaseline.core.model.errors import ConflictError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Objective, Result, known_objective
from rebaseline.producers.service.publishing import Receipt
from rebaseline.producers.service.releasing import commit
from rebaseline.producers.service.stored import StoredFactory
from rebaseline.workers.store.inbox import Entry
from rebaseline.workers.store.journal import Page
from rebaseline.workers.store.records import Snapshot
from rebaseline.workers.store.versions import ABSENT


def load(stored: StoredFactory, factory: Factory, may_replace: bool, objective: Objective) -> Result | Receipt:
    base = stored.store.versions.stamp(factory.id)[0]
    if base != ABSENT and not may_replace:
        raise ConflictError(message("service.factory_exists", factory=factory.id))
    discarded = [] if base == ABSENT else _discarded(stored, factory)
    if factory.baseline is None and any(project.jobs for project in factory.projects):
        # Until the workers have planned it, it stands as a version 0 that history does not show.
        pending = Result(status="infeasible", cause=message("service.being_planned"))
        request = Entry.request("plan", known_objective(objective))
        commit(
            stored, base, Snapshot.of("load", base + 1, factory.with_baseline([]), [], pending), Page.of_load(), request
        )
        return Receipt(factory=factory.id, ids=[request.id], warnings=discarded)
    factory, result = review(factory)
    return commit(
        stored, base, Snapshot.of("load", max(base, 0) + 1, factory, [], result.warned(discarded)), Page.of_load()
    )


def _discarded(stored: StoredFactory, factory: Factory) -> list[str]:
    """What loading `factory` over the stored one loses."""
    history = stored.history()
    since = max([factory.version or 0, *(summary.version for summary in history if summary.kind == "load")])
    later = [summary for summary in history if summary.version > since]
    if not later:
        return []
    undone = {summary.retracted for summary in later}
    lost = [event for summary in later for event in summary.events if event not in undone]
    listed = ", ".join(lost[:5]) + (message("effects.and_more", count=len(lost) - 5) if lost[5:] else "")
    events = message("service.with_their_events", whose="their" if later[1:] else "its", listed=listed) if lost else ""
    span = (
        message("service.versions", first=later[0].version, last=later[-1].version)
        if later[1:]
        else message("place.version", version=later[0].version)
    )
    return [message("service.discards", span=span, events=events)]
