"""Works out what a factory would be had one event never been reported."""

from collections.abc import Iterable, Set
from typing import NamedTuple

from rebaseline.core.model.errors import ConflictError
from rebaseline.core.model.events import Event, ProgressReport
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Key, Row
from rebaseline.core.record.amend import Draft
from rebaseline.core.record.stretches import reported_rows


class Step(NamedTuple):
    """A version: the events that it applied, and the factory that it left."""

    events: list[Event]
    factory: Factory
    is_choice: bool = False  # Another plan of its parent's Pareto set.


def without(event_id: str, origin: Factory, steps: Iterable[Step], retracted: Set[str]) -> Factory:
    """Replay `steps` on `origin`, leaving out the event and those `retracted` before. The result needs repair.

    Rows that the event's own version changed, and that nothing has changed since, go back to what they were, unless
    time has overtaken them. Other rows stay as they are now, since the shop floor is following them.
    """
    factory, before, after = origin, origin, origin
    mistaken: Event | None = None
    previous = origin
    for step in steps:
        draft = Draft(factory)
        kept = [event for event in step.events if event.id != event_id and event.id not in retracted]
        for event, error in draft.apply_all(kept):
            raise ConflictError(f"event {event.id} depends on it ({error}); retract that first")
        for event in step.events:
            if event.id == event_id:
                mistaken, before, after = event, factory, step.factory
        if step.is_choice and after is previous:
            after = step.factory
        previous, data = step.factory, draft.factory()
        factory = _with_rows(data, data.rows_by_job() | step.factory.rows_by_job(), step.factory.now)

    rows, old, changed = factory.rows_by_job(), before.rows_by_job(), after.rows_by_job()
    misreported = (mistaken.project, mistaken.job) if isinstance(mistaken, ProgressReport) else None
    for key, own in old.items():
        if key in rows and rows[key] == changed.get(key):
            time_stood = factory.now == after.now
            if time_stood or key == misreported or min(own[0].start, rows[key][0].start) >= factory.now:
                rows[key] = own
    return _with_rows(factory, rows, factory.now)


def _with_rows(factory: Factory, rows: dict[Key, list[Row]], now: int) -> Factory:
    baseline = [
        row
        for project, job in factory.jobs()
        for row in reported_rows(project.id, job, rows.get((project.id, job.id), []))
        if any(mode.id == row.mode for mode in job.modes)
    ]
    return factory.model_copy(update={"baseline": baseline, "now": now})
