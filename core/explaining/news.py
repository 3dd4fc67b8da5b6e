"""A version's events, by what each is about."""

from collections import defaultdict
from collections.abc import Container, Sequence

from rebaseline.core.model import events
from rebaseline.core.model.events import Event
from rebaseline.core.model.parts import Key
from rebaseline.core.model.promises import FOREVER


class News:
    def __init__(self, applied: Sequence[Event]) -> None:
        self.last = applied[-1].id if applied else None
        self._events: dict[Key | str | None, list[Event]] = defaultdict(list)
        self._resources: dict[str, list[Event]] = defaultdict(list)
        self._parts: dict[tuple[str, str] | None, str] = {}  # The last event of each material and delivery, and of any.
        for event in applied:
            if isinstance(event, events.JobEvent):
                self._events[event.project, event.job].append(event)
            elif isinstance(event, events.JobAdded):
                self._events[event.project, event.job.id].append(event)
            elif kind := next((kind for kind in ("material", "delivery") if kind in type(event).model_fields), None):
                part = getattr(event, kind)
                self._parts[kind, part if isinstance(part, str) else part.id] = self._parts[None] = event.id
            elif resource := getattr(event, "resource", None):
                self._resources[resource if isinstance(resource, str) else resource.id].append(event)
            else:
                project = getattr(event, "project", None)
                self._events[project.id if isinstance(project, events.Project) else project].append(event)

    def of(self, subject: Key | str | None, *types: str) -> Event | None:
        """The last such event of a job, a project, or with None the whole factory."""
        return next((event for event in reversed(self._events.get(subject, ())) if event.type in types), None)

    def other_than(self, subject: Key, types: Container[str]) -> str | None:
        """The id of a job's last event of any other type."""
        return next((event.id for event in reversed(self._events.get(subject, ())) if event.type not in types), None)

    def id_of(self, subject: Key | str | None, *types: str) -> str | None:
        event = self.of(subject, *types)
        return event.id if event else None

    def of_resource(self, resource: str, period: int | None = None) -> str | None:
        """The id of its last event that bears on that period."""
        for event in reversed(self._resources.get(resource, ())):
            since, until = getattr(event, "from_", None), getattr(event, "until", None)
            if period is None or (since or 0) <= period < (FOREVER if until is None else until):
                return event.id
        return None

    def of_parts(self, material: str, delivery: str | None) -> str | None:
        """The id of the last event about that delivery, or else its material, or else any: another may have failed."""
        return self._parts.get(("delivery", delivery or "")) or self._parts.get(
            ("material", material), self._parts.get(None)
        )
