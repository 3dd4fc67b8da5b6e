"""One job's way through the past: what reports and its promise say of it, apart from all other jobs."""

from bisect import bisect_left, bisect_right

from rebaseline.core.model.base import Quantity
from rebaseline.core.model.needs.crews import Crew, crew_of
from rebaseline.core.model.parts import Mode, Progress, uses_with
from rebaseline.core.model.promises import FOREVER, Window
from rebaseline.core.record.work import Stretch, Tie, Work

_NO_REPORT = Progress()


class Course:
    """`stretches` have ended. While the job runs, `began` is the start of one more, and `left` counts from `since`."""

    __slots__ = (
        "_hold_edges",
        "awaits",
        "began",
        "ended",
        "holds",
        "left",
        "mode",
        "report",
        "since",
        "skipped",
        "stretches",
        "sure_by",
        "sure_from",
        "windows",
        "work",
    )  # fmt: skip

    def __init__(self, work: Work, hold_edges: list[int]) -> None:
        self._hold_edges = hold_edges  # Its project is on hold where an odd number of them have passed.
        self.work, self.report = work, work.job.progress or _NO_REPORT
        self.stretches: list[Stretch] = []
        self.began: int | None = None
        self.ended = False
        self.mode, self.left, self.since = work.job.modes[0], 0, 0
        self.holds: list[tuple[str, Quantity]] = []  # Of resources, while it runs.
        self.skipped: list[Tie] = []  # The links that it, or the jobs before it, went ahead of.
        report, self.windows = self.report, work.promise
        self.awaits = report.remaining is not None  # Until its period has come, that report keeps the job going.
        self.sure_by = report.started  # By this period it had begun, whatever stood in its way.
        self.sure_from: int | None = None  # From this period on it was being finished.
        if report.finished is not None:
            self.sure_from = max(report.started or 0, min(report.finished - 1, self.reported_at))
            # A pause that was to outlast the job cannot have been kept to.
            kept = [window for window in self.windows if window.start < report.finished] or self.windows[:1]
            self.windows = [*kept[:-1], *(window._replace(until=FOREVER, pause=False) for window in kept[-1:])]

    @property
    def reported_at(self) -> int:
        return self.report.reported_at

    @property
    def start(self) -> int | None:
        return self.stretches[0].start if self.stretches else self.began

    def first_chance(self, by_plan: bool) -> int | None:
        """From when it may have begun. A report that gives no start also sets `sure_by`."""
        report = self.report
        if report.started is not None:
            return report.started
        floor = report.not_before or 0
        promised = self.due_from(floor) if by_plan else None
        if not report.has_begun:
            return promised
        until = self.reported_at if report.finished is None else report.finished
        duration = self.opening_mode(until - 1).periods(self.work.calendar)
        done = (
            duration if report.finished is not None else 0 if report.remaining is None else duration - report.remaining
        )
        self.sure_by = max(0, min(until - (done > 0), self.reported_at))
        if promised is not None and promised < min(until, self.reported_at):
            return promised
        return min(self.sure_by, max(floor, until - max(0, done)))

    def due_from(self, period: int) -> int | None:
        """The first period from this on in which the promise has it worked."""
        return next(
            (max(period, window.start) for window in self.windows if window.until > max(period, window.start)), None
        )

    def may_go_on_from(self, period: int) -> int:
        """A job that has begun waits only where its promise has a gap, or has ended and no plan has placed the rest."""
        if self.windows and self.windows[0].until <= period:
            return FOREVER if (due := self.due_from(period)) is None else due
        return period

    def next_pause(self, period: int) -> int:
        return next((window.until for window in self.windows if window.pause and window.until >= period), FOREVER)

    def held_until(self, period: int) -> int | None:
        place = bisect_right(self._hold_edges, period)
        return self._hold_edges[place] if place % 2 else None

    def next_hold(self, period: int) -> int:
        """When the first hold begins, from this period on."""
        place = bisect_left(self._hold_edges, period)
        place += place % 2
        return self._hold_edges[place] if place < len(self._hold_edges) else FOREVER

    def opening_mode(self, period: int) -> Mode:
        planned = next(
            (window for window in self.windows if window.until > period or (window.pause and window.until == period)),
            None,
        )
        planned = planned or (self.windows[-1] if self.windows else None)
        return self._worked(period, planned or Window(self.work.job.modes[0].id, period))

    def next_mode(self, period: int) -> Mode:
        """The mode in which it would begin or go on."""
        if not self.stretches:
            return self.opening_mode(period)
        planned = next((window for window in self.windows if window.until > max(period, window.start)), None)
        if planned and self.stretches[-1].finish <= planned.start <= period:
            return self._worked(period, planned)
        return self._worked(period, Window(self.mode.id, period, crew=self.mode.crew))

    def _worked(self, period: int, planned: Window) -> Mode:
        """The reported mode and people, or else the planned ones."""
        mode = self._reported_mode(period) or self.work.job.mode(planned.mode)
        if mode.needs and (crew := self._reported_crew(period)) is not None:
            return mode.with_crew(crew)
        return mode.with_crew(planned.crew) if planned.crew and (mode.needs or mode.id == planned.mode) else mode

    def new_crew(self, period: int) -> Mode | None:
        """The running job's mode with other people, if they are reported to have taken over in this period."""
        crew = next((crew_of(report.assigned) for report in self.report.crews or () if report.from_ == period), None)
        if crew is None or crew == self.mode.crew or not self.mode.needs or period == self.began:
            return None
        return self.work.job.mode(self.mode.id).with_crew(crew)

    def is_relieved(self, period: int) -> bool:
        """Whether a plan that knew its people stopped them in this period."""
        return any(window.pause and window.until == period and window.crew == self.mode.crew for window in self.windows)

    def _reported_crew(self, period: int) -> Crew | None:
        """A report holds up to its own period. After that, and once their work has stopped, the plans decide."""
        report = next((report for report in reversed(self.report.crews or ()) if report.from_ <= period), None)
        if report is None or period > report.at:
            return None
        crew = crew_of(report.assigned)
        has_stopped = self.stretches and (self.stretches[-1].finish < period or self.is_relieved(period))
        is_over = period == report.at and has_stopped and crew == self.mode.crew
        return None if is_over else crew

    def _reported_mode(self, period: int) -> Mode | None:
        """A reported mode is that of the last stretch to begin before the report."""
        report = self.report
        if report.mode is None:
            return None
        at = self.reported_at if report.mode_at is None else report.mode_at
        resumed = self.due_from(pause) if (pause := self.next_pause(period + 1)) < at else None
        if (self.stretches and period >= at) or (resumed is not None and resumed < at):
            return None
        return self.work.job.mode(report.mode)

    def uses(self, mode: Mode, period: int) -> dict[str, Quantity]:
        former = self.work.job.former and self.work.job.former_mode(mode.id, period)
        return uses_with(former.uses, mode.crew) if former else mode.uses

    def next_edit(self, period: int) -> int:
        """What it needs can change with an edit, or with the mode of a later promise."""
        former = self.work.job.former or ()
        place = bisect_right(former, period, key=lambda old_mode: old_mode.until)
        starts = (window.start for window in self.windows if window.start > period)
        return min((*starts, *(old_mode.until for old_mode in former[place : place + 1])), default=FOREVER)
