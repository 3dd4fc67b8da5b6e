"""Writing to the terminal."""

import json
import os
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rebaseline.core.messages import localized, message, word

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def printable(text: object) -> str:
    """In the chosen language. Users' text must not steer the terminal."""
    return _CONTROL.sub(" ", localized(str(text)))


def say(text: object = "", flush: bool = False) -> None:
    print(printable(text), flush=flush)


def remark(text: str) -> None:
    """On stderr. If its reader has gone, the command still does its work."""
    try:
        print(printable(text), file=sys.stderr)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stderr.fileno())


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        remark(message("cli.warning", warning=warning))


def count(number: int, noun: str) -> str:
    return message(f"count.{noun if number == 1 else noun.replace('factory', 'factorie') + 's'}", number=number)


def confirmed(question: str) -> bool:
    return input(printable(question) + " [y/N] ").lower() in ("y", "yes", "是")


def print_json(value: Any) -> None:
    """A model, a list of models, or plain data. Always UTF-8, whatever the locale."""
    if hasattr(value, "to_json"):
        text = value.to_json()
    else:
        text = json.dumps(value, ensure_ascii=False, default=lambda model: model.to_dict())
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode() + b"\n")


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], indent: str = "") -> None:
    """Columns whose header ends in a space are aligned right."""
    from wcwidth import wcswidth

    lines = [
        [localized(word(name.strip()) if type(name) is str else name).strip() for name in header],
        *([printable(cell) for cell in row] for row in rows),
    ]
    widths = [max(map(wcswidth, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        gaps = [" " * (width - wcswidth(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = [
            gap + cell if name.endswith(" ") else cell + gap for cell, gap, name in zip(line, gaps, header, strict=True)
        ]
        print(indent + "  ".join(cells).rstrip())
