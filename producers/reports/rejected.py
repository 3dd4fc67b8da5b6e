"""The events that could not be applied."""

import datetime as dt
from collections.abc import Iterator
from typing import Any, NamedTuple

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import event_model, parse_event
from rebaseline.core.model.result import Rejection
from rebaseline.core.model.time.periods import with_dates
from rebaseline.producers.reporting.report import NoParameters, Report, Section, Table


class _Row(NamedTuple):
    id: str
    arrived: dt.datetime | None
    event: dict[str, Any]
    reason: str


def _dated(event: dict[str, Any], factory: Factory) -> dict[str, Any]:
    """What could not even be read stays as it came."""
    try:
        return with_dates(parse_event(event, factory.calendar).to_dict(), event_model(event), factory.calendar)
    except InputError:
        return event


def _layout(rejections: list[Rejection], factory: Factory) -> Iterator[Section]:
    rows = [
        _Row(rejection.id, rejection.arrived, _dated(rejection.event, factory), rejection.reason)
        for rejection in rejections
    ]
    yield Table(rows) if rows else message("report.rejected.none")


REPORT = Report(NoParameters, lambda stored, _: stored.rejected(), list[Rejection], _layout)
