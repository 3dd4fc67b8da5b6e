"""Lets callers wait without holding a thread, of which all requests share a few."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from typing import Annotated, Any

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, Request, Response
from starlette.types import Receive, Scope, Send

from rebaseline.core.messages import message
from rebaseline.core.model.errors import BacklogFullError
from rebaseline.core.model.result import Result
from rebaseline.producers.http.answers import answer, wants_codes
from rebaseline.producers.service import publishing
from rebaseline.producers.service.publishing import Receipt
from rebaseline.producers.service.service import Service
from rebaseline.producers.service.stored import Backend, StoredFactory
from rebaseline.producers.service.waiting import Answer

WAIT_SECONDS = 60
_TURN_SECONDS = 20
ACCEPTED: dict[str, Any] = {
    "status_code": 202,
    "response_model": Receipt,
    "responses": {200: {"model": Result, "description": "With `wait`: the Result that holds the request."}},
}


class Shares:
    """Kinds of work that must neither starve the rest nor be starved by it."""

    def __init__(self) -> None:
        self.answers, self.health = CapacityLimiter(4), CapacityLimiter(4)
        self.chances, self.sessions = CapacityLimiter(1), CapacityLimiter(4)
        self.trials = asyncio.Semaphore(2)  # What-ifs and simulations take whole cores.


class _Awaited(Response):
    """The Result that holds a receipt's events, once there is one."""

    def __init__(self, backend: Backend, receipt: Receipt, status: int = 200, warnings: Sequence[str] = ()) -> None:
        super().__init__(status_code=status)
        self._waits, self._warnings = backend.waits, warnings
        self._future = self._waits.begin(receipt.factory, receipt.ids)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        threads = scope["app"].state.shares.answers
        try:
            settled = await asyncio.wait_for(asyncio.wrap_future(self._future), WAIT_SECONDS)
        except TimeoutError:
            raise await to_thread.run_sync(self._waits.timed_out, WAIT_SECONDS, limiter=threads) from None
        body = await to_thread.run_sync(self._body, settled, limiter=threads)
        await Response(body, self.status_code, media_type="application/json")(scope, receive, send)

    def _body(self, settled: Answer) -> bytes:
        if not self._warnings:
            return settled.json(wants_codes.get())
        return bytes(answer(settled.result().warned(self._warnings)).body)


def accepted(stored: StoredFactory, receipt: Receipt, wait: bool) -> Response:
    return (
        _Awaited(stored.backend, receipt, 200, publishing.not_applied(stored, receipt))
        if wait
        else answer(receipt, 202)
    )


def loaded(service: Service, made: Result | Receipt, warnings: list[str]) -> Response:
    if isinstance(made, Receipt):
        return _Awaited(service.backend, made, 201, warnings + made.warnings)
    return answer(made.warned(warnings), 201)


async def _turn(request: Request) -> AsyncIterator[None]:
    trials = request.app.state.shares.trials
    try:
        await asyncio.wait_for(trials.acquire(), _TURN_SECONDS)
    except TimeoutError:
        raise BacklogFullError(message("http.too_many_searches")) from None
    try:
        yield
    finally:
        trials.release()


TURN = Depends(_turn, scope="function")
Turn = Annotated[None, TURN]
