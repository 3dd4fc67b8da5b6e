"""A file to be read, with the options that settle what it leaves open."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, TooLargeError
from rebaseline.producers.files.text import decode

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]
MADE_ID = "file-"  # Begins that of an event which has none in its file.


@dataclass
class Source:
    name: str
    data: bytes
    encoding: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    folder: Path | None = None  # Where files that this one names are looked for. None for an upload.
    columns: Mapping[str, str] = field(default_factory=dict)  # What headers stand for, where the user says so.
    start: dt.date | None = None  # From which a task list may be planned, if it has no earlier date.
    chain: bool = False  # Tasks that name no predecessor follow those above them.
    today: dt.date | None = None  # Known only where it is to be stored, so that nothing else depends on the clock.
    splits_on_commas: bool = False  # Then a comma is hardly the decimal mark.
    has_events: bool = False  # Beside the factory that was read from it.
    warnings: list[str] = field(default_factory=list)
    event_places: dict[str, Callable[[str | None], str]] = field(default_factory=dict)  # By id, and then by field.

    @property
    def suffix(self) -> str:
        return Path(self.name).suffix.lower()

    @property
    def stem(self) -> str:
        return Path(self.name).stem[: limits.ID_LENGTH] or "factory"

    def text(self) -> str:
        return decode(self.data, self.encoding, self.warnings)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(message("files.cannot_read", cause=error.strerror), str(path)) from None
    if len(data) > limits.FILE_BYTES:
        raise TooLargeError(message("files.too_large", limit=limits.FILE_BYTES // 2**20), str(path))
    return data
