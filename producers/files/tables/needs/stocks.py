"""The tables of materials and deliveries, and the parts that a job takes and gives."""

from collections.abc import Collection, Iterator
from typing import Any

from rebaseline.producers.files.cells.lists import read_uses
from rebaseline.producers.files.cells.values import read_id
from rebaseline.producers.files.plain import Plain, given
from rebaseline.producers.files.tables.book import Book
from rebaseline.producers.files.tables.columns import read_fields
from rebaseline.producers.files.tables.table import Record
from rebaseline.producers.files.tables.vocabulary import DELIVERY_FIELDS, MATERIAL_FIELDS, PARTS_COLUMNS


def material_of(record: Record, id_column: str) -> Plain:
    return given(id=record.get(id_column, read_id, True)) | read_fields(record, MATERIAL_FIELDS)


def delivery_of(record: Record, id_column: str, project: str | None) -> Plain:
    """`project` is that of the job which it follows, if the row names none."""
    after = trigger_of(record, project)
    return given(id=record.get(id_column, read_id, True), after=after) | read_fields(record, DELIVERY_FIELDS)


def trigger_of(record: Record, project: str | None) -> Plain | None:
    if not record.cells.keys() & {"job", "delivery_lag"}:
        return None
    return given(
        project=record.get("project", read_id, project is None) or project,
        job=record.get("job", read_id, True),
        lag=record.length("delivery_lag", record.table.book.cells.duration),
    )


def read_materials(book: Book) -> Iterator[tuple[Plain, Record]]:
    records = book.tables["materials"].records(" ".join(["id", *MATERIAL_FIELDS]), "id")
    return ((material_of(record, "id"), record) for record in records)


def read_deliveries(book: Book, project: str | None) -> Iterator[tuple[Plain, Record]]:
    known = " ".join(["id project job delivery_lag", *DELIVERY_FIELDS])
    records = book.tables["deliveries"].records(known, "id material_id delivery_quantity")
    return ((delivery_of(record, "id", project), record) for record in records)


def read_parts(record: Record, materials: Collection[str]) -> Plain:
    """A job's `takes` and `gives`."""

    def read(cell: Any) -> Plain:
        return read_uses(cell, materials, record.table.book.cells.use)

    return given(**{field: record.get(column, read) for column, field in PARTS_COLUMNS.items()})
