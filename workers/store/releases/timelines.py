"""Reads each factory's timeline. The commit of a version writes it."""

import json
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

from pydantic import ValidationError

from rebaseline.core.model.base import M, Model
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.periods import dates_by, with_dates
from rebaseline.core.weekly.timeline import Details, Entry, Status
from rebaseline.workers.store import keys
from rebaseline.workers.store.server.connection import Connection


class Notes(NamedTuple):
    """For one version. Dates stand for its periods, so that it outlasts a change of calendar."""

    status: str
    entry: str
    details: str  # Empty if there are none.

    @classmethod
    def of(cls, status: Status, entry: Entry, details: Details, calendar: Calendar | None) -> "Notes":
        def text(part: Model) -> str:
            plain = part.model_dump(mode="json", exclude_none=True, exclude_defaults=part is entry)
            return json.dumps(with_dates(plain, type(part), calendar), separators=(",", ":"))

        return cls(text(status), text(entry), text(details) if details.estimates or details.departures else "")


def parsed(kind: type[M], texts: Iterable[str | bytes | None], calendar: Calendar | None) -> list[M | None]:
    """None also for one with dates, once a factory with no calendar has taken the place of its own."""
    found: list[M | None] = []
    with dates_by(calendar):
        for text in texts:
            found.append(None)
            with suppress(ValidationError):
                found[-1] = kind.model_validate(json.loads(text)) if text else None
    return found


class Timelines:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def status(self, factory: str, calendar: Calendar | None) -> Status | None:
        with self._connection.use() as client:
            text = client.hget(keys.part(factory, "meta"), "status")
        return parsed(Status, [text], calendar)[0]

    def entries(self, factory: str, calendar: Calendar | None) -> list[Entry]:
        with self._connection.use() as client:
            texts = dict(client.hscan_iter(keys.part(factory, "timeline"), count=1000)).values()
        return sorted(filter(None, parsed(Entry, texts, calendar)), key=lambda entry: entry.version)

    def details(self, factory: str, calendar: Calendar | None, versions: list[int]) -> dict[int, Details]:
        with self._connection.use() as client:
            texts = client.hmget(keys.part(factory, "details"), versions) if versions else []
        found = zip(versions, parsed(Details, texts, calendar), strict=True)
        return {version: details for version, details in found if details}
