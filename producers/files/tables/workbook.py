"""Writes grids as an Excel workbook, with a Gantt sheet."""

import datetime as dt
import io
from decimal import Decimal
from typing import Any

import xlsxwriter
from wcwidth import wcswidth

from rebaseline.core.explaining.changes import JobChange, is_paused
from rebaseline.core.messages import localized, message
from rebaseline.core.model.errors import TooLargeError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Row
from rebaseline.producers.files.tables.grids import Grid, in_chosen_language
from rebaseline.producers.files.tables.vocabulary import CHINESE_SHEETS, local_title

_COLOURS = {
    "done": "#B9C2CC",
    "running": "#26865A",
    "not moved": "#7FA8D9",
    "moved": "#E08A00",
    "switched": "#8A4FC7",
    "paused": "#C9374A",
    "new": "#0F9BAB",
    "old baseline": "#E4E8EC",
}
# Else Excel turns 3,5 into a number.
_TEXT_COLUMNS = ("Id", "Project", "Job", "Mode", "Predecessors", "Before", "From job", "Until job", "Crew jobs")
_MOST_GANTT_COLUMNS, _LONGEST_CELL, _LONGEST_NAME = 400, 32_767, 31
_LABELS = 3


class Workbook:
    def __init__(self) -> None:
        self._buffer = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._buffer, {"in_memory": True})
        add = self._book.add_format
        self._header = add({"bold": True, "font_color": "white", "bg_color": "#16283D"})
        self._date, self._text = add({"num_format": "yyyy-mm-dd", "align": "left"}), add({"num_format": "@"})
        self._wrapped, self._left = add({"text_wrap": True, "valign": "top"}), add({"align": "left"})

    def close(self) -> bytes:
        self._book.close()
        return self._buffer.getvalue()

    def add(self, name: str, grid: Grid) -> Any:
        titles, (local_name, grid) = grid[0], in_chosen_language(name, grid)
        sheet = self._book.add_worksheet(local_name[:_LONGEST_NAME])
        is_prose = name == "Read me"
        for column, title in enumerate(titles):
            widest = max(wcswidth(str(row[column] or "")) for row in grid[:200] if column < len(row))
            style = (
                self._wrapped
                if is_prose
                else self._text
                if title in _TEXT_COLUMNS
                else self._left
                if title == "Value"
                else None
            )
            sheet.set_column(
                column, column, min(100 if is_prose else 160 if title == "Why" else 60, max(9, widest + 3)), style
            )
            sheet.write_string(0, column, grid[0][column], self._header)
        for number, row in enumerate(grid[1:], 1):
            for column, cell in enumerate(row):
                # write() would make a formula of text that begins with =.
                if isinstance(cell, str) and cell:
                    if len(cell) > _LONGEST_CELL:
                        raise TooLargeError(
                            message("tables.cell_too_long", limit=_LONGEST_CELL),
                            message("place.sheet", name=name),
                        )
                    sheet.write_string(number, column, cell)
                elif isinstance(cell, dt.date):
                    sheet.write_datetime(number, column, cell, self._date)
                elif isinstance(cell, int | float | Decimal):
                    sheet.write_number(number, column, float(cell), self._left)
        sheet.freeze_panes(1, 0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        if name in ("Schedule", "Changes", "Work list"):
            sheet.autofilter(0, 0, len(grid) - 1, len(grid[0]) - 1)
        return sheet

    def add_gantt(self, factory: Factory, changes: list[JobChange]) -> None:
        """One column per period, or per several if the plan is long."""
        sheet, add, rows = (
            self._book.add_worksheet(local_title("Gantt", CHINESE_SHEETS)),
            self._book.add_format,
            factory.rows_by_job(),
        )
        fills = {
            kind: add({"bg_color": colour, "top": 1, "bottom": 1, "border_color": "white"})
            for kind, colour in _COLOURS.items()
        }
        end = max([factory.now, *(row.finish or 0 for job_rows in rows.values() for row in job_rows)]) + 5
        step, changed = -(-end // _MOST_GANTT_COLUMNS), {change.key: change for change in changes}
        sheet.set_column(0, 1, 14)
        sheet.set_column(2, 2, 22)
        sheet.set_column(_LABELS, _LABELS + max(70, end // step), 2.3)
        for place, kind in enumerate(_COLOURS):
            sheet.write_blank(0, _LABELS + 7 * place, None, fills[kind])
            sheet.write_string(0, _LABELS + 7 * place + 1, local_title(kind))
        sheet.write_string(0, 0, localized(message("files.gantt_legend")))
        sheet.write_row(1, 0, map(local_title, ("Project", "Job", "Name")), self._header)
        upright, today = (
            add({"rotation": 90, "font_size": 8, **style})
            for style in ({}, {"bold": True, "font_color": "white", "bg_color": "#B3261E"})
        )
        sheet.set_row(1, 24 if not factory.calendar else 80 if factory.calendar.is_timed else 56)
        for column, period in enumerate(range(0, end, step)):
            label = factory.calendar.label(period) if factory.calendar else str(period)
            sheet.write_string(1, _LABELS + column, label, today if period <= factory.now < period + step else upright)
        due = add({"font_color": "#B3261E"})
        for line, (project, job) in enumerate(factory.jobs(), 2):
            job_rows, change = rows.get((project.id, job.id), []), changed.get((project.id, job.id))
            for column, text in enumerate((project.id, job.id, job.name or "")):
                sheet.write_string(line, column, text)
            if project.due is not None and project.due < end:
                sheet.write_string(line, _LABELS + project.due // step, "▌", due)
            for spans, kind in (
                (change.before if change else [], "old baseline"),
                (job_rows, _kind(job_rows, change, factory.now)),
            ):
                for row in spans:
                    for column in range(row.start // step, max(row.start, (row.finish or 0) - 1) // step + 1):
                        sheet.write_blank(line, _LABELS + column, None, fills[kind])
        sheet.freeze_panes(2, _LABELS)
        sheet.hide_gridlines(2)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)


def _kind(rows: list[Row], change: JobChange | None, now: int) -> str:
    started = bool(rows) and rows[0].start < now
    kinds = {
        "done": started and (rows[-1].finish or 0) <= now,
        "new": change and not change.before,
        "paused": is_paused(rows),
        "switched": change and (change.switched or change.newcomers),
        "running": started,
        "moved": change and change.shift,
    }
    return next((kind for kind, holds in kinds.items() if holds), "not moved")
