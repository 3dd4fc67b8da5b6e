"""Finds why a job stands where it does, when the version that put it there is not the latest."""

from rebaseline.core.model.errors import NotFoundError
from rebaseline.core.model.parts import Key, Row, same_rows
from rebaseline.core.record.labels import label
from rebaseline.producers.service.stored import StoredFactory
from rebaseline.workers.store.records import Snapshot

_JOBS_READ, _VERSIONS_READ = 100_000, range(10, 201)  # Somebody waits, and each version is read whole.


def last_reason(stored: StoredFactory, key: Key, version: int) -> tuple[int, str] | None:
    """The release before `version` that last changed the job, and what it said of it."""
    shown = stored.store.versions.snapshot(stored.name, version)
    place = _place(shown, shown.before.rows_by_job().get(key, []))
    releases = [summary for summary in stored.history() if summary.version < version and summary.is_release]
    most = min(_VERSIONS_READ[-1], max(_VERSIONS_READ[0], _JOBS_READ // max(1, shown.summary.jobs)))
    for release in releases[::-1][:most] if place and shown.summary.kind != "load" else ():
        if release.kind in ("load", "plan"):
            break
        try:
            snapshot = stored.store.versions.snapshot(stored.name, release.version)
        except NotFoundError:
            break
        rows = [row for row in snapshot.plan(None).rows if (row.project, row.job) == key]
        # A move that was undone since, by a retraction or another option, is no reason.
        if _place(snapshot, rows) == place and not same_rows(snapshot.before.rows_by_job().get(key, []), rows):
            for change in stored.explain(release.version):
                if change.key == key and change.text:
                    return release.version, change.text
    return None


def _place(snapshot: Snapshot, rows: list[Row]) -> list[tuple[object, ...]]:
    """By date, since calendars may differ."""
    return [(row.mode, label(snapshot.before, row.start), row.crew) for row in rows]
