"""The API's OpenAPI document, in the form that generators of clients can use."""

from contextlib import suppress
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi

_FILE = {"schema": {"type": "string", "format": "binary"}}
_WARNINGS = {"description": "What the file leaves out, as a JSON array.", "schema": {"type": "string"}}


def file_responses(media_type: str = "application/octet-stream") -> dict[int | str, dict[str, Any]]:
    """For a route that answers with a download."""
    return {200: {"content": {media_type: _FILE}, "headers": {"Rebaseline-Warnings": _WARNINGS}}}


def description_of(app: FastAPI, public_url: str) -> dict[str, Any]:
    servers = [{"url": public_url}] if public_url else None
    document = get_openapi(title=app.title, version=app.version, routes=app.routes, servers=servers)
    _tidy(document)
    for name, schema in document["components"]["schemas"].items():
        schema["title"] = name.replace("-", "")  # Generators name their classes by it, so no two may share one.
    return document


def _tidy(part: Any) -> None:
    for inner in part.values() if isinstance(part, dict) else part if isinstance(part, list) else ():
        _tidy(inner)
    if isinstance(part, dict) and isinstance(part.get("default"), str):
        with suppress(ValueError):  # Pydantic writes a decimal's default as text.
            if any(option.get("type") == "number" for option in part.get("anyOf", [part])):
                part["default"] = float(part["default"])
