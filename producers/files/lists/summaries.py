"""Which rows of a task list sum up which others."""

import re
from collections.abc import Iterator
from functools import cached_property

from rebaseline.core.messages import message
from rebaseline.producers.files.cells.patching import Patcher, patcher_of
from rebaseline.producers.files.cells.values import narrow, quoted, read_id, read_text
from rebaseline.producers.files.conversion.outline import parents_by_level
from rebaseline.producers.files.lists.entry import Entry
from rebaseline.producers.files.losses import some
from rebaseline.producers.files.tables.finding.inference import FEWEST_ROWS
from rebaseline.producers.files.tables.table import Table

_WORK, _LONGEST_PHASE = {"resources", "owner", "needs", "after"}, 200
_MOST_IF_NUMBERED = 0.7
_NUMBER_IN_NAME = re.compile(r"(?:[^\W\d]{1,12} )?(\d+(?:\.\d+)*)\b")
_NUMERALS = set("一二三四五六七八九十、.()")
Parents = dict[Entry, Entry]


class Summaries:
    """`awaited` has the names and ids that are some task's predecessors."""

    def __init__(self, table: Table, every: list[Entry], awaited: set[str | None]) -> None:
        self._table, self.every, self._awaited = table, every, awaited

    @cached_property
    def _patcher(self) -> Patcher | None:
        return patcher_of(self._table.book.source, self._table.sheet.name)

    def stated(self) -> Parents:
        columns = self._table.columns
        if "level" in columns and (levels := self._levels()):
            return parents_by_level(levels)
        if "parent" in columns and (parents := self._named_parents()):
            return parents
        parents = self._numbered_parents("wbs") if "wbs" in columns else {}
        # If subtasks wait for the rows above them, those are tasks too.
        waiting = {parent for entry, parent in parents.items() if parent.peek("wbs", read_id) in entry.awaited}
        are_tasks = 2 * len(waiting) > len(set(parents.values()))
        return {entry: parent for entry, parent in parents.items() if parent.is_bare or not are_tasks}

    def guessed(self) -> Parents:
        numbered = (self._borne_out(self._numbered_parents(column), _MOST_IF_NUMBERED) for column in ("id", "name"))
        indented = Parents()
        if not (parents := next(filter(None, numbered), {})):
            parents = self._borne_out(indented := parents_by_level(self._indents()))
        if not parents:
            parents = self._borne_out(parents_by_level({entry: entry not in self._bold for entry in self.every}))
        parents = self._beneath_the_whole() | self._spanning_parents(parents) | parents
        summaries = set(parents.values())
        if told := [entry.name for entry in self.every if entry in summaries and not entry.is_bare]:
            self._table.book.warn(message("task_lists.taken_for_summaries", names=some(told)))
        doubts = dict.fromkeys([*self._spanning_tasks(), *(indented.values() if parents else ())])
        if doubted := [entry.name for entry in doubts if entry not in summaries]:
            self._table.book.warn(message("task_lists.perhaps_summaries", names=some(doubted)))
        return parents

    def _beneath_the_whole(self) -> Parents:
        """A first row that nobody works on, and that runs from the first day to the last, is the plan itself."""
        if len(self.every) <= FEWEST_ROWS or self.every[0].record.cells.keys() & _WORK:
            return {}
        whole, *others = self.every
        starts, finishes = zip(*(entry.days() for entry in others), strict=True)
        (first, last), days = whole.days(), (min(starts), max(finishes))
        is_whole = first <= days[0] <= days[1] == last
        return dict.fromkeys(others, whole) if is_whole and not self._is_linked(whole) else {}

    def _spanning_tasks(self) -> Iterator[Entry]:
        """Those that begin with the next row, and last through it and the one after."""
        spans = [entry.days() for entry in self.every]
        for entry, (first, last), *below in zip(self.every, spans, spans[1:], spans[2:], strict=False):
            is_spanning = all(first <= start <= finish <= last for start, finish in below) and below[0][1] < last
            if is_spanning and below[0][0] == first and not self._is_linked(entry):
                yield entry

    def _borne_out(self, guessed: Parents, share: float = 1) -> Parents:
        children: dict[Entry, list[Entry]] = {}
        for entry, parent in guessed.items():
            children.setdefault(parent, []).append(entry)
        summaries = {parent for parent, subtasks in children.items() if self._sums_up(parent, subtasks, share)}
        return {entry: parent for entry, parent in guessed.items() if parent in summaries}

    @cached_property
    def _bold(self) -> set[Entry]:
        """People stress single tasks too, so one that has links does not count."""
        column = self._table.columns.get("name")
        rows = self._patcher.bold_rows(column) if column is not None and self._patcher else set()
        return {entry for entry in self.every if entry.record.number in rows and not self._is_linked(entry)}

    def _is_linked(self, entry: Entry) -> bool:
        return "after" in entry.record.cells or not self._awaited.isdisjoint({entry.label, entry.peek("id", read_id)})

    def _levels(self) -> dict[Entry, float]:
        number, tasks = self._table.book.cells.number, [entry for entry in self.every if not entry.record.is_remark]
        if 2 * sum(entry.peek("level", number) is not None for entry in tasks) <= len(tasks):
            self._table.book.warn(message("task_lists.levels_not_read", place=self._table.place("level")))
            return {}
        return {entry: float(entry.record.get("level", number, True) or 0) for entry in tasks}

    def _named_parents(self) -> Parents:
        sheet = self._table.sheet
        known: dict[str, Entry] = {
            read_text(sheet.rows[entry.record.number - sheet.first_row][0]): entry for entry in self.every
        }
        known |= {entry.label: entry for entry in reversed(self.every)} | {
            entry.peek(column, read_id): entry for column in ("wbs", "id") for entry in self.every
        }
        parents, latest = {}, dict[str, Entry]()
        for entry in self.every:
            if text := entry.peek("parent", read_id):  # OpenProject writes "Phase #12: Frame".
                parent = latest.get(text) or known.get(text) or known.get(text.partition("#")[2].partition(":")[0])
                if parent and parent is not entry:
                    parents[entry] = parent
                else:
                    entry.record.cells.setdefault("group", quoted(text))
            latest[entry.label] = entry
        return parents

    def _numbered_parents(self, column: str) -> Parents:
        """Microsoft Project numbers the whole plan 0."""
        parents, latest, beneath_all, previous = {}, dict[str, Entry](), [], ""
        for entry in self.every:
            text = entry.peek(column, read_id) or ""
            if column == "name":
                text = found[1].removesuffix(".0") if (found := _NUMBER_IN_NAME.match(narrow(text))) else ""
            number = above = text.rstrip(".")
            if previous and "." in previous and number.rpartition(".")[0] == f"{previous}0":
                latest[f"{previous}0"] = latest[previous]  # A spreadsheet has made 2.1 of 2.10.
            while "." in above and (above := above.rpartition(".")[0]) not in latest:
                pass
            if above != number and above in latest:
                parents[entry] = latest[above]
            elif latest.get("0") is self.every[0] and not number.startswith("0"):
                beneath_all.append(entry)
            latest[previous := number] = entry
        is_root = parents and beneath_all and self.every[0] not in parents.values()
        if is_root and not self.every[0].is_bare and self._sums_up(self.every[0], beneath_all):
            parents |= dict.fromkeys(beneath_all, self.every[0])
        return parents

    def _spanning_parents(self, known: Parents) -> Parents:
        """Rows that run exactly from the first start to the last finish of the next few.

        One alone may be chance, unless its formula says so, or the list is `known` to have an outline.
        """
        spans = [(entry.day("start"), entry.day("finish")) for entry in self.every]
        parents, summaries = Parents(), set(known.values())
        for place, (entry, (first, last)) in enumerate(zip(self.every, spans, strict=True)):
            if not (first and last) or entry.record.cells.keys() & _WORK or self._is_linked(entry):
                continue
            if entry in known or entry in summaries:
                continue
            has_first = has_last = False
            for end, (start, finish) in enumerate(spans[place + 1 : place + _LONGEST_PHASE], place + 1):
                if not (start and finish and first <= start and finish <= last) or (start, finish) == (first, last):
                    break
                has_first, has_last = has_first or start == first, has_last or finish == last
                if has_first and has_last:
                    parents |= dict.fromkeys(self.every[place + 1 : end + 1], entry)
                    break
        is_outline = len(set(parents.values())) > 1 and 4 * len(parents) > len(self.every)
        if is_outline or known or not parents:
            return parents
        formulas = self._patcher.formulas(self._table.columns["start"]) if self._patcher else {}
        return {entry: parent for entry, parent in parents.items() if "MIN(" in formulas.get(parent.record.number, "")}

    def _indents(self) -> dict[Entry, float]:
        table, column = self._table, self._table.columns.get("name")
        patcher = self._patcher if column is not None else None
        hidden, found = patcher.indents(column) if patcher and column is not None else {}, dict[Entry, float]()
        for entry in self.every:
            row, number = table.sheet.rows[entry.record.number - table.sheet.first_row], entry.record.number
            text = (
                str(row[column]).replace("\u3000", "  ").expandtabs(2)
                if column is not None and column < len(row)
                else ""
            )
            is_part = entry.is_bare and set(narrow(str(entry.record.cells.get("id", "0")))) <= _NUMERALS
            found[entry] = (hidden.get(number, 0) + len(text) - len(text.lstrip())) // 2 - 0.5 * is_part + entry.step
        return found

    def _sums_up(self, parent: Entry, children: list[Entry], share: float = 1) -> bool:
        """An id with a dot, or an indent, may mean nothing. So the row must span that share of its tasks' dates."""
        periods = self._table.book.cells.periods
        is_empty = parent.is_bare or (parent.peek("duration", periods) == 0 and "start" not in parent.record.cells)
        if is_empty or all(parent.step < child.step for child in children):
            return True
        if all(child.record.is_remark for child in children):
            return False
        first, last = parent.day("start"), parent.day("finish")
        days = [day for child in children for day in (child.day("start"), child.day("finish")) if day]
        if first and last and days:
            return sum(first <= day <= last for day in days) >= share * len(days)
        if first and days:
            return first == min(days)
        lengths = [entry.peek("duration", periods) or 0 for entry in (parent, *children)]
        return len(children) > 1 and max(lengths[1:]) <= lengths[0] and "resources" not in parent.record.cells
