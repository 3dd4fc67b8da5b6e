"""The events that could not be applied."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from rebaseline.core.messages import message
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.result import Rejection
from rebaseline.producers.reporting.report import NoParameters, Report, Section, Table


class _Row(NamedTuple):
    id: str
    event: dict[str, Any]
    reason: str


def _layout(rejections: list[Rejection], factory: Factory) -> Iterator[Section]:
    rows = [_Row(rejection.id, rejection.event, rejection.reason) for rejection in rejections]
    yield Table(rows) if rows else message("report.rejected.none")


REPORT = Report(NoParameters, lambda stored, _: stored.rejected(), list[Rejection], _layout)
