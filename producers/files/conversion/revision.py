"""What has become of the jobs of a user's file, so that only that is written into it."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from rebaseline.core.checking.baseline import with_finishes
from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Job, Key, Mode, Row, job_name
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.elapsed import Elapsed
from rebaseline.core.model.time.periods import with_dates
from rebaseline.core.record.availability import Availability
from rebaseline.producers.files.conversion.clock import moment_in
from rebaseline.producers.files.conversion.time_off import is_stand_in
from rebaseline.producers.files.conversion.work_time import STANDARD, WorkTime
from rebaseline.producers.files.losses import Losses
from rebaseline.producers.files.plain import DEFAULT_PROJECT

_JOB_FIELDS = {"name", "group", "ready", "due", "pinned", "progress"}


class Tie(NamedTuple):
    source: Key
    kind: str
    lag: int | Elapsed
    max_lag: int | Elapsed | None


class Side:
    """A factory, with the keys that the file has for its jobs."""

    def __init__(self, factory: Factory, names: dict[str, str], time: WorkTime, has_max_lags: bool = True) -> None:
        self.factory, self._names, self._time = with_finishes(factory)[0], names, time
        self.calendar, self.availability = factory.calendar, Availability(factory)
        self.rows = {self._key(key): rows for key, rows in self.factory.rows_by_job().items()}
        self.jobs = {self._key((project.id, job.id)): job for project, job in factory.jobs()}
        self.ties = {
            self._key((project.id, job.id)): list(self._ties(project.id, job, has_max_lags))
            for project, job in factory.jobs()
        }

    def _ties(self, project: str, job: Job, has_max_lags: bool) -> Iterator[Tie]:
        maxima = (max_lag for _, _, max_lag in job.max_lags(project))
        for link, (source, kind, lag) in zip(job.after, job.links(project), strict=True):
            is_bounded = has_max_lags and not isinstance(link, str) and link.max_lag is not None
            yield Tie(self._key(source), kind, lag, next(maxima) if is_bounded else None)

    def _key(self, key: Key) -> Key:
        return self._names.get(key[0], key[0]), key[1]

    def moment(self, period: int, end: bool = False) -> Any:
        """With no calendar, the period itself."""
        return moment_in(self.calendar, self._time, period, end) if self.calendar else period

    def periods(self, key: Key) -> tuple[int, int]:
        return self.rows[key][0].start, self.rows[key][-1].finish or 0

    def span(self, key: Key) -> tuple[Any, Any]:
        start, finish = self.periods(key)
        if start == finish:
            return (self.moment(start, self.jobs[key].closes_its_day(self.rows[key][0])),) * 2
        return self.moment(start), self.moment(finish, True)

    def mode(self, key: Key) -> Mode:
        return self.jobs[key].mode_of(self.rows[key][-1]) if key in self.rows else self.jobs[key].modes[0]

    def work(self, key: Key, since: int = 0) -> int:
        """In periods."""
        rows: list[Row] = self.rows[key]
        job = self.jobs[key]
        return sum(self.availability.worked(job.mode_of(row), max(since, row.start), row.finish or 0) for row in rows)

    def days(self, periods: int) -> float:
        return periods / self.calendar.per_day if self.calendar else periods

    def uses(self, key: Key) -> dict[str, Any]:
        nominal = self.availability.nominal
        return {
            name: units for name, units in self.mode(key).uses.items() if not is_stand_in(name, nominal.get(name, 0))
        }

    def is_held_by_a_link(self, key: Key) -> bool:
        for source, kind, lag, _ in (tie for tie in self.ties[key] if tie.source in self.rows):
            ends = kind[0] == "F", kind[1] == "F"
            point = self.periods(source)[ends[0]]
            if isinstance(lag, int):
                point += lag
            elif self.calendar:
                point += lag.as_lag(self.calendar, *ends)
            if not ends[1]:
                point = self.availability.next_working(self.availability.part_timers(self.mode(key)), point)
            if point >= self.periods(key)[ends[1]]:
                return True
        return False

    def dated(self, item: Any, fields: set[str]) -> dict[str, Any]:
        data = item.model_dump(mode="json", include=fields, exclude_defaults=True)
        return with_dates(data, type(item), self.calendar)


def _is_same_time(one: Calendar | None, other: Calendar | None) -> bool:
    """A list that is loaded ahead of its first date gets a calendar that begins earlier."""
    return one == other or bool(one and other and one.model_copy(update={"start": other.start}) == other)


class Change(NamedTuple):
    key: Key
    job: Job
    is_moved: bool
    stretch: float  # Its work over what it was.
    fields: set[str]  # Those that differ, apart from its links and its length.
    new_ties: list[Tie]
    gone_ties: list[Tie]


class Revision:
    """`old` is what the file holds. In a factory of several files, its project goes by the file's `stem`.

    `has_max_lags` is whether the file's format can hold them. If not, they are no change to a link.
    """

    def __init__(
        self,
        old: Factory,
        new: Factory,
        stem: str,
        losses: Losses,
        time: WorkTime = STANDARD,
        has_max_lags: bool = True,
    ) -> None:
        theirs, ours = {project.id for project in old.projects}, {project.id for project in new.projects}
        is_joined = theirs == {DEFAULT_PROJECT} and stem in ours - theirs
        names = {stem: DEFAULT_PROJECT, DEFAULT_PROJECT: "\0"} if is_joined else {}
        self.old, self.new = Side(old, {}, time, has_max_lags), Side(new, names, time, has_max_lags)
        self._losses = losses
        # Only a repair of this very file puts further projects into it.
        self._is_part = is_joined or (not ours <= theirs and (old.id != new.id or new.version is not None))
        for name in sorted(ours - theirs) if self._is_part and not is_joined else ():
            losses.add(message("conversion.projects_not_written"), name)
        if old.projects and self.old.jobs and self.old.jobs.keys().isdisjoint(self.new.jobs):
            raise InputError(message("conversion.not_the_source", factory=new.id))
        if self._has_other_names():
            raise InputError(message("conversion.other_names", factory=new.id))
        self.removed = [key for key in self.old.jobs if key not in self.new.jobs]
        new_keys = (key for key in self.new.rows if key not in self.old.jobs)
        self.added = [key for key in new_keys if key[0] in theirs or not self._is_part]
        self._name_the_rest(old, new)

    def _has_other_names(self) -> bool:
        """Ids such as 1, 2 and 3 are in every list. A single job may just have been renamed."""
        pairs = [(job.name, self.new.jobs[key].name) for key, job in self.old.jobs.items() if key in self.new.jobs]
        alike = [theirs.casefold() == ours.casefold() for theirs, ours in pairs if theirs and ours]
        fewest = 2 if self.old.factory.id == self.new.factory.id else 1
        return len(alike) >= fewest and not any(alike)

    def changes(self) -> Iterator[Change]:
        """For every job that the file has and that has dates, changed or not."""
        old, new = self.old, self.new
        for key, job in ((key, new.jobs[key]) for key in old.jobs if key in new.jobs):
            if key not in new.rows:
                self._losses.add(message("conversion.undated_jobs_keep_dates"), job_name(key))
                continue
            if len(new.rows[key]) > max(1, len(old.rows.get(key, ()))):
                self._losses.add(message("conversion.pauses_not_written"), job_name(key))
            was, now = old.dated(old.jobs[key], _JOB_FIELDS), new.dated(job, _JOB_FIELDS)
            fields = {name for name in _JOB_FIELDS if was.get(name) != now.get(name)}
            fields |= {"resources"} if old.uses(key) != new.uses(key) and not self._is_part else set()
            if self._is_part and key in old.rows and new.moment(job.ready) == old.moment(old.periods(key)[0]):
                fields.discard("ready")  # That is how a project that was added later keeps its dates.
            fields |= {"mode"} if old.mode(key).id != new.mode(key).id else set()
            work = old.days(old.work(key) if key in old.rows else old.mode(key).duration)
            is_alike = old.mode(key).elapsed and old.mode(key).length == new.mode(key).length
            stretch = 1 if is_alike or new.days(new.work(key)) == work else new.days(new.work(key)) / (work or 1e-9)
            is_moved = key not in old.rows or old.span(key) != new.span(key)
            yield Change(key, job, is_moved, stretch, fields, *self._changed_ties(key))

    def _changed_ties(self, key: Key) -> tuple[list[Tie], list[Tie]]:
        # With another calendar, lags differ in number and mean the same.
        is_recounted = not _is_same_time(self.old.calendar, self.new.calendar)

        def marked(side: Side) -> dict[Tie, Tie]:
            def length(lag: int | Elapsed | None) -> Any:
                return lag is None if is_recounted else side.days(lag) if isinstance(lag, int) else lag

            return {
                tie._replace(lag=length(tie.lag), max_lag=length(tie.max_lag)): tie
                for tie in side.ties[key]
                if tie.source in self.old.jobs or tie.source in self.added
            }

        was, now = marked(self.old), marked(self.new)
        new_ties = [tie for mark, tie in now.items() if mark not in was]
        return new_ties, [tie for mark, tie in was.items() if mark not in now]

    def name_unwritten(self, change: Change, written: set[str]) -> None:
        for name in sorted(change.fields - written):
            self._losses.add(
                message("conversion.change_not_written", name=name), change.job.name or job_name(change.key)
            )

    def _name_the_rest(self, old: Factory, new: Factory) -> None:
        if self._is_part:
            return
        for noun, fields, theirs, ours in (
            ("resources", {"capacity", "changes", "week", "days_off", "absences"}, old.resources, new.resources),
            ("projects", {"release", "due", "holds"}, old.projects, new.projects),
        ):
            known = {holder.id: self.old.dated(holder, fields) for holder in theirs}
            for holder in ours:
                if known.get(holder.id, {}) != self.new.dated(holder, fields):
                    self._losses.add(message("conversion.changes_not_written", noun=noun), holder.name or holder.id)
        if old.calendar and not _is_same_time(old.calendar, new.calendar):
            self._losses.add(message("conversion.calendar_not_written"), new.id)
