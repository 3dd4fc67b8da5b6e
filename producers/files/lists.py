"""Cells that hold a list: predecessors such as `3,5SS+2`, and resources such as `Fitter[2], Crane`."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from rebaseline.core.errors import unknown
from rebaseline.core.factory import Link
from rebaseline.producers.files.cells import Cells, is_quoted, narrow, quoted, read_id, read_text

_QUOTED = r'"(?:[^"]|"")*"'
_ITEM = re.compile(rf"(?:{_QUOTED}|[\[［【][^\]］】]*[\]］】]|[^,;，；、\n])+")
_LINK = re.compile(rf"({_QUOTED}|.+?)\s*(?:(FS|SS|FF|SF)\s*([+-].+)?|(\+.+))", re.IGNORECASE)
_ACROSS = re.compile(rf"({_QUOTED}|[^/]+)/(.+)")
_USE = re.compile(
    rf"({_QUOTED}|.+?)\s*(?:[\[［【]([^\]］】]*)[\]］】]|[(（]([\d０-９]+[%％]?)[)）]|(?:[*×＊:：]|\sx)\s*([\d０-９]+))"
)
_NOTHING = ("-", "none", "n/a", "无", "無")


def _items(cell: Any, known: Collection[str]) -> list[str]:
    text = read_id(cell) if not isinstance(cell, str) else cell
    if read_id(text) in known:
        return [text]
    if narrow(text).lower() in _NOTHING:
        return []
    return [item.strip() for item in _ITEM.findall(text) if item.strip()]


def read_links(cell: Any, project: str, jobs: Mapping[str, Collection[str]], cells: Cells) -> list[Any]:
    """`jobs` holds each project's job ids. An id that exists is always taken whole, whatever it looks like."""

    def resolve(text: str) -> dict[str, str] | None:
        if read_id(text) in jobs.get(project, ()):
            return {"job": read_id(text)}
        across = _ACROSS.fullmatch(text)
        if across and read_id(across[2].strip()) in jobs.get(read_id(across[1].strip()), ()):
            return {"project": read_id(across[1].strip()), "job": read_id(across[2].strip())}
        owners = [name for name, own in jobs.items() if read_id(text) in own]
        return (
            {"project": owners[0], "job": read_id(text)}
            if len(owners) == 1 and len(set().union(*jobs.values())) == sum(map(len, jobs.values()))
            else None
        )

    links: list[Any] = []
    for item in _items(cell, jobs.get(project, ())):
        if link := resolve(item):
            links.append(link if "project" in link else link["job"])
            continue
        parts = _LINK.fullmatch(item if item.startswith('"') else narrow(item))
        if parts and (link := resolve(parts[1])):
            lag = parts[3] or parts[4]
            links.append({**link, "type": (parts[2] or "FS").upper(), "lag": cells.offset(lag) if lag else 0})
        elif len(words := item.split()) > 1 and all(map(resolve, words)):
            links += read_links(",".join(words), project, jobs, cells)
        else:
            hint = (
                "; if it is a list, format the cell as text"
                if isinstance(cell, float) and not cell.is_integer()
                else ""
            )
            raise ValueError(unknown("job", read_id(parts[1] if parts else item), jobs.get(project, ())) + hint)
    return links


def read_uses(cell: Any, known: Collection[str], cells: Cells) -> dict[str, int]:
    uses = {}
    for item in _items(cell, known):
        parts = None if read_id(item) in known or is_quoted(item) else _USE.fullmatch(item)
        name = read_id(parts[1] if parts else item)
        if name in uses:
            raise ValueError(f"names {name!r} twice")
        if not parts and name not in known and not is_quoted(item) and re.search(r"[\[\]]", narrow(item)):
            raise ValueError(f"{item!r} should look like Fitter[2]")
        uses[name] = cells.count(parts[2] or parts[3] or parts[4] or "") if parts else 1
    return uses


def id_cell(name: str) -> str:
    """In quotes, if reading would tidy it."""
    return name if read_id(name.strip()) == name else quoted(name)


def text_cell(text: str | None) -> str | None:
    return text if text is None or (text and read_text(text.strip()) == text) else quoted(text)


def _word(name: str) -> str:
    safe = (
        re.fullmatch(r"\w([\w .-]*\w)?", name)
        and id_cell(name) == name
        and narrow(name) == name
        and name.lower() not in _NOTHING
    )
    return name if safe and not _LINK.fullmatch(name) and not _USE.fullmatch(name) else quoted(name)


def links_cell(after: list[str | Link]) -> str:
    items = []
    for link in after:
        if isinstance(link, str):
            items.append(_word(link))
        else:
            owner = f"{_word(link.project)}/" if link.project else ""
            items.append(
                f"{owner}{quoted(link.job) if link.job[-1].isalpha() else _word(link.job)}{link.type}{f'{link.lag:+}' if link.lag else ''}"
            )
    return ", ".join(items)


def uses_cell(uses: Mapping[str, int]) -> str:
    return ", ".join(f"{_word(name)}[{units}]" for name, units in uses.items())
