"""What the plans in force said of a job. The past is worked out from this, and never written into it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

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


def implied(rows: list[Row]) -> list[Window]:
    """The promise of rows that are all plan."""
    if len(rows) == 1:
        return [Window(rows[0].mode, rows[0].start)]
    paused = [Window(row.mode, row.start, row.finish or row.start, True) for row in rows[:-1]]
    return paused + [Window(row.mode, row.start) for row in rows[-1:]]


def renewed(windows: list[Window], rows: list[Row], now: int) -> list[Window]:
    """The promise that was `windows` before `now`, and is `rows` from then on."""
    ahead = [own._replace(start=max(now, own.start)) for own in implied(rows) if own.until >= now]
    kept = [own for own in windows if own.until < now]
    if current := next((own for own in windows if own.until >= now), None):
        if current.start < now:
            kept.append(Window(current.mode, current.start, now))
        elif now and ahead and ahead[0].mode != current.mode:
            kept.append(Window(current.mode, now, now))
    if not kept and len(rows) > len(ahead) and ahead[0].start > now:  # It began unasked, and now stands paused.
        kept.append(Window(current.mode if current else rows[0].mode, now, now))
    if kept and ahead and (kept[-1].mode, kept[-1].until) == ahead[0][:2]:
        ahead[0] = ahead[0]._replace(start=kept.pop().start)
    return kept + ahead


def stored_windows(factory: FactoryFields) -> dict[Key, list[Window]]:
    found: dict[Key, list[Window]] = defaultdict(list)
    for own in sorted(factory.promised or (), key=lambda own: own.start):
        until = FOREVER if own.until is None else max(own.start, own.until)
        found[own.project, own.job].append(Window(own.mode, own.start, until, bool(own.pause)))
    return dict(found)


def promise_of(job: Job, stored: list[Window] | None, rows: list[Row], now: int) -> list[Window]:
    """From `now` on the rows decide, even if someone has edited them in a file."""
    if stored is None:
        return implied(rows)
    modes = {mode.id for mode in job.modes}
    return renewed([own if own.mode in modes else own._replace(mode=job.modes[0].id) for own in stored], rows, now)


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
        )
        for key in keys
        if key in windows and windows[key] != implied(rows.get(key, []))
        for mode, start, until, pause in windows[key]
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
        if not is_plain or min(was[0].start, now) != min(rows[0].start, now):
            windows[key] = renewed(promise_of(job, stored.get(key), was, now), rows, now)
    return promises(windows, windows, new)
