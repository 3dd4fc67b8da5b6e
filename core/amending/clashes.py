"""Sets what an event's sender saw against what the factory holds now."""

from typing import Any

from rebaseline.core.amending.draft import Draft
from rebaseline.core.messages import joined, message
from rebaseline.core.model import events
from rebaseline.core.model.base import Model
from rebaseline.core.model.events import Event
from rebaseline.core.model.merging import Merge
from rebaseline.core.model.parts import Job, Progress, job_name
from rebaseline.core.model.validation import Fault


def merged(draft: Draft, event: Event) -> tuple[Event, list[Fault]]:
    """The event with others' changes kept, and where the two clash."""
    if event.saw is None:
        return event, []
    merge = Merge(draft.calendar)
    place, current = _subject(draft, event)
    if isinstance(event, events.ProgressReport):
        _compare_reports(merge, place, event, current)
    elif isinstance(event, events.DurationChange) and event.by is not None:
        if (seen := event.saw.get("durations")) and not seen.items() <= current["durations"].items():
            draft.warnings.append(message("merging.duration_changed_twice", job=job_name((event.project, event.job))))
    else:
        event = event.merged_with(merge, place, current)
    return event, merge.conflicts


def _subject(draft: Draft, event: Event) -> tuple[str, dict[str, Any]]:
    """What the event changes: its name, and its fields as the event would give them."""
    if isinstance(event, events.JobEvent):
        job = draft.job(key := (event.project, event.job))
        if isinstance(event, events.ProgressReport):
            return message("place.job", job=job_name(key)), job.progress.to_dict() if job.progress else {}
        if isinstance(event, events.DurationChange):
            return message("place.job", job=job_name(key)), {
                "durations": {mode.id: mode.duration for mode in job.modes}
            }
        return message("place.job", job=job_name(key)), _seen_fields(event, job)
    if isinstance(event, events.ProjectChanged | events.DueChange):
        return message("place.project", project=event.project), _seen_fields(event, draft.project(event.project))
    if isinstance(event, events.ResourceChanged):
        draft.write_back_steps()
        resource = draft.resource(event.resource)
        if resource.kind == "budget":
            resource = resource.model_copy(update={"capacity": resource.budget + (resource.spent or 0)})
        return message("place.resource", resource=resource.id), _seen_fields(event, resource)
    if isinstance(event, events.MaterialChanged):
        return message("place.material", material=event.material), _seen_fields(event, draft.material(event.material))
    if isinstance(event, events.DeliveryChanged):
        return message("place.delivery", delivery=event.delivery), _seen_fields(event, draft.delivery(event.delivery))
    if isinstance(event, events.CalendarChanged):
        return "calendar", draft.calendar.to_dict() if draft.calendar else {}
    return "factory", _seen_fields(event, draft.base)


def _seen_fields(event: Event, part: Model) -> dict[str, Any]:
    """Also those that the part's own JSON leaves out at their defaults."""
    return {name: event.plain(name, getattr(part, name)) for name in event.saw or ()}


def _compare_reports(merge: Merge, place: str, event: events.ProgressReport, current: dict[str, Any]) -> None:
    """A report overrules the ones before it. It may not do so to one that its sender has not seen."""
    seen, wanted = event.saw or {}, event.to_dict()
    is_renewed = current.get("at") != seen.get("at", current.get("at") if seen else None)
    for model, name, fields in (
        (Progress, "started", ["started"]),
        (Job, "progress", ["finished", "remaining", "percent"]),
    ):
        was, new, there = (
            {field: side[field] for field in fields if side.get(field) is not None} for side in (seen, wanted, current)
        )
        is_unseen = there != was or (is_renewed and name == "progress")
        if (new or event.not_started) and there and is_unseen and there != new:
            merge.clash(
                joined([place, name], "comma"), model, *(side.get(name, side or None) for side in (was, new, there))
            )
    if is_renewed and not event.not_started and current and not Progress.model_validate(current).has_begun:
        merge.conflicts.append((place, message("merging.since_not_started")))
