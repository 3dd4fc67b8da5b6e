"""Reads the fields that one cell holds. Their type says how, so a new one needs no code here."""

from collections.abc import Mapping
from typing import Any

from rebaseline.core.model.fields.meanings import PERIODS, Meaning
from rebaseline.producers.files.cells.values import read_flag, read_id, read_text
from rebaseline.producers.files.plain import Plain
from rebaseline.producers.files.tables.table import Record
from rebaseline.producers.files.tables.vocabulary import PlainField


def read_fields(record: Record, columns: Mapping[str, PlainField]) -> Plain:
    """By the fields' names. Empty and faulty cells are left out."""
    values = {
        field.name: _read(record, column, field.meaning) for column, field in columns.items() if column in record.cells
    }
    return {name: value for name, value in values.items() if value is not None}


def _read(record: Record, column: str, meaning: Meaning) -> Any:
    cells = record.table.book.cells
    if meaning in PERIODS:
        return record.get(column, cells.when)
    if meaning in (Meaning.LENGTH, Meaning.SPREAD):
        return record.length(column, cells.duration if meaning is Meaning.LENGTH else cells.spread)
    if meaning in (Meaning.COST, Meaning.RATE):
        return record.get(column, cells.cost)
    if meaning is Meaning.QUANTITY:
        return record.get(column, cells.use)
    if meaning in (Meaning.MATERIAL, Meaning.DELIVERY):
        return record.get(column, read_id)
    return record.get(column, read_flag if meaning is Meaning.FLAG else read_text)
