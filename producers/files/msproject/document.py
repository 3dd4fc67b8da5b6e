"""Microsoft Project XML (MSPDI): safe parsing, and its kinds of value."""

import datetime as dt
import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from rebaseline.core.messages import joined, message
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.time.hours import WEEKDAYS
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.text import decode

NAMESPACE = "http://schemas.microsoft.com/project"
LINK_TYPES = ("FF", "FS", "SF", "SS")  # By their number in the file.
DAY_TYPES = (WEEKDAYS[6], *WEEKDAYS[:6])  # Likewise, from 1.
# Custom text fields in which an export keeps Rebaseline's ids.
TASK_ID_FIELD, MODE_FIELD, RESOURCE_ID_FIELD, ID_ALIAS = "188743731", "188743734", "205520904", "Rebaseline id"
# The aliases of those in which a converted Primavera file keeps what Project lacks.
ACTIVITY_ID, ACTIVITY_TYPE, LEVEL_OF_EFFORT = "Activity ID", "Activity Type", "Level of Effort"
REMAINING_WORK, _ = WORK_BY_DAY = 1, 2  # Types of timephased data. The second is actual work.
NO_MAX_LAGS = message("msproject.max_lags_not_written")
AT_ONCE, AS_LATE, MUST_START, MUST_FINISH, START_AFTER, START_BY, FINISH_AFTER, FINISH_BY = range(8)  # Constraints.
ELAPSED_FORMATS, PERCENT_FORMATS = {4, 6, 8, 10, 12, 20, 36, 38, 40, 42, 44, 52}, {19, 20, 51, 52}
DAYS, ELAPSED_DAYS = 7, 8


def parse(source: Source) -> Element:
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)", source.data)
    named = declared[1].decode().lower() if declared else "utf"
    text = decode(source.data, source.encoding or (None if named.startswith("utf") else named), source.warnings)
    try:
        root = fromstring(re.sub(r"^\s*<\?xml[^>]*\?>", "", text), forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(message("msproject.unsafe_xml")) from None
    except ParseError as error:
        raise InputError(message("msproject.bad_xml", error=error)) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "Project":
        raise InputError(message("msproject.wrong_root", tag=root.tag))
    return root


def text_of(element: Element, name: str) -> str:
    return (element.findtext(name) or "").strip()


def bad(element: Element, name: str, wanted: str) -> InputError:
    place = f"{element.tag} {text_of(element, 'UID')}".strip()
    return InputError(
        message("msproject.wrong_value", text=text_of(element, name), wanted=wanted), joined([place, name], "comma")
    )


def number_of(element: Element, name: str, default: float = 0) -> float:
    text = {"true": "1", "false": "0"}.get(text_of(element, name).lower(), text_of(element, name))
    if text and not re.fullmatch(r"[+-]?\d{1,15}([.,]\d*)?([eE]-\d+)?", text):
        raise bad(element, name, message("msproject.a_number"))
    return float(text.replace(",", ".")) if text else default


def moment_of(element: Element, name: str) -> dt.datetime | None:
    if (text := text_of(element, name)) in ("", "NA"):
        return None
    try:
        moment = dt.datetime.fromisoformat(text).replace(tzinfo=None)
    except ValueError:
        raise bad(element, name, message("msproject.a_date")) from None
    if not 1900 <= moment.year <= 2199:
        raise bad(element, name, message("msproject.a_date_in_range"))
    return moment.replace(second=0, microsecond=0)


def minutes_of(element: Element, name: str) -> float | None:
    if not (text := text_of(element, name)):
        return None
    part = r"(?:(\d{1,9}(?:\.\d+)?)%s)?"
    if not (found := re.fullmatch(f"P{part % 'D'}T?{part % 'H'}{part % 'M'}{part % 'S'}", text)):
        raise bad(element, name, message("msproject.a_duration"))
    return sum(float(amount or 0) * scale for amount, scale in zip(found.groups(), (1440, 60, 1, 1 / 60), strict=True))


def custom_text(element: Element, field_id: str) -> str:
    fields = (field for field in element.findall("ExtendedAttribute") if text_of(field, "FieldID") == field_id)
    return next((field.findtext("Value") or "" for field in fields), "")


def field_named(root: Element, alias: str) -> str:
    """The id of that custom field, if there is one."""
    fields = (field for field in root.findall("ExtendedAttributes/*") if text_of(field, "Alias") == alias)
    return next((text_of(field, "FieldID") for field in fields), "none")
