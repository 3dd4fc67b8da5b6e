"""The console's files. There is no build: browsers load its modules as they are."""

import hashlib
import json
import posixpath
import re
from base64 import b64encode
from functools import cache
from importlib.resources import files
from typing import Any

from rebaseline.core.messages import catalogue
from rebaseline.monitoring.forms import event_forms

_FOLDER = files(__package__) / "console"
_IMPORT = re.compile(r'(?<= from ")\.[\w./-]+\.js(?=";)')
_ONLY_FOR_COMMANDS = "argparse.", "cli.", "command.", "count.", "help.", "read_me."


def text(name: str) -> str:
    return (_FOLDER / name).read_text(encoding="utf-8")


@cache
def modules() -> dict[str, str]:
    """Their text, by folder and name."""
    paths = (
        f"{folder.name}/{file.name}" for folder in _FOLDER.iterdir() if folder.is_dir() for file in folder.iterdir()
    )
    return {path: text(path) for path in sorted(paths) if path.endswith(".js")}


@cache
def mark() -> str:
    """Part of every module's address, so that browsers may keep them until an upgrade."""
    return hashlib.sha256("".join(modules().values()).encode()).hexdigest()[:12]


def _page(data: Any, scripts: str) -> str:
    """With `<` escaped, nothing in the data can end its script element."""
    messages = {code: texts for code, texts in catalogue().items() if not code.startswith(_ONLY_FOR_COMMANDS)}
    carried = {"content": data, "messages": messages, "events": event_forms()}
    embedded = json.dumps(carried, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    head, middle, tail = text("page.html").split("<!-- slot -->")
    styles = "".join(text(f"styles/{name}.css") for name in ("page", "charts", "shop"))
    held = f'<script id="data" type="application/json">{embedded}</script>'
    return f"{head}<style>{styles}</style>{middle}{held}{scripts}{tail}"


def _needed(entry: str, found: dict[str, str]) -> dict[str, str]:
    """Adds the module and all that it imports. Imports are made bare, since a data address has no folder."""

    def bare(match: re.Match[str]) -> str:
        path = posixpath.normpath(posixpath.join(posixpath.dirname(entry), match[0]))
        _needed(path, found)
        return path

    if entry not in found:
        found[entry] = ""
        found[entry] = _IMPORT.sub(bare, modules()[entry])
    return found


def console_page(data: Any) -> str:
    entry = "start/app.js"
    early = "".join(f'<link rel="modulepreload" href="console/{mark()}/{path}">' for path in _needed(entry, {}))
    return _page(data, f'{early}<script type="module" src="console/{mark()}/{entry}"></script>')


def single_file(entry: str, data: Any) -> str:
    """A page that holds its modules, and needs no server."""
    held = {path: b64encode(source.encode()).decode() for path, source in _needed(entry, {}).items()}
    imports = json.dumps(
        {"imports": {path: f"data:text/javascript;base64,{encoded}" for path, encoded in held.items()}}
    )
    return _page(data, f'<script type="importmap">{imports}</script><script type="module">import "{entry}";</script>')
