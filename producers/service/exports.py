"""What a file of a stored version holds, for the command line and the API alike."""

from typing import NamedTuple

from rebaseline.core.messages import message
from rebaseline.core.model.factory import Factory
from rebaseline.core.shop.work_list import WorkList
from rebaseline.producers.files.tables.grids import Repaired
from rebaseline.producers.service.releasing import work_list_of
from rebaseline.producers.service.stored import StoredFactory


class Export(NamedTuple):
    factory: Factory
    repaired: Repaired
    work: WorkList | None
    notes: list[str]


def export_of(stored: StoredFactory, version: int | None, plan: int | None, suffix: str = "") -> Export:
    """With `plan`, the factory names it, so that `update` compares the file with that plan."""
    snapshot = stored.explained(version)
    repaired, is_proposal = Repaired(snapshot.before, snapshot.events, snapshot.result), snapshot.summary.proposal
    is_released = plan is None or (not is_proposal and plan == snapshot.result.chosen)
    # Only a workbook has a work list, and the dates of another version or plan would contradict it.
    has_work = suffix == ".xlsx" and is_released and snapshot.summary.version == stored.version()
    work = work_list_of(stored) if has_work else None
    if plan is None:
        note = message("service.export_without_proposal")
        return Export(snapshot.factory, repaired, work, [note] if is_proposal else [])
    return Export(snapshot.with_plan(plan), repaired._replace(result=snapshot.result.choosing(plan)), work, [])
