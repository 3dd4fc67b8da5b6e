"""An event in one line, for people."""

import json
from typing import Any

from rebaseline.core.messages import joined, placed, word

_SUBJECTS = ("project", "job", "resource", "material", "delivery")
_LONGEST_VALUE = 60


def _value(value: Any) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "..."


def event_line(event: dict[str, Any], title: str = "") -> str:
    """Such as "supply_delay P101/frame: ready 2027-03-08 (Ann)". A `title` takes the place of its type."""
    subjects = (event[name] for name in _SUBJECTS if name in event)
    about = "/".join(str(subject.get("id") if isinstance(subject, dict) else subject) for subject in subjects)
    rest = {
        name: value for name, value in event.items() if name not in ("id", "type", "at", "reporter", "saw", *_SUBJECTS)
    }
    facts = [word(name) + f" {_value(value)}" * (value is not True) for name, value in rest.items() if value != []]
    kind = word(str(event.get("type", "")))
    head = (placed(title, about) if title else kind + f" {about}") if about else title or kind
    head = placed(head, joined(facts, "comma")) if facts else head
    return head + f" ({event['reporter']})" if event.get("reporter") else head
