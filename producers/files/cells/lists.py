"""Cells that hold a list: predecessors such as `3,5SS+2,7FS+0..4`, resources such as `Fitter[2], Crane`, and people."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from rebaseline.core.messages import message
from rebaseline.core.model.base import Quantity
from rebaseline.core.model.errors import unknown
from rebaseline.core.model.needs.crews import Assigned
from rebaseline.core.model.parts import Key, Link
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.elapsed import Elapsed
from rebaseline.producers.files.cells.values import (
    Cells,
    is_quoted,
    lag_ends,
    length_cell,
    narrow,
    quoted,
    read_id,
    read_text,
)

T = TypeVar("T")
_QUOTED = r'"(?:[^"]|"")*"'
_ITEM = re.compile(rf"(?:{_QUOTED}|[\[［【](?:{_QUOTED}|[^\]］】\x22]*)[\]］】]|[^,;，；、\n])+")
_LINK = re.compile(rf"((?:{_QUOTED}|[^\x22])+?)\s*(?:(FS|SS|FF|SF)\s*([+-].+)?|(\+.+))", re.IGNORECASE)
_GANTT_PROJECT_LINK = re.compile(r"(\d+)-(FS|SS|FF|SF)(?:[=>]P(-?\d+)D)?")
_FOREIGN_LINK = re.compile(r"(\d+)([^\W\d]{2})((?:\s*[+-].+)?)")
# As Microsoft Project has a finish and a start in German, Spanish, Italian, French, Portuguese, Polish and Russian.
_LINK_TYPES = {
    ends[one] + ends[other]: "FS"[one] + "FS"[other]
    for ends in ("EA", "FC", "FI", "FD", "TI", "ZR", "ОН")
    for one in (0, 1)
    for other in (0, 1)
}
_ACROSS = re.compile(rf"({_QUOTED}|[^/]+)/(.+)")
_USE = re.compile(
    rf"({_QUOTED}|.+?)\s*(?:[\[［【]([^\]］】]*)[\]］】]|[(（]([\d０-９]+[%％]?)[)）]|(?:[*×＊:：]|\sx)\s*([\d０-９]+))"
)
_ROLE = re.compile(rf"({_QUOTED}|.+?)\s*[\[［【](.+)[\]］】]")
_LEVEL = re.compile(rf"({_QUOTED}|.+?)(?: > |\Z)", re.DOTALL)
_NOTHING = ("-", "--", "none", "n/a", "无", "無", "なし")


def _items(cell: Any, known: Collection[str]) -> list[str]:
    text = read_id(cell) if not isinstance(cell, str) else cell
    if read_id(text) in known:
        return [text]
    if narrow(text).lower() in _NOTHING:
        return []
    return [item.strip() for item in _ITEM.findall(text) if item.strip()]


class JobIds:
    """The jobs that a link may name, by project."""

    def __init__(self, keys: Iterable[Key] = ()) -> None:
        self.by_project: dict[str, set[str]] = defaultdict(set)
        self._owners: dict[str, str] = {}
        self.aliases: dict[str, Key] = {}  # Names and row numbers, which count where no id fits.
        self.durations: dict[Key, int] = {}
        self._unique = True  # Then the projects share one numbering, and a link need not name the project.
        for project, job in keys:
            self.add(project, job)

    def add(self, project: str, job: str) -> None:
        self.by_project[project].add(job)
        self._unique &= self._owners.setdefault(job, project) == project

    def resolve(self, text: str, project: str) -> dict[str, str] | None:
        if (name := read_id(text)) in self.by_project[project]:
            return {"job": name}
        if across := _ACROSS.fullmatch(text):
            owner, job = read_id(across[1].strip()), read_id(across[2].strip())
            if job in self.by_project[owner]:
                return {"project": owner, "job": job}
        if self._unique and name in self._owners:
            return {"project": self._owners[name], "job": name}
        if key := self.aliases.get(name):
            return {"job": key[1]} if key[0] == project else {"project": key[0], "job": key[1]}
        return None


class AnyJobIds(JobIds):
    """For when the factory is not at hand: whatever does not look like a link with a type or lag is an id."""

    def resolve(self, text: str, project: str) -> dict[str, str] | None:
        if _LINK.fullmatch(text):
            return None
        across = None if is_quoted(text) else _ACROSS.fullmatch(text)
        return {"project": read_id(across[1]), "job": read_id(across[2])} if across else {"job": read_id(text)}


def read_links(
    cell: Any, project: str, jobs: JobIds, cells: Cells, mend: Callable[[str, str], Key | None] | None = None
) -> list[Any]:
    """An id that exists is always taken whole, whatever it looks like.

    `mend` is given each item that names no job, and the fault. It says which job is meant, if any.
    """
    resolve = partial(jobs.resolve, project=project)
    links: list[Any] = []
    for item in [cell] if cell in jobs.aliases else _items(cell, jobs.by_project[project]):
        if link := resolve(item):
            links.append(link if "project" in link else link["job"])
            continue
        if found := _GANTT_PROJECT_LINK.fullmatch(item):
            item = f"{found[1]}{found[2]}{int(found[3] or 0):+}d"
        parts = _link_parts(item)
        if parts and (link := resolve(parts[1])):
            lag, duration = parts[3] or parts[4], jobs.durations.get((link.get("project", project), link["job"]))
            links.append({**link, "type": (parts[2] or "FS").upper(), **cells.lags(lag or "0", duration)})
        elif len(words := item.split()) > 1 and all(map(resolve, words)):
            links += read_links(",".join(words), project, jobs, cells)
        else:
            hint = message("cells.perhaps_a_list") if isinstance(cell, float) and not cell.is_integer() else ""
            cause = unknown("job", read_id(parts[1] if parts else item), jobs.by_project[project]) + hint
            if mend is None:
                raise ValueError(cause)
            if key := mend(item, cause):
                links.append(key[1] if key[0] == project else {"project": key[0], "job": key[1]})
    return links


def lags_in(cell: Any, known: Collection[str]) -> list[str]:
    """The lags and maximum lags in a cell of links, as they are written. Faults are left for `read_links`."""
    lags: list[str] = []
    for item in _items(cell, known) if isinstance(cell, str) else ():
        parts = None if read_id(item) in known else _link_parts(item)
        if parts and (lag := parts[3] or parts[4]):
            with suppress(ValueError):
                lags += lag_ends(lag)
    return lags


def _link_parts(item: str) -> re.Match[str] | None:
    if (found := _FOREIGN_LINK.fullmatch(narrow(item))) and found[2] in _LINK_TYPES:
        item = found[1] + _LINK_TYPES[found[2]] + found[3]
    return _LINK.fullmatch(item if '"' in item else narrow(item))


def read_uses(cell: Any, known: Collection[str], amount: Callable[[str], T]) -> dict[str, T]:
    uses = {}
    for item in _items(cell, known):
        parts = None if read_id(item) in known or is_quoted(item) else _USE.fullmatch(item)
        name = read_id(parts[1] if parts else item)
        if name in uses:
            raise ValueError(message("cells.names_twice", name=name))
        if not parts and name not in known and not is_quoted(item) and re.search(r"[\[\]]", narrow(item)):
            raise ValueError(message("cells.not_a_use", item=item))
        uses[name] = amount((parts[2] or parts[3] or parts[4] or "") if parts else "1")
    return uses


def id_cell(name: str) -> str:
    """In quotes, if reading would tidy it."""
    return name if read_id(name.strip()) == name else quoted(name)


def text_cell(text: str | None) -> str | None:
    return text if text is None or (text and read_text(text.strip()) == text) else quoted(text)


def read_group(cell: Any) -> list[str]:
    """Such as `Frame > Welding`, outermost first."""
    return list(map(read_text, _LEVEL.findall(cell))) if isinstance(cell, str) else [read_text(cell)]


def group_cell(group: list[str] | None) -> str | None:
    levels = (quoted(level) if ">" in level or level[:1] == '"' else text_cell(level) or "" for level in group or ())
    return " > ".join(levels) or None


def _word(name: str) -> str:
    safe = (
        re.fullmatch(r"\w([\w .-]*\w)?", name)
        and id_cell(name) == name
        and narrow(name) == name
        and name.lower() not in _NOTHING
    )
    return name if safe and not _LINK.fullmatch(name) and not _USE.fullmatch(name) else quoted(name)


def links_cell(after: list[str | Link], calendar: Calendar | None) -> str:
    items = []
    for link in after:
        if isinstance(link, str):
            items.append(_word(link))
        else:
            owner = f"{_word(link.project)}/" if link.project else ""
            job = quoted(link.job) if link.job[-1].isalpha() else _word(link.job)
            ends = (link.lag,) if link.max_lag is None else (link.lag, link.max_lag)
            lags = "..".join(
                str(length_cell(Elapsed(end, link.elapsed) if link.elapsed else end, calendar)) for end in ends
            )
            items.append(f"{owner}{job}{link.type}{'+' * (link.lag >= 0)}{lags}".removesuffix("+0"))
    return ", ".join(items)


def uses_cell(uses: Mapping[str, Quantity], in_percent: bool = True) -> str:
    return ", ".join(
        f"{_word(name)}[{f'{units:.0%}' if units % 1 and in_percent else units}]" for name, units in uses.items()
    )


def read_names(cell: Any) -> list[str]:
    return list(dict.fromkeys(map(read_id, _items(cell, ()))))


def names_cell(names: Iterable[str] | None) -> str | None:
    return ", ".join(map(_word, names or ())) or None


def read_crew(cell: Any, known: Collection[str]) -> list[tuple[str | None, str]]:
    """Such as `Ann[Welding], Bob`: for each resource, the skill that it fills, if that is said, and its name."""
    crew: list[tuple[str | None, str]] = []
    for item in _items(cell, known):
        parts = None if read_id(item) in known or is_quoted(item) else _ROLE.fullmatch(item)
        crew.append((read_id(parts[2].strip()), read_id(parts[1])) if parts else (None, read_id(item)))
    return crew


def crew_cell(assigned: Assigned | None) -> str | None:
    roles = ((name, skill) for skill, names in (assigned or {}).items() for name in names)
    return ", ".join(f"{_word(name)}[{_word(skill)}]" for name, skill in roles) or None


def without_items(cell: Any, names: Collection[str]) -> Any:
    """A cell of resources, less these."""
    if not names:
        return cell
    return ", ".join(use for use in _items(cell, names) if read_id(re.sub(r"\s*\[.*", "", use)) not in names)
