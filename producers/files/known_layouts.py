"""A user's choices of columns, by the header that they were made for, so that another file with it is read alike."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from hashlib import sha256

from rebaseline.producers.files import formats
from rebaseline.producers.files.cells.sheets import read_sheets
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.tables.book import Book
from rebaseline.producers.files.tables.finding.headers import HEADER_WITHIN, plain_header

Layouts = dict[str, dict[str, str]]


def _digest(row: Iterable[object]) -> str:
    return sha256("\n".join(map(plain_header, row)).rstrip().encode(errors="replace")).hexdigest()[:16]


def layouts_of(sources: Iterable[Source]) -> Layouts:
    found = {}
    for source in (source for source in sources if source.columns and formats.is_table(source)):
        if table := Book(replace(source, warnings=[])).tables.get("jobs"):
            found[_digest(table.sheet.rows[max(table.top, 0)])] = dict(source.columns)
    return found


def read_as_before(source: Source, layouts: Mapping[str, dict[str, str]] | None) -> Source:
    """Choices that come with the file take the place of all earlier ones."""
    if layouts and not source.columns and formats.is_table(source):
        rows = (row for sheet in read_sheets(replace(source, warnings=[])) for row in sheet.rows[:HEADER_WITHIN])
        source.columns = next(filter(None, map(layouts.get, map(_digest, rows))), {})
    return source
