"""Microsoft Project XML (MSPDI): safe parsing, and the calendars in it."""

import datetime as dt
import re
from collections import defaultdict
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from rebaseline.core.model.errors import InputError
from rebaseline.core.model.time.hours import WEEKDAYS
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.text import decode

NAMESPACE = "http://schemas.microsoft.com/project"
LINK_TYPES = ("FF", "FS", "SF", "SS")  # By their number in the file.
DAY_TYPES = (WEEKDAYS[6], *WEEKDAYS[:6])  # Likewise, from 1.
# Custom text fields in which an export keeps Rebaseline's ids.
TASK_ID_FIELD, MODE_FIELD, RESOURCE_ID_FIELD, ID_ALIAS = "188743731", "188743734", "205520904", "Rebaseline id"
_LONGEST_EXCEPTION = 3660


def parse(source: Source) -> Element:
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", source.data)
    named = declared[1].decode().lower() if declared else "utf"
    text = decode(source.data, source.encoding or (None if named.startswith("utf") else named), source.warnings)
    try:
        root = fromstring(re.sub(r"^\s*<\?xml[^>]*\?>", "", text), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError("has a DOCTYPE or entities, which are refused as unsafe") from None
    except ParseError as error:
        raise InputError(f"is not well-formed XML: {error}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "Project":
        raise InputError(f"is not Microsoft Project XML: its root is <{root.tag}>")
    return root


def text_of(element: Element, name: str) -> str:
    return (element.findtext(name) or "").strip()


def _bad(element: Element, name: str, wanted: str) -> InputError:
    place = f"{element.tag} {text_of(element, 'UID')}".strip()
    return InputError(f"{text_of(element, name)!r} is not {wanted}", f"{place}, {name}")


def number_of(element: Element, name: str, default: float = 0) -> float:
    text = {"true": "1", "false": "0"}.get(text_of(element, name).lower(), text_of(element, name))
    if text and not re.fullmatch(r"[+-]?\d{1,15}([.,]\d*)?([eE]-\d+)?", text):
        raise _bad(element, name, "a number")
    return float(text.replace(",", ".")) if text else default


def moment_of(element: Element, name: str) -> dt.datetime | None:
    if (text := text_of(element, name)) in ("", "NA"):
        return None
    try:
        moment = dt.datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        raise _bad(element, name, "a date") from None
    if not 1900 <= moment.year <= 2199:
        raise _bad(element, name, "a date from 1900 to 2199")
    return moment


def minutes_of(element: Element, name: str) -> float | None:
    if not (text := text_of(element, name)):
        return None
    part = r"(?:(\d{1,9}(?:\.\d+)?)%s)?"
    if not (found := re.fullmatch(f"P{part % 'D'}T?{part % 'H'}{part % 'M'}{part % 'S'}", text)):
        raise _bad(element, name, "a duration")
    return sum(float(own or 0) * scale for own, scale in zip(found.groups(), (1440, 60, 1, 1 / 60), strict=True))


class Losses:
    """What could not be carried over, by kind, with the names that it concerns."""

    def __init__(self) -> None:
        self._names: dict[str, dict[str, None]] = defaultdict(dict)

    def add(self, kind: str, name: str) -> None:
        self._names[kind][name] = None

    def warnings(self) -> list[str]:
        return [
            f"{kind}: {', '.join(list(names)[:8])}{f' and {len(names) - 8} more' if len(names) > 8 else ''}"
            for kind, names in self._names.items()
        ]


class Days(NamedTuple):
    week: dict[str, bool]
    exceptions: dict[dt.date, bool]  # True for a working day.
    hours: frozenset[tuple[str, str]]

    @property
    def working_week(self) -> list[str]:
        return [day for day in WEEKDAYS if self.week[day]]

    def dates(self, working: bool) -> list[dt.date]:
        return sorted(day for day, works in self.exceptions.items() if works == working)


def days_of(calendars: dict[str, Element], uid: str, losses: Losses, depth: int = 0) -> Days:
    """A calendar, with what it inherits. An unknown one is Monday to Friday."""
    if uid not in calendars or depth > 10:
        return Days({day: day in WEEKDAYS[:5] for day in WEEKDAYS}, {}, frozenset())
    calendar = calendars[uid]
    name = text_of(calendar, "Name") or uid
    week, exceptions, hours = days_of(calendars, text_of(calendar, "BaseCalendarUID"), losses, depth + 1)
    modern = calendar.findall("Exceptions/Exception")
    for day in calendar.findall("WeekDays/WeekDay") + modern:
        kind, works = int(number_of(day, "DayType")), bool(number_of(day, "DayWorking"))
        first, last = moment_of(day, "TimePeriod/FromDate"), moment_of(day, "TimePeriod/ToDate")
        if 1 <= kind <= 7:
            week[DAY_TYPES[kind - 1]] = works
            hours = (
                frozenset((text_of(own, "FromTime"), text_of(own, "ToTime")) for own in day.iter("WorkingTime"))
                or hours
            )
        elif number_of(day, "Type", 1) not in (1, 7) or number_of(day, "Period", 1) > 1:
            # Project also lists each occurrence in the older form, which is read.
            losses.add("rules for recurring exceptions are not read, only the dates listed with them", name)
        elif first and last:
            length = min(_LONGEST_EXCEPTION, (last.date() - first.date()).days)
            exceptions |= {first.date() + dt.timedelta(offset): works for offset in range(length + 1)}
    if calendar.find("WorkWeeks/WorkWeek") is not None:
        losses.add("alternative work weeks are not read", name)
    return Days(week, exceptions, hours)
