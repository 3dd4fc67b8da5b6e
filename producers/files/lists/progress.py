"""How far a list's tasks have come, by their percentages and statuses."""

import datetime as dt
from decimal import Decimal
from typing import Any

from rebaseline.core.messages import message
from rebaseline.core.model.parts import Key
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.producers.files.cells.values import Cells, narrow, read_text
from rebaseline.producers.files.conversion.dates import Keeper
from rebaseline.producers.files.conversion.progress import reports_of
from rebaseline.producers.files.lists.entry import Entry
from rebaseline.producers.files.losses import Losses
from rebaseline.producers.files.plain import Plain
from rebaseline.producers.files.tables.finding.hints import state_in


class ListProgress:
    """Actual dates say more, so a task that has them keeps those."""

    def __init__(self, entries: dict[Key, Entry], cells: Cells, losses: Losses) -> None:
        self._entries, self._cells, self._losses = entries, cells, losses
        self._states = {key: state_in(read_text(one.record.cells.get("status", ""))) for key, one in entries.items()}
        self._shares_left: dict[Key, float | None] = {}
        for key, done in self._shares_done().items():
            if "start" in entries[key].record.cells and (done or self._states[key] in ("begun", "done")):
                self._shares_left[key] = 0 if self._states[key] == "done" else 1 - done if done else None

    def _shares_done(self) -> dict[Key, float]:
        """A spreadsheet stores 40% as 0.4. So bare numbers are percentages only if one of them is above 1."""

        def number(cell: Any) -> tuple[Decimal, bool]:
            has_sign = isinstance(cell, str) and narrow(cell).endswith("%")
            return self._cells.number(narrow(cell)[:-1] if has_sign else cell), has_sign

        found = {key: entry.peek("percent", number) or (0, True) for key, entry in self._entries.items()}
        is_hundreds = any(value > 1 and not has_sign for value, has_sign in found.values())
        return {
            key: min(1, max(0, float(value) / (100 if has_sign or is_hundreds else 1)))
            for key, (value, has_sign) in found.items()
        }

    def add_to(self, data: Plain, jobs: dict[Key, Plain], keeper: Keeper, calendar: Calendar | None) -> None:
        def period(moment: Any, end: bool = False) -> int:
            return calendar.period_of(moment, end=end) if calendar and isinstance(moment, dt.date) else moment

        now, is_now_stated, shares = period(data.get("now", 0)), "now" in data, dict[Key, float | None]()
        for key, job in jobs.items():
            report, (start, finish) = job.get("progress", {}), keeper.spans[key]
            if "remaining" in report and report.get("at") is None:  # Nothing says as of when.
                left, whole = report.pop("remaining"), keeper.mode(key).duration
                del report["at"]
                self._shares_left.setdefault(key, min(1, left / (whole or 1)))
            if not is_now_stated:
                now = max(now, period(report.get("started", 0)), period(report.get("finished", 0), True))
            is_as_planned = report.keys() <= {"started"} and period(report.get("started", start)) == start
            if key in self._shares_left and is_as_planned:
                if is_now_stated and (finish if self._shares_left[key] == 0 else start) > now:
                    self._losses.add(message("task_lists.progress_after_now"), self._entries[key].name)
                else:
                    shares[key] = self._shares_left[key]
        reports, now = reports_of(keeper, shares, now, is_now_stated)
        for key, report in reports.items():
            jobs[key]["progress"] = report
        if now:
            data["now"] = now
        self._settle_tracking(data, jobs, keeper, now, is_now_stated)

    def _settle_tracking(
        self, data: Plain, jobs: dict[Key, Plain], keeper: Keeper, now: int, is_now_stated: bool
    ) -> None:
        """A list whose statuses are kept up says which tasks have not begun, and time alone must not begin them."""
        unstarted = [key for key, state in self._states.items() if state == "unstarted" and key in keeper.spans]
        today, open_jobs = (
            self._cells.source.today,
            dict.fromkeys(key for key, job in jobs.items() if "progress" not in job),
        )
        is_overdue = today and any((self._entries[key].day("start") or today) < today for key in unstarted)
        statuses = {key: entry.record.cells.get("status") for key, entry in self._entries.items()}
        unclear = [status for key, status in statuses.items() if status and key in open_jobs and not self._states[key]]
        for status in unclear:
            self._losses.add(message("task_lists.statuses_not_known"), read_text(status))
        has_begun = len(open_jobs) < len(jobs)
        if unstarted and not unclear and "tracking" not in data and (has_begun or is_overdue):
            data["tracking"] = "reported"
            self._cells.source.warnings.append(message("task_lists.tracking_by_status"))
        for key in (key for key in open_jobs if has_begun and not is_now_stated and keeper.spans[key][0] < now):
            if self._states[key] == "unstarted" and data.get("tracking") != "reported":
                jobs[key]["progress"] = {"not_before": now, "at": now}
            is_owed = self._states[key] == "unstarted" or data.get("tracking") == "reported"
            cause = "task_lists.overdue_tasks" if is_owed else "msproject.unreported_tasks"
            self._losses.add(message(cause), self._entries[key].name)
