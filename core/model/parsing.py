"""Builds models from plain data, and turns pydantic's errors into one line per fault."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import islice
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from rebaseline.core.messages import message, section
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, TooLargeError, unknown
from rebaseline.core.model.events import BaseEvent, Event, calendar_after
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import FactoryFields
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.periods import dates_by
from rebaseline.core.model.validation import check_factory

M = TypeVar("M", bound=BaseModel)
Path = tuple[str | int, ...]
EVENT_TYPES: dict[str, type[BaseEvent]] = {
    model.model_fields["type"].default: model for model in get_args(get_args(Event)[0])
}
_MOST_FAULTS = 100


def parse_model(model: type[M], data: Any) -> M:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        for detail in _details(error):
            if isinstance(inner := detail.get("ctx", {}).get("error"), TooLargeError):
                raise inner from None
        faults = ((_place(path, data), cause) for path, cause in field_faults(error, model))
        raise InputError(faults=islice(faults, _MOST_FAULTS)) from None


def _details(error: ValidationError) -> list[ErrorDetails]:
    return error.errors(include_url=False)[: 100 * _MOST_FAULTS]  # One fault may be told by several.


def parse_factory(data: Factory | Mapping[str, Any]) -> Factory:
    return data if isinstance(data, Factory) else parse_model(Factory, data)


def parse_edited(data: Factory | Mapping[str, Any]) -> Factory:
    """An export that someone has edited. Jobs, modes and people may have come or gone without their rows following."""
    if isinstance(data, Factory) or not isinstance(data.get("baseline"), list):
        return parse_factory(data)
    bare = parse_factory({**data, "baseline": None, "promised": None, "earlier": None, "stale": True})
    modes = {(project.id, job.id, mode.id) for project, job in bare.jobs() for mode in job.modes}
    rows = [
        row
        for row in data["baseline"]
        if not isinstance(row, dict) or tuple(str(row.get(field)) for field in ("project", "job", "mode")) in modes
    ]
    with dates_by(bare.calendar):
        plan = parse_model(FactoryFields, {"baseline": rows, "promised": data.get("promised")})
    check_factory(bare.model_copy(update={"baseline": [row.with_crew(()) for row in plan.baseline or ()]}))
    return bare.model_copy(update={"baseline": plan.baseline, "promised": plan.promised}).with_fixed_holidays()


def parse_event(data: Any, calendar: Calendar | None = None) -> Event:
    """One event. Dates in it are read by `calendar`."""
    if isinstance(data, BaseEvent):
        return data  # type: ignore[return-value]
    with dates_by(calendar):
        return parse_model(event_model(data), data)  # type: ignore[return-value]


def event_model(data: Any) -> type[BaseEvent]:
    if not isinstance(data, Mapping):
        raise InputError(message("parsing.event_not_an_object"))
    if "type" not in data:
        raise InputError(message("parsing.type_missing", names=", ".join(EVENT_TYPES)), "type")
    if not isinstance(data["type"], str) or data["type"] not in EVENT_TYPES:
        raise InputError(unknown("event_type", str(data["type"]), EVENT_TYPES), "type")
    return EVENT_TYPES[data["type"]]


def parse_events(
    items: Iterable[Any], calendar: Calendar | None = None, places: list[str] | None = None
) -> list[Event]:
    """A batch of events, with the faults of all of them reported together."""
    items = list(items)
    if len(items) > limits.BATCH:
        raise TooLargeError(message("parsing.batch_too_long", count=len(items), limit=limits.BATCH))
    events, faults = [], []
    for index, item in enumerate(items):
        try:
            events.append(parse_event(item, calendar))
            calendar = calendar_after(events[-1], calendar)
        except InputError as error:
            faults += error.within(places[index] if places else message("place.event", event=index + 1)).faults
            if len(faults) >= _MOST_FAULTS:
                break
    if faults:
        raise InputError(faults=faults)
    return events


@cache
def stored_event() -> TypeAdapter[Event]:
    """Reads events that were checked before they were stored."""
    return TypeAdapter(Event)


def field_faults(error: ValidationError, model: type[BaseModel]) -> Iterator[tuple[Path, str]]:
    """Each fault once, with its path in the input. The path of a fault that spans fields is its place as text."""
    details = [(_plain_path(detail["loc"]), detail) for detail in _details(error)]
    # A link may also be an id, so one that is refused as a whole is told that it is no text as well.
    refused = {path for path, detail in details if detail["type"] == "value_error"}
    details = [(path, detail) for path, detail in details if path not in refused or detail["type"] != "string_type"]
    parents = {path[:end] for path, _ in details for end in range(len(path))}
    # A misspelt field is reported as unknown, so it need not be reported as missing too.
    misspelt = {path[:-1] for path, detail in details if detail["type"] == "extra_forbidden"}
    seen = set()
    for path, detail in details:
        inner = detail.get("ctx", {}).get("error")
        if isinstance(inner, InputError):
            yield from (((*path, place) if place else path, cause) for place, cause in inner.faults)
        elif path not in seen and path not in parents and not (detail["type"] == "missing" and path[:-1] in misspelt):
            seen.add(path)
            if detail["type"] == "extra_forbidden":
                yield path[:-1], unknown("field", str(path[-1]), _fields_at(model, path[:-1]))
            else:
                yield path, _cause(detail)


def _plain_path(location: Path) -> Path:
    """Drop the steps by which pydantic names the branches of a union."""
    return tuple(
        step
        for step in location
        if isinstance(step, int) or not ("[" in step or step in ("Link", "Weights", "constrained-int", "decimal"))
    )


def _cause(detail: ErrorDetails) -> str:
    if detail["type"] == "missing":
        return message("parsing.missing")
    if detail["type"] == "value_error":
        return str(detail["ctx"]["error"])
    if detail["type"] in ("model_type", "dict_type"):
        return message("parsing.not_an_object")
    if (code := f"invalid.{detail['type']}") in section("invalid"):
        bounds = detail.get("ctx", {}).items()
        cause: str = message(code, **{name: f"{at:.15g}" if isinstance(at, float) else at for name, at in bounds})
    else:
        cause = detail["msg"].removeprefix("Input ").removeprefix("Decimal input ")
    if detail["type"] in ("less_than_equal", "too_long", "string_too_long"):
        cause += message("parsing.the_limit")
    value = detail["input"]
    return message("parsing.with_value", cause=cause, value=value) if isinstance(value, str | int | float) else cause


def _fields_at(model: type[BaseModel], path: Path) -> list[str]:
    for step in path:
        if isinstance(step, str) and step in model.model_fields:
            model = _model_in(model.model_fields[step].annotation) or model
    return [field.alias or name for name, field in model.model_fields.items()]


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _place(path: Path, data: Any) -> str:
    """A path such as projects[press].jobs[test].ready, with ids where the items have them."""
    text = ""
    for step in path:
        try:
            data = data[step]
        except (KeyError, IndexError, TypeError):
            data = None
        if isinstance(step, int):
            name = data.get("id") if isinstance(data, dict) else None
            text += f"[{name:.60}]" if isinstance(name, str) and name.isprintable() else f"[{step}]"
        else:
            text += f".{step}" if text else step
    return text
