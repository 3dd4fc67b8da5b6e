"""What no version holds yet."""

import datetime as dt
from collections.abc import Iterator
from typing import Any, NamedTuple

from rebaseline.core.messages import message
from rebaseline.core.model.factory import Factory
from rebaseline.producers.reporting.report import NoParameters, Report, Section, Table
from rebaseline.workers.store.records import Waiting


class _Row(NamedTuple):
    id: str
    arrived: dt.datetime
    event: dict[str, Any] | str


def _layout(entries: list[Waiting], factory: Factory) -> Iterator[Section]:
    rows = [_Row(entry.id, entry.arrived, entry.event or entry.kind) for entry in entries]
    yield Table(rows) if rows else message("report.waiting.none", factory=factory.id)


REPORT = Report(NoParameters, lambda stored, _: stored.waiting(), list[Waiting], _layout, form=None)
