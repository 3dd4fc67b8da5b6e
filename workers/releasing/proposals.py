"""Holds a repair back until a planner releases it, and finds the plan that the shop has meanwhile."""

from contextlib import suppress
from dataclasses import replace

from rebaseline.core.amending.effects.settings import counted_like
from rebaseline.core.explaining.changes import difference
from rebaseline.core.model.errors import NotFoundError
from rebaseline.core.model.factory import Factory
from rebaseline.core.record.labels import is_redated
from rebaseline.workers.store.records import Snapshot
from rebaseline.workers.store.store import Store


def released_before(store: Store, factory: Factory, version: int) -> Factory | None:
    """The plan that the shop had until that version, with its periods counted as `factory` does."""
    with suppress(NotFoundError):
        for parent in store.versions.summaries(factory.id, [version - 1]):
            return counted_like(store.versions.factory(factory.id, parent.in_force), factory)
    return None


def held_back(store: Store, snapshot: Snapshot) -> Snapshot:
    """The next version, as one that the shop does not get. A repair that changes no row leaves nothing to approve."""
    version, result = snapshot.summary.version, snapshot.result
    released = released_before(store, snapshot.before, version)
    if released is None:
        return snapshot
    if len(result.plans) == 1 and not difference(released, snapshot.factory):
        # The shop must still get other provisional people, and hear that a change of calendar gives it other times.
        named = snapshot.factory.model_copy(update={"name_people_within": None})
        is_restaffed = snapshot.factory.name_people_within is not None and difference(released, named)
        is_news = is_restaffed or is_redated(store.versions.factory(released.id, released.version), snapshot.factory)
        return snapshot if is_news else snapshot.noting(released=released.version)
    snapshot = snapshot.noting(released=released.version)
    is_proposal = bool(result.plans) or None
    factory = snapshot.before.model_copy(update={"stale": True, "version": version})
    return replace(snapshot, factory=factory, result=result.model_copy(update={"proposal": is_proposal})).noting(
        proposal=is_proposal
    )
