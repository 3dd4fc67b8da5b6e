"""Who may call: tokens, and on loopback the checks that keep other sites' pages out."""

import hmac
import re
from urllib.parse import quote, unquote, unquote_to_bytes

from starlette.datastructures import Headers, QueryParams
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rebaseline.core.model import limits
from rebaseline.core.model.errors import TooLargeError
from rebaseline.monitoring.flower import names_loopback
from rebaseline.producers.http.tokens import Token

_EVENTS, _FEED = re.compile(r"/api/v1/factories/[^/]+/events"), re.compile(r"/api/v1/factories/([^/]+)/work-list\.ics")
_STORES_NOTHING = re.compile(
    r"/api/v1/factories/[^/]+/(export|what-if|preview(/check)?|quote/upload|risk|bottlenecks|(preview/)?(pull-forward|quote))"
)
ONLY_PROGRESS = "this token can only report progress"
_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'none'"
_SAFETY_HEADERS = [(b"content-security-policy", _POLICY.encode()), (b"x-content-type-options", b"nosniff")]


def _is_same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(), secret.encode())


def problem(status: int, field: str, cause: str, headers: dict[str, str] | None = None) -> JSONResponse:
    return JSONResponse({"errors": [{"field": field, "cause": cause}]}, status, headers)


class Guard:
    def __init__(self, app: ASGIApp, tokens: list[Token]) -> None:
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
        if not tokens:
            scope["caller"] = Token("write")
            host = headers.get("host", "")
            if not names_loopback(host):
                return problem(403, "Host", "without a token, only a loopback address may be used")
            foreign = headers.get("origin", f"http://{host}") != f"http://{host}"
            if foreign or (is_data and headers.get("sec-fetch-site", "none") not in ("none", "same-origin")):
                return problem(403, "Origin", "another site's page may not call this API")
        elif is_data:
            if (caller := self._caller(scope, headers)) is None:
                return problem(401, "Authorization", "give a token: Bearer TOKEN", {"WWW-Authenticate": "Bearer"})
            scope["caller"] = caller
            writes = scope["method"] not in ("GET", "HEAD") and not _STORES_NOTHING.fullmatch(path)
            if writes and caller.role == "read":
                return problem(403, "Authorization", "this token is read-only")
            if writes and caller.role == "progress" and not _EVENTS.fullmatch(path):  # That route looks at the types.
                return problem(403, "Authorization", ONLY_PROGRESS)
        length = headers.get("content-length", "0")
        if length.isdigit() and int(length) > limits.FILE_BYTES:
            return problem(413, "body", f"is larger than the limit of {limits.FILE_BYTES // 2**20} MB")
        return None

    def _caller(self, scope: Scope, headers: Headers) -> Token | None:
        scheme, _, given = headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer":
            return next((token for token in self._tokens if _is_same(given, token.secret)), None)
        if (feed := _FEED.fullmatch(scope["path"])) and scope["method"] == "GET":
            query = QueryParams(scope["query_string"])
            keys = (token.feed_key(unquote(feed[1]), query.get("resource", "")) for token in self._tokens)
            return Token("read") if any(_is_same(query.get("key", ""), key) for key in keys) else None
        return None
