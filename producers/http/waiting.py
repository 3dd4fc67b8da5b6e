"""Lets callers wait without holding a thread, of which all requests share a few."""

import asyncio
from collections.abc import AsyncIterator, Sequence
from typing import Annotated

from anyio import CapacityLimiter, to_thread
from fastapi import Depends, Request, Response
from starlette.types import Receive, Scope, Send

from rebaseline.core.model.errors import BacklogFullError
from rebaseline.producers.client import Client, Receipt
from rebaseline.producers.waiting import Answer

WAIT_SECONDS, QUESTION_SECONDS = 60, 120
_TURN_SECONDS = 20


class Shares:
    """Kinds of work that must neither starve the rest nor be starved by it."""

    def __init__(self) -> None:
        self.answers, self.health = CapacityLimiter(4), CapacityLimiter(4)
        self.chances = CapacityLimiter(1)
        self.trials = asyncio.Semaphore(2)  # What-ifs and simulations take whole cores.


class Awaited(Response):
    """The Result that holds a receipt's events, once there is one."""

    def __init__(self, client: Client, receipt: Receipt, status: int = 200, warnings: Sequence[str] = ()) -> None:
        super().__init__(status_code=status)
        self._waits, self._warnings = client._waits, warnings
        self._future = self._waits.begin(receipt.factory, receipt.ids)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        threads = scope["app"].state.shares.answers
        try:
            answer = await asyncio.wait_for(asyncio.wrap_future(self._future), WAIT_SECONDS)
        except TimeoutError:
            raise await to_thread.run_sync(self._waits.timed_out, WAIT_SECONDS, limiter=threads) from None
        body = await to_thread.run_sync(self._body, answer, limiter=threads)
        await Response(body, self.status_code, media_type="application/json")(scope, receive, send)

    def _body(self, answer: Answer) -> bytes | str:
        if not self._warnings:
            return answer.json()
        return answer.result().model_copy(update={"warnings": [*self._warnings, *answer.result().warnings]}).to_json()


async def _turn(request: Request) -> AsyncIterator[None]:
    trials = request.app.state.shares.trials
    try:
        await asyncio.wait_for(trials.acquire(), _TURN_SECONDS)
    except TimeoutError:
        raise BacklogFullError("too many what-ifs and simulations are running") from None
    try:
        yield
    finally:
        trials.release()


Turn = Annotated[None, Depends(_turn, scope="function")]
