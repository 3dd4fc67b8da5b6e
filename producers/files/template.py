"""The workbook that a new user starts from: an invented factory, a few events, and how to fill it in."""

import datetime as dt

from wcwidth import wcswidth
from xlsxwriter.utility import xl_range_abs

from rebaseline.core.messages import chosen_language, localized, message, section
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import EVENT_TYPES
from rebaseline.producers.files.tables.grids import Grid, Grids
from rebaseline.producers.files.tables.vocabulary import CHINESE_EVENT_TYPES, COLUMN_TITLES, SETTING_TITLES, local_title
from rebaseline.producers.files.tables.workbook import Workbook
from rebaseline.producers.samples import sample_name, sample_under_way

_TYPES_COLUMN, _LINE_WIDTH = 5, 105
_EVENT_COLUMNS = "id", "type", "at", "project", "job", "ready", "by", "resource", "capacity", "from", "until", "note"


def _events(factory: Factory) -> Grid:
    now, day = factory.now, Grids(factory).start
    assembly, design, cnc = (sample_name(name, chosen_language()) for name in ("assembly", "design", "cnc"))
    start = factory.rows_by_job()["P101", assembly][0].start
    events: list[dict[str, object]] = [
        {"type": "supply_delay", "project": "P101", "job": assembly, "ready": day(start + 3)},
        {"type": "duration_change", "project": "P102", "job": design, "by": 2},
        {"type": "capacity_change", "resource": cnc, "capacity": 1, "from": day(now + 8), "until": day(now + 10)},
    ]
    notes = message("files.late_gearbox"), message("files.wider_belt"), message("files.spindle_repair")
    for number, (event, note) in enumerate(zip(events, notes, strict=True), 1):
        event |= {"id": f"e{number}", "type": _type_title(str(event["type"])), "at": day(now), "note": note}
    return [[event.get(column) for column in _EVENT_COLUMNS] for event in events]


def _type_title(kind: str) -> str:
    return local_title(kind, CHINESE_EVENT_TYPES)


def template_bytes(today: dt.date, is_blank: bool = False) -> bytes:
    """A blank one has nothing that would outlast overwriting its tables: no name, and no events."""
    factory, book = sample_under_way(today, 2, chosen_language()), Workbook()
    topics = [localized(message(code)).split("\n", 1) for code in section("read_me")]
    notes = book.add("Read me", [["Topic", "How it works"], *topics])
    for number, (_, text) in enumerate(topics, 1):
        notes.set_row(number, 4 + 15 * sum(1 + wcswidth(line) // _LINE_WIDTH for line in text.splitlines()))
    grids, unnamed = Grids(factory).of_factory(starts_with_jobs=True), (SETTING_TITLES["id"], SETTING_TITLES["name"])
    grids["Factory"] = [[label, None if is_blank and label in unnamed else value] for label, value in grids["Factory"]]
    for name, grid in grids.items():
        book.add(name, grid)
    # A list that is written into the rule itself can hold only 255 characters.
    notes.write_column(0, _TYPES_COLUMN, map(_type_title, EVENT_TYPES))
    notes.set_column(_TYPES_COLUMN, _TYPES_COLUMN, options={"hidden": True})
    choices = f"='{notes.name}'!{xl_range_abs(0, _TYPES_COLUMN, len(EVENT_TYPES) - 1, _TYPES_COLUMN)}"
    events = [[COLUMN_TITLES[column] for column in _EVENT_COLUMNS], *([] if is_blank else _events(factory))]
    book.add("Events", events).data_validation(1, 1, 1000, 1, {"validate": "list", "source": choices})
    return book.close()
