"""What a file of a stored version holds, for the command line and the API alike."""

from typing import NamedTuple

from rebaseline.core.model.factory import Factory
from rebaseline.core.shop.work_list import WorkList
from rebaseline.producers.client import Client
from rebaseline.producers.files.tables.grids import Repaired


class Export(NamedTuple):
    factory: Factory
    repaired: Repaired
    work: WorkList | None
    notes: list[str]


def export_of(client: Client, name: str, version: int | None, plan: int | None, suffix: str = "") -> Export:
    """With `plan`, the factory names it, so that `update` compares the file with that plan."""
    snapshot = client._snapshot(name, version)
    repaired, is_proposal = Repaired(snapshot.before, snapshot.events, snapshot.result), snapshot.summary.proposal
    if plan is None:
        note = "a proposal waits, but this has the released plan; name one of the proposal's plans to get that instead"
        return Export(snapshot.factory, repaired, client._work_sheet(snapshot, suffix), [note] if is_proposal else [])
    factory, is_released = snapshot.with_plan(plan), not is_proposal and plan == snapshot.result.chosen
    work = client._work_sheet(snapshot, suffix) if is_released else None  # Another plan's dates would contradict it.
    return Export(factory, repaired._replace(result=snapshot.result.choosing(plan)), work, [])
