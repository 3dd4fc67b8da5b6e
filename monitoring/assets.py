"""The console's files. There is no build: the scripts are plain, and are joined in order."""

import json
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from rebaseline.core.explaining.phrases import PHRASES

_VIEWS = ("words", "dom", "model", "charts", "gantt", "plan")
_LIVE = ("api", "fields", "forms", "uploads", "history", "risk", "questions", "overview", "app")


def text(name: str) -> str:
    return (files(__package__) / "console" / name).read_text(encoding="utf-8")


def script(live: bool) -> str:
    parts = [text(f"{name}.js") for name in (*_VIEWS, *(_LIVE if live else ("report",)))]
    return "\n".join(['"use strict";', f"const PHRASES = {json.dumps(PHRASES)};", *parts])


def chart_library() -> Path:
    """Plotly's bundle, from the installed package. Importing the package itself would take a while."""
    spec = find_spec("plotly")
    assert spec and spec.origin
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def page(data: Any, scripts: str) -> str:
    """With `<` escaped, nothing in the data can end its script element."""
    embedded = json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", "\\u003c")
    head, middle, tail = text("page.html").split("<!-- slot -->")
    carried = f'<script id="data" type="application/json">{embedded}</script>'
    return f"{head}<style>{text('console.css')}</style>{middle}{carried}{scripts}{tail}"


def console_page(flower: str | None) -> str:
    return page({"flower": flower}, '<script src="/console.js"></script>')
