"""The plain data that readers build for the model to parse."""

from typing import Any

Plain = dict[str, Any]
DEFAULT_PROJECT, DEFAULT_MODE = "main", "1"


def given(**fields: Any) -> Plain:
    return {name: value for name, value in fields.items() if value is not None}
