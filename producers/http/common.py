"""What all routes share: their parameters, their JSON, and their errors."""

import json
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any
from urllib.parse import quote, unquote

from fastapi import Depends, FastAPI, Path, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from python_multipart.exceptions import FormParserError
from starlette.exceptions import HTTPException

from rebaseline.core.model import errors, limits
from rebaseline.producers.client import Client
from rebaseline.producers.files.json_files import json_values
from rebaseline.producers.files.source import DateOrder, DecimalMark, Source
from rebaseline.producers.http.tokens import Token

_HEADER_ROOM = 6000
_STATUS = (
    (errors.TooLargeError, 413),
    (errors.InputError, 422),
    (errors.NotFoundError, 404),
    (errors.ConflictError, 409),
    (errors.BacklogFullError, 429),
    (errors.ServiceError, 503),
)


class Fault(BaseModel):
    field: str
    cause: str


class Problem(BaseModel):
    errors: list[Fault]


PROBLEMS: dict[int | str, dict[str, Any]] = {
    "4XX": {"model": Problem, "description": "The request is refused, and nothing has changed."},
    503: {
        "model": Problem,
        "description": "Redis cannot be reached or cannot write. It is safe to repeat the request.",
    },
}


def answer(value: Any, status: int = 200) -> Response:
    text = value.to_json() if hasattr(value, "to_json") else json.dumps(value, default=lambda model: model.to_dict())
    return Response(text, status, media_type="application/json")


def download(data: bytes, filename: str, notes: list[str], media_type: str = "application/octet-stream") -> Response:
    while len(told := json.dumps(notes)) > _HEADER_ROOM:
        notes = notes[:-1]
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(filename, safe='')}"}
    return Response(data, 200, headers | {"Rebaseline-Warnings": told}, media_type)


def body_is(schema: dict[str, Any], media_type: str = "application/json") -> dict[str, Any]:
    """Bodies are parsed by hand, since dates in them depend on the factory's calendar. This documents them."""
    return {"requestBody": {"required": True, "content": {media_type: {"schema": schema}}}}


def component(name: str) -> dict[str, str]:
    return {"$ref": f"#/components/schemas/{name}"}


EVENTS_BODY = body_is({"anyOf": [component("Event"), {"type": "array", "items": component("Event")}]})
FILE_BODY = body_is({"type": "string", "format": "binary"}, "application/octet-stream")
_FILES = {"type": "object", "properties": {"file": {"type": "array", "items": {"type": "string", "format": "binary"}}}}
FILES_BODY = body_is(_FILES, "multipart/form-data")
FILES_BODY["requestBody"]["content"] |= FILE_BODY["requestBody"]["content"]


async def _caller(request: Request) -> Token:
    return request.scope.get("caller") or Token("read")


async def _client(request: Request) -> Client:
    caller = await _caller(request)
    return request.app.state.client._as(caller.name, caller.role)


async def _factory_id(factory_id: Annotated[str, Path(description="Percent-encoded.", examples=["packaging"])]) -> str:
    return unquote(factory_id)


async def _body(request: Request) -> bytes:
    return await request.body()


def _json(data: Annotated[bytes, Depends(_body)]) -> Any:
    values = [value for _, value in json_values(Source("body", data).text())]
    if not values:
        raise errors.InputError("is empty", "body")
    return values[0] if len(values) == 1 else values


def _optional_json(data: Annotated[bytes, Depends(_body)]) -> Any:
    return _json(data) if data.strip() else {}


async def _events(value: Annotated[Any, Depends(_json)]) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _reading(
    encoding: Annotated[str | None, Query(max_length=30)] = None,
    date_order: DateOrder | None = None,
    decimal: DecimalMark | None = None,
    column: Annotated[list[str] | None, Query(description="HEADER=field: what a column stands for.")] = None,
) -> Callable[[str, bytes], Source]:
    if bad := [pair for pair in column or () if "=" not in pair]:
        raise errors.InputError(f"should look like Begin=start, not {bad[0]!r}", "column")
    columns = {header: field for header, _, field in (pair.rpartition("=") for pair in column or ())}
    return partial(Source, encoding=encoding, date_order=date_order, decimal=decimal, columns=columns)


Reading = Annotated[Callable[[str, bytes], Source], Depends(_reading)]
_FILENAME = Query(max_length=250, description="Its extension names the format.")


def _upload(data: Annotated[bytes, Depends(_body)], filename: Annotated[str, _FILENAME], source: Reading) -> Source:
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
            raise errors.InputError("is not well-formed multipart/form-data", "body") from None
    raise errors.InputError("is needed, unless the files come as multipart/form-data", "filename")


Caller = Annotated[Token, Depends(_caller)]
Service = Annotated[Client, Depends(_client)]
FactoryId = Annotated[str, Depends(_factory_id)]
Json = Annotated[Any, Depends(_json)]
OptionalJson = Annotated[Any, Depends(_optional_json)]
EventList = Annotated[list[Any], Depends(_events)]
Upload = Annotated[Source, Depends(_upload)]
Uploads = Annotated[list[Source], Depends(_uploads)]
VersionNumber = Annotated[int, Path(ge=1, le=10**12)]
OptionalIndex = Annotated[int | None, Query(ge=0, le=10**12)]


def _refuse(status: int, faults: list[tuple[str, str]], headers: Any = None) -> Response:
    response = answer({"errors": [{"field": field, "cause": cause} for field, cause in faults]}, status)
    response.headers.update(headers or {})
    return response


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(errors.RebaselineError)
    async def refusal(_: Request, error: errors.RebaselineError) -> Response:
        status = next((status for kind, status in _STATUS if isinstance(error, kind)), 500)
        faults = (
            error.faults if isinstance(error, errors.InputError) else [("", line) for line in str(error).splitlines()]
        )
        return _refuse(status, faults, {"Retry-After": "5"} if status in (429, 503) else None)

    @app.exception_handler(RequestValidationError)
    async def parameters(_: Request, error: RequestValidationError) -> Response:
        return _refuse(422, [(".".join(map(str, fault["loc"][1:])), fault["msg"]) for fault in error.errors()])

    @app.exception_handler(HTTPException)
    async def routing(_: Request, error: HTTPException) -> Response:
        return _refuse(error.status_code, [("", error.detail)], error.headers)
