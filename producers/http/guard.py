"""What holds for every request: its size, and with no tokens the checks that keep other sites' pages out."""

from urllib.parse import quote, unquote_to_bytes

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import TooLargeError
from rebaseline.monitoring.flower import names_loopback
from rebaseline.producers.http.answers import refusal, wants_codes

_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'none'"
_SAFETY_HEADERS = [(b"content-security-policy", _POLICY.encode()), (b"x-content-type-options", b"nosniff")]


class Guard:
    def __init__(self, app: ASGIApp, has_tokens: bool) -> None:
        self._app, self._has_tokens = app, has_tokens

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        # An id may hold a slash. Each step of the path stays encoded for routing, and is decoded once afterwards.
        steps = scope["raw_path"].partition(b"?")[0].split(b"/")
        scope["path"] = "/".join(quote(unquote_to_bytes(step), safe="") for step in steps)
        wants_codes.set(Headers(scope=scope).get("rebaseline-messages") == "coded")
        received = 0

        async def counted() -> Message:
            nonlocal received
            part = await receive()
            received += len(part.get("body", b""))
            if received > limits.FILE_BYTES:
                raise TooLargeError(message("files.too_large", limit=limits.FILE_BYTES // 2**20), "body")
            return part

        async def with_headers(part: Message) -> None:
            if part["type"] == "http.response.start":
                part["headers"] = [*part.get("headers", []), *_SAFETY_HEADERS]
            await send(part)

        await (self._refusal(scope) or self._app)(scope, counted, with_headers)

    def _refusal(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        host, length = headers.get("host", ""), headers.get("content-length", "0")
        if not self._has_tokens and not names_loopback(host):
            return refusal(403, [("Host", message("http.loopback_only"))])
        if not self._has_tokens and headers.get("origin", f"http://{host}") != f"http://{host}":
            return refusal(403, [("Origin", message("http.cross_site"))])
        if length.isdigit() and int(length) > limits.FILE_BYTES:
            return refusal(413, [("body", message("files.too_large", limit=limits.FILE_BYTES // 2**20))])
        return None
