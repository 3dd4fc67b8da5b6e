"""Each route declares its right by a dependency, which gives it the service or a factory as its caller has them."""

import hmac
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any
from urllib.parse import unquote

from anyio import to_thread
from fastapi import Depends, HTTPException, Path, Request
from fastapi.security import HTTPBearer

from rebaseline.core.messages import message
from rebaseline.core.model.errors import ServiceError
from rebaseline.producers.http.access.tokens import Token
from rebaseline.producers.service.access import Role
from rebaseline.producers.service.service import Service
from rebaseline.producers.service.stored import StoredFactory

QUESTION_SECONDS = 120
SESSION_COOKIE = "rebaseline-session"
_bearer = HTTPBearer(scheme_name="token", auto_error=False)


def _is_same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(), secret.encode())


async def token_of(request: Request) -> Token:
    """With no way in set up, the server is on loopback, and whoever reaches it may do everything."""
    if (admission := request.app.state.admission).is_open:
        if request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
            raise HTTPException(403, ("Origin", message("http.cross_site")))
        return Token("write")
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    for token in admission.tokens if scheme.lower() == "bearer" else ():
        if _is_same(given, token.secret):
            return token
    if admission.provider and scheme.lower() != "bearer" and (token := await _token_of_session(request)):
        return token
    advice = message("http.sign_in_needed") if admission.provider else message("http.token_needed")
    advice = message("http.wrong_token") if given else advice
    raise HTTPException(401, ("Authorization", advice), {"WWW-Authenticate": "Bearer"})


async def _token_of_session(request: Request) -> Token | None:
    """A browser sends the cookie whichever page makes the request, so it must also say that the page is ours."""
    state, headers = request.app.state, request.headers
    if not (cookie := request.cookies.get(SESSION_COOKIE)):
        return None
    origin = headers.get("origin", state.admission.origin if request.method == "GET" else None)
    if origin != state.admission.origin or headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
        raise HTTPException(403, ("Origin", message("http.cross_site")))
    person = await to_thread.run_sync(
        state.service.backend.store.sessions.person, cookie, limiter=state.shares.sessions
    )
    return person and state.admission.token_of(person)


async def is_still_admitted(request: Request) -> bool:
    """For a stream, which may outlast its session."""
    with suppress(HTTPException, ServiceError):
        return bool(await token_of(request))
    return False


async def _token_of_feed(request: Request) -> Token:
    name, query = unquote(request.path_params["factory_id"]), request.query_params
    for token in request.app.state.admission.feed_tokens if "authorization" not in request.headers else ():
        if token.sees(name) and _is_same(query.get("key", ""), token.feed_key(name, query.get("resource", ""))):
            return replace(token, role="read", roles={name: "read"})
    return await token_of(request)


class Right:
    """That of a role, and of those above it."""

    def __init__(self, role: Role, identify: Callable[[Request], Awaitable[Token]] = token_of) -> None:
        self.role, self._identify = role, identify

    async def __call__(self, request: Request, _: Annotated[Any, Depends(_bearer)]) -> Service:
        caller = request.state.caller = await self._identify(request)
        caller.require(self.role)
        return request.app.state.service.for_caller(caller)


async def anybody() -> None:
    """For a route that shows nothing of any factory."""


def _factory(right: Right) -> Any:
    def factory(
        service: Annotated[Service, Depends(right)],
        factory_id: Annotated[str, Path(description="Percent-encoded.", examples=["packaging"])],
    ) -> StoredFactory:
        (stored := service.factory(unquote(factory_id), QUESTION_SECONDS)).caller.require(right.role)
        return stored

    return Depends(factory)


PUBLIC, READ = [Depends(anybody)], [Depends(Right("read"))]
Reader = Annotated[Service, Depends(Right("read"))]
Writer = Annotated[Service, Depends(Right("write"))]
Readable = Annotated[StoredFactory, _factory(Right("read"))]
Reportable = Annotated[StoredFactory, _factory(Right("progress"))]
Writable = Annotated[StoredFactory, _factory(Right("write"))]
Feed = Annotated[StoredFactory, _factory(Right("read", _token_of_feed))]
