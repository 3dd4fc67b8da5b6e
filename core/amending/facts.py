"""What the reports on one job come to. It is the same in whatever order reports with different `at` arrive."""

from dataclasses import dataclass, field
from typing import Any, Self

from rebaseline.core.model.parsing import parse_model
from rebaseline.core.model.parts import CrewReport, Progress, Report

DONE = 100  # Percent.


@dataclass
class Facts:
    """The latest report of each kind. Where two contradict each other both are kept, since a third may settle it."""

    start: Report | None = None
    state: Report | None = None  # A stated finish, or the work that remains.
    done: set[int] = field(default_factory=set)  # Since then, when it was reported done with no date.
    mode: tuple[int, str] | None = None  # With its `at`.
    crews: list[CrewReport] = field(default_factory=list)
    not_before: int | None = None

    @classmethod
    def of(cls, progress: Progress) -> Self:
        facts = cls._shown_by(progress, progress.reports or [])
        shown = facts._standing()
        if (shown.get("started"), shown.get("finished")) == (progress.started, progress.finished):
            return facts
        return cls._shown_by(progress, [])  # Somebody has edited it in a file.

    @classmethod
    def _shown_by(cls, progress: Progress, reports: list[Report]) -> Self:
        at = progress.reported_at
        facts = cls(crews=list(progress.crews or ()), not_before=progress.not_before)
        facts.done = {report.at for report in reports if report.percent == DONE}
        facts.start = next((report for report in reports if report.started is not None), None)
        facts.state = next((report for report in reports if report.started is None and report.percent != DONE), None)
        if progress.started is not None:
            facts.start = Report(
                at=at if progress.started_at is None else progress.started_at, started=progress.started
            )
        if progress.mode is not None:
            facts.mode = at if progress.mode_at is None else progress.mode_at, progress.mode
        if progress.finished is not None and at not in facts.done:
            facts.state = Report(at=at, finished=progress.finished)
        elif progress.finished is None and progress.remaining is not None:
            percent = facts.state.percent if facts.state and facts.state.at == at else None
            facts.state = Report(at=at, remaining=progress.remaining, percent=percent)
        return facts

    @property
    def is_empty(self) -> bool:
        return not (self.start or self.state or self.done or self.mode or self.crews)

    @property
    def is_contradictory(self) -> bool:
        finishes = [*self.done, self.state.finished if self.state else None]
        started = self.start.started if self.start else None
        return started is not None and any(finish is not None and finish < started for finish in finishes)

    def deny_start(self, at: int) -> None:
        """It had not started in that period, so nothing that was reported until then holds."""
        self.start, self.state = (report if report and report.at > at else None for report in (self.start, self.state))
        self.mode = self.mode if self.mode and self.mode[0] > at else None
        self.done, self.crews = (
            {period for period in self.done if period > at},
            [crew for crew in self.crews if crew.at > at],
        )
        self.not_before = max(at, self.not_before or 0)

    # Each of these returns False if a later report says otherwise.

    def add_start(self, report: Report) -> bool:
        if self._is_latest(report.at, self.start.at if self.start else 0):
            self.start = report
        return bool(self.start and self.start.started == report.started)

    def add_mode(self, at: int, mode: str) -> bool:
        if self._is_latest(at, self.mode[0] if self.mode else 0):
            self.mode = at, mode
        return bool(self.mode and self.mode[1] == mode)

    def add_state(self, report: Report) -> bool:
        if self._is_latest(report.at, self.state.at if self.state else 0):
            self.state, self.done = report, {period for period in self.done if period > report.at}
        if not self.state or (self.done and report.finished is None):
            return False
        return (self.state.finished, self.state.remaining) == (report.finished, report.remaining)

    def add_done(self, at: int) -> bool:
        has_finish = bool(self.state and self.state.finished is not None)
        if self._is_latest(at, self.state.at + has_finish if self.state else 0):
            self.done.add(at)
        return has_finish or bool(self.done)

    def add_crew(self, report: CrewReport) -> bool:
        later = [crew for crew in self.crews if crew.at > report.at and crew.from_ <= report.from_]
        if later or not self._is_latest(report.at, 0):
            return bool(later) and later[-1].assigned == report.assigned
        kept = [crew for crew in self.crews if crew.from_ < report.from_ or crew.at > report.at]
        self.crews = sorted([*kept, report], key=lambda crew: crew.from_)
        return True

    def _is_latest(self, at: int, known: int) -> bool:
        return at >= max(known, self.not_before or 0)

    def _standing(self) -> dict[str, Any]:
        """The start and the state. Of a start and a finish before it, the one that was reported later stands."""
        start, state = self.start, self.state
        if start and state and state.finished is not None and state.finished < (start.started or 0):
            lead = start.at - state.at
            start, state = start if lead >= 0 else None, state if lead <= 0 else None
        fields = {"started": start.started, "started_at": start.at} if start else {}
        done = [period for period in self.done if period >= (fields.get("started") or 0)]
        if done and not (state and state.finished is not None):
            return fields | {"finished": min(done), "at": min(done)}
        return fields | ({"finished": state.finished, "remaining": state.remaining, "at": state.at} if state else {})

    def progress(self) -> Progress:
        """Raises InputError if one period's reports have it finish before it starts."""
        fields: dict[str, Any] = self._standing()
        fields |= {"not_before": self.not_before, "crews": self.crews or None}
        if self.mode:
            fields["mode_at"], fields["mode"] = self.mode
        reports = [self.start] if self.start and "started" not in fields else []
        if state := self.state:
            is_shown = (fields.get("finished"), fields.get("remaining")) == (state.finished, state.remaining)
            reports += [] if is_shown and state.percent is None else [state]
        fields["reports"] = [*reports, *(Report(at=period, percent=DONE) for period in sorted(self.done))] or None
        dates = [fields[name] for name in ("started_at", "mode_at") if name in fields] + [
            crew.at for crew in self.crews
        ]
        at = fields.setdefault("at", max(dates, default=self.not_before))
        return parse_model(
            Progress, fields | {name: None for name in ("started_at", "mode_at") if fields.get(name) == at}
        )
