"""Who may call: tokens, and on loopback the checks that keep other sites' pages out."""

import hmac
import os
import re
from dataclasses import dataclass
from urllib.parse import quote, unquote_to_bytes

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, TooLargeError
from rebaseline.monitoring.flower import is_loopback, names_loopback

_SHORTEST_TOKEN = 16
_STORES_NOTHING = re.compile(
    r"/api/v1/factories/[^/]+/(export|what-if|preview|risk|bottlenecks|(preview/)?(pull-forward|quote))"
)
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'none'"
_SAFETY_HEADERS = [(b"content-security-policy", _POLICY.encode()), (b"x-content-type-options", b"nosniff")]


@dataclass(frozen=True, repr=False)
class Tokens:
    read: tuple[str, ...] = ()
    write: tuple[str, ...] = ()

    @classmethod
    def for_host(cls, host: str) -> "Tokens":
        found = []
        for name in ("REBASELINE_READ_TOKEN", "REBASELINE_WRITE_TOKEN"):
            found.append(tuple(token.strip() for token in os.environ.get(name, "").split(",") if token.strip()))
            if any(len(token) < _SHORTEST_TOKEN or not token.isascii() for token in found[-1]):
                raise InputError(f"a token needs at least {_SHORTEST_TOKEN} ASCII characters", name)
        if not any(found) and not is_loopback(host):
            raise InputError(
                f"the API needs a token to listen on {host}; set REBASELINE_WRITE_TOKEN or REBASELINE_READ_TOKEN"
            )
        return cls(*found)


def _among(given: str, tokens: tuple[str, ...]) -> bool:
    return any(hmac.compare_digest(given.encode(), token.encode()) for token in tokens)


def problem(status: int, field: str, cause: str, headers: dict[str, str] | None = None) -> JSONResponse:
    return JSONResponse({"errors": [{"field": field, "cause": cause}]}, status, headers)


class Guard:
    def __init__(self, app: ASGIApp, tokens: Tokens) -> None:
        self._app, self._tokens = app, tokens

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        # An id may hold a slash. Each step of the path stays encoded for routing, and is decoded once afterwards.
        steps = scope["raw_path"].partition(b"?")[0].split(b"/")
        scope["path"] = "/".join(quote(unquote_to_bytes(step), safe="") for step in steps)
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limits.FILE_BYTES:
                raise TooLargeError(f"is larger than the limit of {limits.FILE_BYTES // 2**20} MB", "body")
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", []), *_SAFETY_HEADERS]
            await send(message)

        await (self._refusal(scope) or self._app)(scope, counted, with_headers)

    def _refusal(self, scope: Scope) -> JSONResponse | None:
        headers, path, tokens = Headers(scope=scope), scope["path"], self._tokens
        is_data = path.startswith("/api/") or path == "/metrics"
        if not (tokens.read or tokens.write):
            host = headers.get("host", "")
            if not names_loopback(host):
                return problem(403, "Host", "without a token, only a loopback address may be used")
            foreign = headers.get("origin", f"http://{host}") != f"http://{host}"
            if foreign or (is_data and headers.get("sec-fetch-site", "none") not in ("none", "same-origin")):
                return problem(403, "Origin", "another site's page may not call this API")
        elif is_data:
            scheme, _, given = headers.get("authorization", "").partition(" ")
            if scheme.lower() != "bearer" or not _among(given, tokens.read + tokens.write):
                return problem(401, "Authorization", "give a token: Bearer TOKEN", {"WWW-Authenticate": "Bearer"})
            writes = scope["method"] not in ("GET", "HEAD") and not _STORES_NOTHING.fullmatch(path)
            if writes and not _among(given, tokens.write):
                return problem(403, "Authorization", "this token is read-only")
        length = headers.get("content-length", "0")
        if length.isdigit() and int(length) > limits.FILE_BYTES:
            return problem(413, "body", f"is larger than the limit of {limits.FILE_BYTES // 2**20} MB")
        return None
