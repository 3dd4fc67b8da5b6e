"""Each route declares its right by a dependency, which gives it the service or a factory as its caller has them."""

import hmac
from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any
from urllib.parse import unquote

from fastapi import Depends, HTTPException, Path, Request
from fastapi.security import HTTPBearer

from rebaseline.core.messages import message
from rebaseline.producers.http.tokens import Token
from rebaseline.producers.service.access import Role
from rebaseline.producers.service.service import Service
from rebaseline.producers.service.stored import StoredFactory

QUESTION_SECONDS = 120
_bearer = HTTPBearer(scheme_name="token", auto_error=False)


def _is_same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(), secret.encode())


def token_of(request: Request) -> Token:
    """With no tokens set, the server is on loopback, and whoever reaches it may do everything."""
    if not (tokens := request.app.state.tokens):
        if request.headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
            raise HTTPException(403, ("Origin", message("http.cross_site")))
        return Token("write")
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    for token in tokens if scheme.lower() == "bearer" else ():
        if _is_same(given, token.secret):
            return token
    raise HTTPException(401, ("Authorization", "give a token: Bearer TOKEN"), {"WWW-Authenticate": "Bearer"})


def _token_of_feed(request: Request) -> Token:
    name, query = unquote(request.path_params["factory_id"]), request.query_params
    for token in request.app.state.tokens if "authorization" not in request.headers else ():
        if token.sees(name) and _is_same(query.get("key", ""), token.feed_key(name, query.get("resource", ""))):
            return replace(token, role="read", factories=frozenset({name}))
    return token_of(request)


class Right:
    """That of a role, and of those above it."""

    def __init__(self, role: Role, identify: Callable[[Request], Token] = token_of) -> None:
        self.role, self._identify = role, identify

    async def __call__(self, request: Request, _: Annotated[Any, Depends(_bearer)]) -> Service:
        caller = self._identify(request)
        caller.require(self.role)
        return request.app.state.service.for_caller(caller)


async def anybody() -> None:
    """For a route that shows nothing of any factory."""


def _factory(right: Right) -> Any:
    def factory(
        service: Annotated[Service, Depends(right)],
        factory_id: Annotated[str, Path(description="Percent-encoded.", examples=["packaging"])],
    ) -> StoredFactory:
        return service.factory(unquote(factory_id), QUESTION_SECONDS)

    return Depends(factory)


PUBLIC, READ = [Depends(anybody)], [Depends(Right("read"))]
Reader = Annotated[Service, Depends(Right("read"))]
Writer = Annotated[Service, Depends(Right("write"))]
Readable = Annotated[StoredFactory, _factory(Right("read"))]
Reportable = Annotated[StoredFactory, _factory(Right("progress"))]
Writable = Annotated[StoredFactory, _factory(Right("write"))]
Feed = Annotated[StoredFactory, _factory(Right("read", _token_of_feed))]
