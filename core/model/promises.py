"""What the plans in force said of a job. The past is worked out from this, and never written into it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from rebaseline.core.model.needs.crews import Crew, assigned_of, crew_of
from rebaseline.core.model.parts import FactoryFields, Job, Key, Promise, Row, group_rows

FOREVER = 2**30


class Window(NamedTuple):
    """In `[start, until)` the job was to be worked in `mode`. An empty one says only what was planned until then.

    With `pause`, the plan stopped the job at `until`. Otherwise a later plan took over there, in the belief that the
    job was standing; if it was in fact running, it ran on.
    """

    mode: str
    start: int
    until: int = FOREVER
    pause: bool = False
    crew: Crew = ()

    @property
    def mode_and_crew(self) -> tuple[str, Crew]:
        return self.mode, self.crew

    def runs_into(self, other: "Window") -> bool:
        return self.until == other.start and self.mode_and_crew == other.mode_and_crew


def implied(rows: list[Row]) -> list[Window]:
    """The promise of rows that are all plan."""
    if len(rows) == 1:
        return [Window(rows[0].mode, rows[0].start, FOREVER, False, crew_of(rows[0].assigned))]
    paused = [Window(row.mode, row.start, row.finish or row.start, True, row.crew) for row in rows[:-1]]
    return paused + [Window(row.mode, row.start, crew=row.crew) for row in rows[-1:]]


def renewed(windows: list[Window], rows: list[Row], now: int) -> list[Window]:
    """The promise that was `windows` before `now`, and is `rows` from then on."""
    ahead = [window._replace(start=max(now, window.start)) for window in implied(rows) if window.until >= now]
    if not windows and rows and rows[0].start < now:  # It began with no plan, so later people must not reach back.
        windows = [Window(rows[0].mode, now, crew=rows[0].crew)]
    kept = [window for window in windows if window.until < now]
    if (current := next((window for window in windows if window.until >= now), None)) and (
        current.start < now or (now and ahead and ahead[0].mode_and_crew != current.mode_and_crew)
    ):
        kept.append(current._replace(start=min(current.start, now), until=now, pause=False))
    if not kept and len(rows) > len(ahead) and ahead[0].start > now:  # It began unasked, and now stands paused.
        kept.append((current or implied(rows)[0])._replace(start=now, until=now, pause=False))
    if kept and ahead and kept[-1].runs_into(ahead[0]):
        ahead[0] = ahead[0]._replace(start=kept.pop().start)
    return kept + ahead


def stored_windows(factory: FactoryFields) -> dict[Key, list[Window]]:
    found: dict[Key, list[Window]] = defaultdict(list)
    for promise in sorted(factory.promised or (), key=lambda promise: promise.start):
        until = FOREVER if promise.until is None else max(promise.start, promise.until)
        found[promise.project, promise.job].append(
            Window(promise.mode, promise.start, until, bool(promise.pause), crew_of(promise.assigned))
        )
    return dict(found)


def promise_of(job: Job, stored: list[Window] | None, rows: list[Row], now: int) -> list[Window]:
    """From `now` on the rows decide, even if someone has edited them in a file."""
    if stored is None:
        return implied(rows)
    modes = {mode.id for mode in job.modes}
    return renewed(
        [window if window.mode in modes else window._replace(mode=job.modes[0].id) for window in stored], rows, now
    )


def promises(
    windows: Mapping[Key, list[Window]], keys: Iterable[Key], rows: Mapping[Key, list[Row]]
) -> list[Promise] | None:
    """The windows as a factory stores them: only for jobs whose rows do not imply them."""
    return [
        Promise.model_construct(
            project=key[0],
            job=key[1],
            mode=mode,
            start=start,
            until=None if until == FOREVER else until,
            pause=pause or None,
            assigned=assigned_of(crew),
        )
        for key in keys
        if key in windows and windows[key] != implied(rows.get(key, []))
        for mode, start, until, pause, crew in windows[key]
    ] or None


def promised_after(factory: FactoryFields, baseline: list[Row]) -> list[Promise] | None:
    """The factory's promises once `baseline` has become its plan."""
    if not factory.now:
        return None
    stored, old, new, now = stored_windows(factory), factory.rows_by_job(), group_rows(baseline), factory.now
    windows = {}
    for project, job in factory.jobs():
        key = project.id, job.id
        was, rows = old.get(key, []), new.get(key, [])
        is_plain = key not in stored and len(was) == len(rows) == 1 and was[0].mode == rows[0].mode
        is_plain = is_plain and was[0].assigned == rows[0].assigned
        if not is_plain or min(was[0].start, now) != min(rows[0].start, now):
            windows[key] = renewed(promise_of(job, stored.get(key), was, now), rows, now)
    return promises(windows, windows, new)
