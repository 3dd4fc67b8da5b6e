"""An event in one line, for people."""

import json
from typing import Any

_SUBJECTS = ("project", "job", "resource", "material", "delivery")
_LONGEST_VALUE = 60


def _value(value: Any) -> str:
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _LONGEST_VALUE else text[:_LONGEST_VALUE] + "..."


def event_line(event: dict[str, Any]) -> str:
    """Such as "supply_delay P101/frame: ready 2027-03-08 (Ann)"."""
    subjects = (event[name] for name in _SUBJECTS if name in event)
    about = "/".join(str(subject.get("id") if isinstance(subject, dict) else subject) for subject in subjects)
    rest = {
        name: value for name, value in event.items() if name not in ("id", "type", "at", "reporter", "saw", *_SUBJECTS)
    }
    facts = ", ".join(
        name if value is True else f"{name} {_value(value)}" for name, value in rest.items() if value != []
    )
    head = f"{event.get('type', '')} {about}".strip() + (f": {facts}" if facts else "")
    return f"{head} ({event['reporter']})" if event.get("reporter") else head
