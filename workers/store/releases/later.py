"""Plans that idle workers find for a proposal. They follow its own, so no plan ever changes its number."""

from dataclasses import replace
from typing import NamedTuple

from rebaseline.core.model.result import Plan
from rebaseline.workers.store import keys, packing
from rebaseline.workers.store.records import Snapshot
from rebaseline.workers.store.server.connection import Connection

LEASE_SECONDS = 60
_MOST_PLANS, _MOST_PASSES = 20, 300


class Pass(NamedTuple):
    """One short search."""

    factory: str
    version: int
    made: str  # The commit that made the proposal.
    number: int


class LaterPlans:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def take(self, most_at_once: int) -> Pass | None:
        found = self._connection.run("improve", LEASE_SECONDS * 1000, most_at_once)
        return found and Pass(keys.factory_id(found[0]), int(found[1]), found[2].decode(), found[3])

    def end(self, search_pass: Pass, plan: Plan | None, stall_limit: int) -> None:
        """The proposal is left alone once `stall_limit` passes in a row have found nothing."""
        packed = b"%d\n%b" % (search_pass.version, packing.compress(plan.to_json().encode())) if plan else b""
        self._close(search_pass, packed, stall_limit)

    def put_back(self, search_pass: Pass) -> None:
        """It gave way to other work, and does not count."""
        self._close(search_pass, b"again", _MOST_PASSES)

    def _close(self, search_pass: Pass, outcome: bytes, stall_limit: int) -> None:
        limits = _MOST_PLANS, _MOST_PASSES, stall_limit
        self._connection.run("improved", keys.slug(search_pass.factory), search_pass.made, outcome, *limits)

    def added_to(self, snapshot: Snapshot) -> Snapshot:
        if not snapshot.summary.proposal:
            return snapshot
        with self._connection.use() as client:
            stored = [
                packed.partition(b"\n") for packed in client.lrange(keys.part(snapshot.factory.id, "later"), 0, -1)
            ]
        texts = [packing.expand(plan) for version, _, plan in stored if int(version) == snapshot.summary.version]
        plans = [*snapshot.result.plans, *map(Plan.model_validate_json, texts)]
        update = {"plans": plans, "improved": len(plans) - 1} if texts else {}
        return replace(snapshot, result=snapshot.result.model_copy(update=update))
