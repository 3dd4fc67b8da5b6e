"""A work list as a grid, and as an iCalendar feed."""

import datetime as dt
import json
import re
import uuid
from zoneinfo import ZoneInfo

from rebaseline.core.messages import message, word
from rebaseline.core.model.errors import ConflictError
from rebaseline.core.model.time.summer_time import instant_of
from rebaseline.core.shop.work_list import WorkList, WorkRow
from rebaseline.producers.files.tables.grids import Grid

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f]")  # iCalendar's text cannot hold these.
_UTC = (
    "BEGIN:VTIMEZONE\nTZID:UTC\nBEGIN:STANDARD\nDTSTART:19700101T000000\n"
    "TZOFFSETFROM:+0000\nTZOFFSETTO:+0000\nEND:STANDARD\nEND:VTIMEZONE\n"
)


def change_text(row: WorkRow) -> str:
    change = word(row.change or "")
    return message("files.change_and_former", change=change, was=row.was) if row.was else change


def work_grid(work: WorkList) -> Grid:
    def moment(label: str) -> object:
        return int(label) if label.isdigit() else label if " " in label else dt.date.fromisoformat(label)

    header = ["Who", "Start", "Finish", "Project", "Job", "Name", "Mode", "Units", "Skill", "With", "Change"]
    has_bays = any(row.bays for row in work.rows + work.gone)
    return [header + ["Bay"] * has_bays] + [
        [
            *(row.resource_name, moment(row.starts), moment(row.ends), row.project_name, row.job, row.name, row.mode),
            *(row.units, ", ".join(row.skills), ", ".join(row.others), change_text(row)),
            *[", ".join(row.bays)] * has_bays,
        ]
        for row in work.rows + work.gone
    ]


def _text(text: str) -> str:
    return _CONTROL.sub(" ", text.replace("\r\n", "\n"))


def calendar_feed(work: WorkList) -> bytes:
    """A row keeps its UID when it moves, so a subscriber's entry moves with it."""
    import icalendar

    if work.timezone is None:
        raise ConflictError(message("files.work_has_no_dates", factory=work.factory))
    zone, people = ZoneInfo(work.timezone), {row.resource_name for row in work.rows}

    def moment(label: str, end: bool) -> dt.date:
        if " " in label:
            reading = dt.datetime.fromisoformat(label)
            # UTC is only the default. A time with no zone shows as it is, wherever the reader lives.
            return reading if work.timezone == "UTC" else instant_of(reading, zone)
        return dt.date.fromisoformat(label) + dt.timedelta(days=end)

    feed = icalendar.Calendar(prodid="-//Rebaseline//Work list//EN", version="2.0")
    feed.add("x-wr-calname", icalendar.vText(" ".join(_text(work.name).split())))  # A title has one line.
    feed.add("x-published-ttl", "PT1H")
    for row in work.rows:
        identity = json.dumps([work.factory, row.resource, row.project, row.job, row.stretch])
        who = f"{row.resource_name}: " if len(people) > 1 and row.resource_name else ""
        details = [row.resource_name, row.mode, ", ".join(row.skills), ", ".join(row.others), change_text(row)]
        event = icalendar.Event()
        for name, value in (
            ("uid", str(uuid.uuid5(uuid.NAMESPACE_URL, identity))),
            ("dtstamp", work.released.astimezone(dt.UTC)),
            ("sequence", work.version),
            ("dtstart", moment(row.starts, False)),
            ("dtend", moment(row.ends, True)),
            ("summary", _text(f"{who}{row.name} ({row.project_name})")),
            ("description", _text("\n".join(filter(None, details)))),
        ):
            event.add(name, value)
        if row.bays:
            event.add("location", _text(", ".join(row.bays)))
        feed.add_component(event)
    if not work.rows:  # A calendar must have a component, and this one shows nothing.
        feed.add_component(icalendar.Timezone.from_ical(_UTC))
    return feed.to_ical()
