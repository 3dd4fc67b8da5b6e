"""What routes answer: JSON, files and errors."""

import json
from collections.abc import Iterable, Mapping
from contextvars import ContextVar
from typing import Any
from urllib.parse import quote

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException

from rebaseline.core.messages import Coded, coded, lines, message
from rebaseline.core.model import errors
from rebaseline.core.model.base import WITH_CODES, Model

wants_codes = ContextVar("wants_codes", default=False)  # The console translates messages by them.
_HEADER_ROOM = 2000  # nginx allows 4 KB for all headers, and a file's name can take half of that.
_MOST_NOTES, _LONGEST_NAME = 50, 150
_STATUS = (
    (errors.TooLargeError, 413),
    (errors.InputError, 422),
    (errors.ForbiddenError, 403),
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


def _worded(text: str) -> Coded:
    return coded(text) if wants_codes.get() else text


def _plain(model: Model) -> dict[str, Any]:
    return (
        model.model_dump(mode="json", exclude_none=True, context=WITH_CODES) if wants_codes.get() else model.to_dict()
    )


def answer(value: Any, status: int = 200) -> Response:
    if isinstance(value, Model):
        text = value.to_coded() if wants_codes.get() else value.to_json()
    else:
        text = json.dumps(value, default=_plain)
    return Response(text, status, media_type="application/json")


def download(data: bytes, filename: str, notes: list[str], media_type: str = "application/octet-stream") -> Response:
    kept = notes[:_MOST_NOTES]
    while True:
        rest = [message("files.more_notes", count=len(notes) - len(kept))] * (len(kept) < len(notes))
        if len(warnings := json.dumps(list(map(_worded, kept + rest)))) <= _HEADER_ROOM:
            break
        kept.remove(max(reversed(kept), key=len))
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(filename[-_LONGEST_NAME:], safe='')}"}
    return Response(data, 200, headers | {"Rebaseline-Warnings": warnings}, media_type)


def refusal(status: int, faults: Iterable[tuple[str, str]], headers: Mapping[str, str] | None = None) -> Response:
    response = answer(
        {"errors": [{"field": _worded(field), "cause": _worded(cause)} for field, cause in faults]}, status
    )
    response.headers.update(headers or {})
    return response


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(errors.RebaselineError)
    async def refused(request: Request, error: errors.RebaselineError) -> Response:
        if (bare := getattr(error, "naming_no_other", None)) and not request.state.caller.sees(None):
            return refusal(404, [("", bare)])  # It has gone since the caller's right was checked.
        status = next((status for kind, status in _STATUS if isinstance(error, kind)), 500)
        field = "Authorization" if status == 403 else ""
        faults = error.faults if isinstance(error, errors.InputError) else [(field, line) for line in lines(str(error))]
        return refusal(status, faults, {"Retry-After": "5"} if status in (429, 503) else None)

    @app.exception_handler(RequestValidationError)
    async def parameters(_: Request, error: RequestValidationError) -> Response:
        return refusal(422, [(".".join(map(str, fault["loc"][1:])), fault["msg"]) for fault in error.errors()])

    @app.exception_handler(HTTPException)
    async def routing(_: Request, error: HTTPException) -> Response:
        fault: Any = error.detail
        return refusal(error.status_code, [fault if isinstance(fault, tuple) else ("", fault)], error.headers)
