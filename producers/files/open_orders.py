"""A buyer's list of open orders, as the events that bring a factory's deliveries up to date."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice
from typing import Any

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, TooLargeError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.needs.stocks import Delivery
from rebaseline.core.model.parsing import parse_event
from rebaseline.producers.files.cells.values import read_id
from rebaseline.producers.files.losses import Losses
from rebaseline.producers.files.plain import Plain, given
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.tables.book import Book
from rebaseline.producers.files.tables.table import Record
from rebaseline.producers.files.tables.vocabulary import COLUMN_TITLES

# In such a list, these headings mean nothing else.
HEADINGS = {
    "delivery_id": "order|order no|order no.|order number|po|po no|po number|purchase order|订单号|訂單號|采购订单",
    "material_id": "material|part|part no|part no.|part number|item|article|sku|物料|物料编码|物料编号|料号|料號",
    "delivery_quantity": "quantity|qty|open quantity|open qty|数量|數量|未交数量",
    "date_of_delivery": "date|due|due date|delivery date|confirmed|confirmed date|expected|eta|交期|到货日期|交货日期",
}
_CHOICES = {heading: column for column, headings in HEADINGS.items() for heading in headings.split("|")}
_MOST_LINES = 20  # Of one order and material, that are looked through for a known delivery.
_COLUMNS = " ".join(HEADINGS)


def order_events(source: Source, factory: Factory) -> list[Plain]:
    """Deliveries that the list lacks are left alone: it cannot say whether they came or were cancelled."""
    chosen = {header.casefold(): field for header, field in source.columns.items()}
    book = Book(replace(source, columns=_CHOICES | chosen), only="orders")
    if "orders" not in book.tables:
        raise InputError(message("tables.no_orders", names=", ".join(map(COLUMN_TITLES.__getitem__, HEADINGS))))
    book.cells.reads_serials = factory.calendar is not None
    orders, events = _Orders(book, factory), list[Plain]()
    for record in book.tables["orders"].records(_COLUMNS, _COLUMNS):
        events += orders.events(record)
        if len(events) > limits.BATCH:
            raise TooLargeError(message("parsing.batch_too_long", count=len(events), limit=limits.BATCH))
    book.raise_faults()
    source.warnings += orders.warnings()
    return events


class _Orders:
    def __init__(self, book: Book, factory: Factory) -> None:
        self._cells, self._calendar, self._losses = book.cells, factory.calendar, Losses()
        self._materials = {(material.name or material.id).casefold(): material.id for material in factory.materials}
        self._materials |= {
            name: material.id for material in factory.materials for name in (material.id.casefold(), material.id)
        }
        self._deliveries, self._listed = {delivery.id: delivery for delivery in factory.deliveries}, set[str]()

    def events(self, record: Record) -> Iterator[Plain]:
        order, part = (record.get(column, read_id, True) for column in ("delivery_id", "material_id"))
        if order is None or part is None:
            return
        if (material := self._materials.get(part) or self._materials.get(part.casefold())) is None:
            self._losses.add(message("tables.orders_of_other_parts"), part)
            return
        fields: dict[str, Any] = given(
            quantity=record.get("delivery_quantity", self._cells.use, True),
            date=record.get("date_of_delivery", self._cells.when),
        )
        self._listed.add(name := self._delivery_id(order, material))
        if record.is_faulty:
            return
        try:
            yield from self._events(name, material, fields)
        except InputError as error:
            for _, cause in error.faults:
                record.fault(None, cause)

    def _events(self, name: str, material: str, fields: Plain) -> Iterator[Plain]:
        if known := self._deliveries.get(name):
            event = {"type": "delivery_changed", "delivery": name}
            read = parse_event(event | fields, self._calendar)
            if changes := {key: value for key, value in fields.items() if getattr(read, key) != getattr(known, key)}:
                yield event | changes
        elif "date" in fields:
            added = {"type": "delivery_added", "delivery": {"id": name, "material": material} | fields}
            parse_event(added, self._calendar)
            yield added
        else:
            self._losses.add(message("tables.orders_without_date"), name)

    def _delivery_id(self, order: str, material: str) -> str:
        """An order may have several lines. The first has its number, and the others also their material."""

        def names() -> Iterator[str]:
            yield from (order, f"{order}/{material}")
            yield from (f"{order}/{material}/{line}" for line in count(2))

        def is_its_own(delivery: Delivery | None) -> bool:
            return delivery is not None and delivery.material == material

        unlisted = list(islice((name for name in names() if name not in self._listed), _MOST_LINES))
        known = next((name for name in unlisted if is_its_own(self._deliveries.get(name))), None)
        return known or next(name for name in names() if name not in self._listed and name not in self._deliveries)

    def warnings(self) -> list[str]:
        for name, delivery in self._deliveries.items():
            if name not in self._listed and not delivery.trigger:
                self._losses.add(message("tables.orders_not_listed"), name)
        return self._losses.warnings()
