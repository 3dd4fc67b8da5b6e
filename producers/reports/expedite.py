"""For the buyer: what to chase, and what to order."""

from collections.abc import Iterator
from typing import NamedTuple

from rebaseline.core.messages import joined, message
from rebaseline.core.model.base import Offset
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.needs.stocks import MaterialId, Pieces
from rebaseline.core.model.time.periods import StartPeriod, length_text
from rebaseline.core.weekly.buying import Expediting, OpenDelivery
from rebaseline.producers.reporting.report import Alert, JobKey, NoParameters, Report, Section, Table
from rebaseline.producers.service import previews


class _Delivery(NamedTuple):
    delivery: str
    material: MaterialId
    quantity: Pieces
    expected: StartPeriod | None
    needed_by: StartPeriod | None
    slack: Offset | None
    needed_for: JobKey | None
    if_sooner: str


class _Order(NamedTuple):
    material: MaterialId
    quantity: Pieces
    order_by: StartPeriod
    needed_by: StartPeriod
    needed_for: JobKey


def _layout(found: Expediting, factory: Factory) -> Iterator[Section]:
    names = {project.id: project.name or project.id for project in factory.projects}
    overdue = {own.delivery for own in found.deliveries if own.overdue}

    def row(own: OpenDelivery) -> _Delivery:
        gains = (
            message("options.sooner", subject=names.get(name, name), by=length_text(factory.calendar, periods))
            for name, periods in own.gains.items()
        )
        job = (own.project, own.job) if own.project and own.job else None
        times = own.date, own.needed_by, own.slack
        return _Delivery(own.delivery, own.material, own.quantity, *times, job, joined(gains, "comma"))

    def is_late(row: _Delivery, column: str) -> bool:
        return (column == "slack" and row.slack == 0) or (column == "expected" and row.delivery in overdue)

    if overdue:
        yield Alert(message("report.expedite.overdue", count=len(overdue)))
    rows = list(map(row, found.deliveries))
    yield Table(rows, message("report.expedite.deliveries"), is_late) if rows else message("report.expedite.none")
    if found.untried:
        yield message("report.expedite.untried", count=found.untried)
    orders = [
        _Order(own.material, own.quantity, own.order_by, own.needed_by, (own.project, own.job))
        for own in found.to_order
    ]
    title = message("report.expedite.to_order")
    if orders:
        yield Table(orders, title, lambda row, column: column == "order_by" and row.order_by <= found.now)
    else:
        yield message("report.expedite.all_ordered")


def _on_file(factory: Factory, _: NoParameters) -> Expediting:
    from rebaseline.core import analysis  # Loads numba.

    return analysis.expedite(factory)


REPORT = Report(
    NoParameters, lambda stored, _: previews.expedite(stored), Expediting, _layout, on_file=_on_file, is_slow=True
)
