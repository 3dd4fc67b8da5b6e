"""The links of a task list: those that its cells name, or a chain that the user asks for."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from itertools import pairwise

from rebaseline.core.messages import message
from rebaseline.core.model.parts import Key
from rebaseline.producers.files.cells.lists import JobIds, read_links
from rebaseline.producers.files.conversion.dates import link_data
from rebaseline.producers.files.conversion.outline import BENT_SUMMARY
from rebaseline.producers.files.lists.entries import Entries
from rebaseline.producers.files.lists.entry import Entry
from rebaseline.producers.files.losses import Losses
from rebaseline.producers.files.plain import Plain
from rebaseline.producers.files.tables.book import Book

_LOOKS_BACK = 50  # Rows.
_MOST_SOUGHT = 200  # Names that are looked for within all others.


class ListLinks:
    def __init__(self, book: Book, entries: Entries, jobs: dict[Key, Plain], losses: Losses) -> None:
        self._book, self._entries, self._jobs, self._losses = book, entries, jobs, losses
        self._by_key = {entry.key: entry for entry in reversed(entries.every + entries.inactive)}
        self._sought = 0

    def read(self) -> None:
        outline, ids = self._entries.outline, self._ids()
        for job in self._jobs.values():
            job["after"] = []
        for entry in (entry for entry in reversed(self._by_key.values()) if entry in outline.leaves):
            project, mend = entry.key[0], partial(self._mended, entry) if self._entries.is_forgiving else None
            read = partial(read_links, project=project, jobs=ids, cells=self._book.cells, mend=mend)
            for link in entry.record.get("after", read) or ():
                plain = {"job": link} if isinstance(link, str) else link
                before = self._by_key[plain.get("project", project), plain["job"]]
                if before not in outline.leaves:
                    continue
                if before is entry and mend:
                    self._losses.add(message("task_lists.links_within_outline"), entry.name)
                elif outline.summaries.isdisjoint((entry, before)) and entry.key in self._jobs:
                    self._jobs[entry.key]["after"].append(link)
                else:
                    self._link_summary(before, entry, plain)
        if self._entries.is_forgiving:
            self._break_cycles()
        self._chain()

    def _ids(self) -> JobIds:
        ids, labels = JobIds(self._by_key), defaultdict(list)
        for entry in self._by_key.values():
            labels[entry.label].append(entry.key)
        ids.aliases = {label: keys[0] for label, keys in labels.items() if len(keys) == 1}
        if not self._entries.is_numbered:
            ids = self._by_position(ids)
        ids.durations = {key: job["modes"][0].get("duration", 0) for key, job in self._jobs.items() if job["modes"]}
        return ids

    def _by_position(self, ids: JobIds) -> JobIds:
        """With no column of ids, numbers mean rows, unless every one of them is a name or a WBS number."""
        by_key = self._by_key
        cells = (str(entry.record.cells.get("after", "")) for entry in by_key.values())
        numbers = {number for cell in cells for number in re.findall(r"(?:^|[,;])\s*(\d[\d.]*)", cell)}
        if not {number.removesuffix(".0") for number in numbers} <= {key[1] for key in by_key}:
            aliases, ids = ids.aliases, JobIds(key for key in by_key if not key[1].isdigit())
            ids.aliases = aliases | {str(self._entries.position(entry)): key for key, entry in by_key.items()}
        return ids

    def _mended(self, entry: Entry, text: str, cause: str) -> Key | None:
        """People shorten a name. What is part of no other task's, or of several, is left out."""
        self._sought += 1
        others = self._by_key.values() if self._sought < _MOST_SOUGHT and len(text) > 3 else ()
        alike = [other for other in others if text.casefold() in other.label.casefold() and other is not entry]
        place = entry.record.place("after")
        if len(alike) == 1:
            self._book.warn(message("task_lists.link_by_part_of_name", place=place, text=text, task=alike[0].label))
            return alike[0].key
        self._book.warn(message("task_lists.link_left_out", place=place, cause=cause))
        return None

    def _link_summary(self, before: Entry, entry: Entry, link: Plain) -> None:
        outline, kind = self._entries.outline, link.get("type", "FS")
        if not outline.can_link(before, entry):
            self._losses.add(message("task_lists.links_within_outline"), entry.name)
            return
        pairs, is_loose = outline.pairs(before, entry, kind, Entry.days)
        if is_loose:
            self._losses.add(BENT_SUMMARY, entry.name)
        if "max_lag" in link:  # Passed on to every task, it would bind the first as well as the last.
            self._losses.add(message("task_lists.summary_max_lags"), entry.name)
        for source, target in (pair for pair in pairs if pair[1].key in self._jobs):
            data = link_data(source.key, target.key[0], kind, link.get("lag", 0), link.get("elapsed"))
            self._jobs[target.key]["after"].append(data)

    def _break_cycles(self) -> None:
        """Within a cycle, the links that lead up the list give way."""
        links = {key: [_source(link, key[0]) for link in job["after"]] for key, job in self._jobs.items()}
        row = {key: self._by_key[key].record.number for key in links if key in self._by_key}
        for key, sources in links.items() if len(row) == len(links) else ():
            for source in [source for source in sources if row.get(source, 0) >= row[key]]:
                if key in _reached(links, source):
                    del self._jobs[key]["after"][place := sources.index(source)], sources[place]
                    self._losses.add(message("task_lists.links_in_a_cycle"), self._by_key[key].name)

    def _chain(self) -> None:
        """Each task that names no predecessor follows the nearest above it that has ended by then.

        In a list with no links, it also follows those that have ended and that nothing follows yet.
        """
        tasks = [entry for entry in self._entries.jobs if self._by_key[entry.key] is entry and entry.key in self._jobs]
        if not self._book.source.chain:
            if can_chain(self._entries):
                self._book.warn(message("task_lists.no_links"))
            return
        links = {key: [_source(link, key[0]) for link in job["after"]] for key, job in self._jobs.items()}
        has_links, followed = any(links.values()), set[Key]()
        for place, entry in ((place, entry) for place, entry in enumerate(tasks) if not links[entry.key]):
            above = [other.key for other in tasks[max(0, place - _LOOKS_BACK) : place][::-1] if _precedes(other, entry)]
            loose = [] if has_links else [key for key in above[1:] if key not in followed]
            for before in sorted(above[:1] + loose, key=above.index, reverse=True):
                if not (has_links and entry.key in _reached(links, before)):
                    self._jobs[entry.key]["after"].append(before[1])
                    links[entry.key].append(before)
                    followed.add(before)


def can_chain(entries: Entries) -> bool:
    """Whether it has no links, though most of its tasks begin after the one above them."""
    pairs = [pair for pair in pairwise(entries.jobs) if pair[0].key[0] == pair[1].key[0] and pair[1].day("start")]
    is_linked = any("after" in entry.record.cells for entry in entries.every)
    return bool(pairs) and not is_linked and 2 * sum(_precedes(*pair) for pair in pairs) >= len(pairs)


def _precedes(one: Entry, other: Entry) -> bool:
    first, last, start = one.day("start"), one.day("finish"), other.day("start")
    is_earlier = first is None or start is None or (first < start and (last or first) <= start)
    return one.key[0] == other.key[0] and is_earlier


def _source(link: str | Plain, project: str) -> Key:
    return (project, link) if isinstance(link, str) else (link.get("project", project), link["job"])


def _reached(links: dict[Key, list[Key]], first: Key) -> Iterator[Key]:
    seen, waiting = {first}, [first]
    while waiting:
        yield (key := waiting.pop())
        waiting += (fresh := [source for source in links.get(key, ()) if source not in seen])
        seen.update(fresh)
