"""The Factory sheet."""

from collections.abc import Callable
from functools import partial
from typing import Any

from rebaseline.core.messages import message
from rebaseline.core.model.errors import unknown
from rebaseline.core.model.factory import FORMAT
from rebaseline.core.model.parsing import parse_factory
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.producers.files.cells.hours import read_exceptions, read_hours, read_period, read_shifts
from rebaseline.producers.files.cells.sheets import Broken
from rebaseline.producers.files.cells.values import read_flag, read_id, read_text, read_week
from rebaseline.producers.files.plain import Plain
from rebaseline.producers.files.tables import vocabulary
from rebaseline.producers.files.tables.book import Book
from rebaseline.producers.files.tables.vocabulary import (
    CHINESE_CHOICES,
    SETTING_TITLES,
    read_choice,
    simplified,
)


def read_settings(book: Book, top: Plain, calendar: Plain) -> None:
    """Into the fields of the factory and of its calendar."""
    sheet, cells = book.settings, book.cells
    if sheet is None:
        return

    def policy(cell: Any) -> Any:
        return choice if (choice := read_choice(cell)) in CHINESE_CHOICES else cells.policy(cell)

    readers: dict[str, Callable[[Any], Any]] = {
        "format": cells.count, "version": cells.count, "tracking": read_choice, "release": read_choice,
        "plan": cells.count, "id": read_id, "now": cells.when, "policy": policy, "stale": read_flag,
        "start": cells.day, "week": read_week, "freeze": cells.count, "name_people_within": cells.count,
        "shifts": read_shifts, "holidays": cells.days, "workdays": cells.days,
        "period": read_period, "hours": read_hours, "exceptions": partial(read_exceptions, cells=cells),
    }  # fmt: skip
    for number, row in enumerate(sheet.rows, sheet.first_row):
        first = next((index for index, cell in enumerate(row) if cell != ""), len(row))
        label, value, *_ = [cell.strip() if isinstance(cell, str) else cell for cell in row[first:]] + ["", ""]
        name = vocabulary.SETTINGS.get(simplified(label))
        try:
            if isinstance(value, Broken):
                raise ValueError(value.cause)
            if value != "" and name is None:
                book.warn(
                    message(
                        "tables.about_row",
                        sheet=sheet.name,
                        number=number,
                        cause=unknown("setting", str(label), SETTING_TITLES.values()),
                    )
                )
            elif value != "" and name and name != "header":
                (calendar if name in Calendar.model_fields else top)[name] = readers.get(name, read_text)(value)
        except ValueError as error:
            book.fault(
                message("place.setting", sheet=sheet.name, number=number, label=label),
                str(error),
            )
    if top.get("format", FORMAT) > FORMAT:
        parse_factory({"format": top["format"]})  # Raises, before a newer layout is misread.
    cells.reads_serials = bool(calendar) or "format" not in top
