"""What holds for every request: its path and size, HEAD, and for an open server the checks that keep strangers out."""

from urllib.parse import quote, unquote_to_bytes

from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from rebaseline.core.messages import asked_language, message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import TooLargeError
from rebaseline.monitoring.exposure import names_loopback, sign_of_proxy, without_port
from rebaseline.producers.http.access.admission import Admission
from rebaseline.producers.http.answers import refusal, wants_codes

_POLICY = "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; frame-ancestors 'none'"
_PROBES = ("/healthz", "/readyz")  # Load balancers often ask in HTTP/1.0, and these tell of no factory.
_SAFETY_HEADERS = [(b"content-security-policy", _POLICY.encode()), (b"x-content-type-options", b"nosniff")]


class Guard:
    def __init__(self, app: ASGIApp, admission: Admission) -> None:
        self._app, self._admission = app, admission

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        # An id may hold a slash. Each step of the path stays encoded for routing, and is decoded once afterwards.
        path, sub_path = scope["raw_path"].partition(b"?")[0], self._admission.sub_path.encode()
        steps = (path.removeprefix(sub_path) if path.startswith(sub_path + b"/") else path).split(b"/")
        scope = {**scope, "path": "/".join(quote(unquote_to_bytes(step), safe="") for step in steps)}
        if scope["method"] == "HEAD":  # The server, which keeps its own scope, leaves the body out.
            scope |= {"method": "GET", "is_head": True}
        wants_codes.set(Headers(scope=scope).get("rebaseline-messages") == "coded")
        asked_language.set(Headers(scope=scope).get("rebaseline-language"))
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
        length = headers.get("content-length", "0")
        if self._admission.is_open and (fault := self._strangeness(scope, headers)):
            return refusal(403, [fault])
        if length.isdigit() and int(length) > limits.FILE_BYTES:
            return refusal(413, [("body", message("files.too_large", limit=limits.FILE_BYTES // 2**20))])
        return None

    def _strangeness(self, scope: Scope, headers: Headers) -> tuple[str, str] | None:
        host, sign = headers.get("host", ""), sign_of_proxy(scope["http_version"], headers)
        origins = {f"http://{host}"}
        if sign and scope["path"] in _PROBES:
            return None
        if sign and not self._admission.trusts_proxy:
            return sign, message("http.proxy_unguarded")
        if sign:
            public = self._admission.origin
            if (
                public
                and not names_loopback(host)
                and without_port(host).lower() != without_port(public.partition("//")[2])
            ):
                return "Host", message("http.other_host")
            if "rebaseline-messages" in headers:  # Another site's page cannot send a header of its own.
                return None
            origins |= {f"https://{host}", public}
        elif not names_loopback(host):
            return "Host", message("http.loopback_only")
        return (
            ("Origin", message("http.cross_site")) if headers.get("origin", f"http://{host}") not in origins else None
        )
