"""What routes take: their bodies, and the parameters that several share."""

import datetime as dt
from collections.abc import Callable, Coroutine
from functools import partial
from inspect import Parameter, Signature
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.params import Body as BodyParameter
from fastapi.routing import APIRoute
from pydantic import SkipValidation
from python_multipart.exceptions import FormParserError

from rebaseline.core.messages import message
from rebaseline.core.model import errors, limits
from rebaseline.core.model.base import Model
from rebaseline.core.model.events import Event, ProjectAdded
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_model
from rebaseline.core.model.parts import Project
from rebaseline.core.questions.quotes import Repeat
from rebaseline.core.questions.trials import Thoroughness, WebThoroughness
from rebaseline.producers.files.json_files import json_values
from rebaseline.producers.files.source import DateOrder, DecimalMark, Source
from rebaseline.producers.http.access.rights import token_of
from rebaseline.producers.http.answers import PROBLEMS

ONE = "/factories/{factory_id}"
_JSON, _BYTES = "application/json", "application/octet-stream"


class _ReadRequest(Request):
    """One whose body has been read, and has the type that its route expects."""

    def __init__(self, request: Request, media_type: str, data: bytes, value: Any) -> None:
        headers = [header for header in request.scope["headers"] if header[0] != b"content-type"]
        request.scope["headers"] = [*headers, (b"content-type", media_type.encode())]
        super().__init__(request.scope, request.receive)
        self._data, self._value = data, value

    async def body(self) -> bytes:
        return self._data

    async def json(self) -> Any:
        return self._value


def _json(data: bytes) -> list[Any]:
    return [value for _, value in json_values(Source("body", data).text())]


class _Route(APIRoute):
    """It takes a body whatever its content type. JSON is read as a file's is: within limits, and as JSON Lines too."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, body = super().get_route_handler(), self.body_field and self.body_field.field_info

        async def with_body(request: Request) -> Response:
            assert isinstance(body, BodyParameter)
            await token_of(request)  # Nothing is read for a stranger.
            data, value = await request.body(), None
            if body.media_type == _JSON:
                values = await run_in_threadpool(_json, data)
                data, value = data if values else b"", values[0] if len(values) == 1 else values
            if not data and body.is_required():
                raise errors.InputError(message("files.empty"), "body")
            try:
                return await handle(_ReadRequest(request, body.media_type, data, value))
            except RequestValidationError:
                if (
                    data
                    and isinstance(model := body.annotation, type)
                    and issubclass(model, Model)
                    and model is not Factory
                ):
                    parse_model(model, value)  # It words the faults as it does those of files.
                raise

        return with_body if body else handle


def api_router(**options: Any) -> APIRouter:
    return APIRouter(prefix="/api/v1", route_class=_Route, responses=PROBLEMS, **options)


# Dates in these depend on a calendar, so the use case parses them.
FactoryData = Annotated[SkipValidation[Factory], Body()]
OrderData = Annotated[SkipValidation[Project | Repeat | ProjectAdded], Body()]


async def _events(events: Annotated[SkipValidation[Event | list[Event]], Body()]) -> list[Any]:
    return events if isinstance(events, list) else [events]


def from_query(model: type[Model]) -> Any:
    """A dependency that reads each of the model's fields from the query."""

    async def read(**values: Any) -> Model:
        return parse_model(model, values)

    read.__signature__ = Signature(  # type: ignore[attr-defined]
        [
            Parameter(
                name,
                Parameter.KEYWORD_ONLY,
                default=Parameter.empty if field.is_required() else field.default,
                annotation=Annotated[field.rebuild_annotation(), Query(description=field.description)],
            )
            for name, field in model.model_fields.items()
        ]
    )
    return Depends(read)


_FIRST_DAY, _LAST_DAY = dt.date(1900, 1, 1), dt.date(2200, 1, 1)
_START = "The day from which a task list may be planned. Default for a new factory: today."


def _reading(
    encoding: Annotated[str | None, Query(max_length=30)] = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    column: Annotated[list[str] | None, Query(description="HEADER=field: what a column stands for.")] = None,
    start: Annotated[dt.date | None, Query(ge=_FIRST_DAY, le=_LAST_DAY, description=_START)] = None,
    chain: Annotated[bool, Query(description="Tasks that name no predecessor follow those above them.")] = False,
) -> Callable[[str, bytes], Source]:
    if bad := [pair for pair in column or () if "=" not in pair]:
        raise errors.InputError(message("http.bad_column", given=bad[0]), "column")
    columns = {header: field for header, _, field in (pair.rpartition("=") for pair in column or ())}
    return partial(
        Source, encoding=encoding, date_order=date_order, decimal=decimal, columns=columns, start=start, chain=chain
    )


Reading = Annotated[Callable[[str, bytes], Source], Depends(_reading)]
_FILENAME = Query(max_length=250, description="Its extension names the format.")


def _upload(
    data: Annotated[bytes, Body(media_type=_BYTES)], filename: Annotated[str, _FILENAME], source: Reading
) -> Source:
    return source(filename, data)


async def _uploads(
    request: Request, source: Reading, filename: Annotated[str | None, _FILENAME] = None
) -> list[Source]:
    if filename is not None:
        return [source(filename, await request.body())]
    if request.headers.get("content-type", "").startswith("multipart/form-data"):
        try:
            async with request.form(max_files=limits.FILES) as form:
                files = (part for _, part in form.multi_items() if not isinstance(part, str))
                if found := [source((file.filename or "")[-250:], await file.read()) for file in files]:
                    return found
        except FormParserError:
            raise errors.InputError(message("http.bad_multipart"), "body") from None
    raise errors.InputError(message("http.name_needed"), "filename")


# FastAPI cannot describe a body that has either of two types.
_FILE = {"type": "string", "format": "binary"}
_FORM = {"type": "object", "properties": {"file": {"type": "array", "items": _FILE}}}
FILE_OR_FORM = {"requestBody": {"content": {"multipart/form-data": {"schema": _FORM}, _BYTES: {"schema": _FILE}}}}
EventList = Annotated[list[Any], Depends(_events)]
Upload = Annotated[Source, Depends(_upload)]
Uploads = Annotated[list[Source], Depends(_uploads)]
VersionNumber = Annotated[int, Path(ge=1, le=10**12)]
OptionalIndex = Annotated[int | None, Query(ge=0, le=10**12)]
Wait = Annotated[bool, Query(description="Wait up to a minute for the new version.")]
LiftFreeze = Annotated[bool, Query(description="Let this one repair change frozen jobs like any others.")]
Whose = Annotated[str | None, Query(max_length=limits.TEXT_LENGTH, description="A person, team or machine.")]
Days = Annotated[int | None, Query(ge=1, le=limits.HORIZON, description="Working days. Default: ten periods.")]
Now = Annotated[int, Query(ge=0, le=limits.HORIZON)]
Care = Annotated[Thoroughness, from_query(WebThoroughness)]
