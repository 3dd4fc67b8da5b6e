"""Each type of event as the fields of a form, so that the console lists only those that need more than their type."""

from functools import cache
from typing import Any

from pydantic import BaseModel

from rebaseline.core.model.base import Use
from rebaseline.core.model.events import (
    BaseEvent,
    DeliveryChanged,
    FactoryChanged,
    JobChanged,
    MaterialChanged,
    ProjectChanged,
    ResourceChanged,
)
from rebaseline.core.model.fields.meanings import PERIODS, Meaning, meaning_of
from rebaseline.core.model.needs.stocks import Delivery, Material
from rebaseline.core.model.parsing import EVENT_TYPES
from rebaseline.core.model.parts import FactoryFields, Job, Project, Resource

_EDITED: dict[type[BaseEvent], type[BaseModel]] = {
    JobChanged: Job,
    ProjectChanged: Project,
    ResourceChanged: Resource,
    FactoryChanged: FactoryFields,
    MaterialChanged: Material,
    DeliveryChanged: Delivery,
}
_KINDS = dict.fromkeys(PERIODS, "date") | {
    Meaning.LENGTH: "length",
    Meaning.SPREAD: "spread",
    Meaning.COST: "cost",
    Meaning.RATE: "cost",
    Meaning.TEXT: "text",
    Meaning.FLAG: "flag",
    Meaning.PROJECT: "project",
    Meaning.RESOURCE: "resource",
    Meaning.MATERIAL: "material",
    Meaning.DELIVERY: "delivery",
    Meaning.QUANTITY: "count",
}
_CHOICES = {"job": "job", "mode": "mode", "assigned": "crew"}


def _kind(name: str, annotation: Any) -> str | None:
    """None if a form cannot show it as it is."""
    if annotation in (Use, Use | None):
        return "count"
    is_part = isinstance(annotation, type) and issubclass(annotation, BaseModel)
    return _KINDS.get(meaning) if (meaning := meaning_of(annotation)) else None if is_part else _CHOICES.get(name)


def _fields(event: type[BaseEvent]) -> list[dict[str, Any]]:
    fields, part = [], _EDITED.get(event)
    for name, field in event.model_fields.items():
        if name not in BaseEvent.model_fields and (kind := _kind(name, annotation := field.rebuild_annotation())):
            held = part.model_fields.get(name, field) if part else field  # An edit shows what its part has.
            default = None if held.is_required() else held.default
            fields.append(
                {
                    "name": field.alias or name,
                    "kind": kind,
                    "optional": kind == "flag" or (default in (None, "") and not held.is_required()),
                    "isEnd": meaning_of(annotation) is Meaning.END,
                    "usual": default if isinstance(default, int | str | None) else float(default),
                }
            )
    return fields


@cache
def event_forms() -> dict[str, list[dict[str, Any]]]:
    return {kind: _fields(event) for kind, event in EVENT_TYPES.items()}
