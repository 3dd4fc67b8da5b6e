"""The week's answers about a stored factory."""

from rebaseline.core.checking.baseline import sound
from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError, unknown
from rebaseline.core.model.parts import Project
from rebaseline.core.weekly.changes import Changes, Since, changes_since
from rebaseline.core.weekly.lives import Timeline
from rebaseline.core.weekly.review import Review, review_of
from rebaseline.core.weekly.workload import LoadReport, Wait, load_report, waits_of
from rebaseline.producers.service.stored import StoredFactory
from rebaseline.workers.history.timeline import timeline_of


def _timeline(stored: StoredFactory, since: int = 0) -> Timeline:
    return timeline_of(stored.store, stored.show(), since)


def changes(stored: StoredFactory, since: Since | None) -> Changes:
    return changes_since(_timeline(stored, since if isinstance(since, int) else 0), since)


def review(stored: StoredFactory, month: str | None) -> Review:
    return review_of(_timeline(stored), month)


def load(stored: StoredFactory, weeks: int) -> LoadReport:
    return load_report(stored.store.versions.forecast(stored.name, stored.version()), weeks)


def waits(stored: StoredFactory, version: int) -> list[Wait]:
    return waits_of(*sound(stored.store.versions.forecast(stored.name, version), message("questions.asked_about")))


def former_orders(stored: StoredFactory) -> dict[str, str | None]:
    """The names of the projects that have left, by their ids, the last first."""
    return {life.project: life.name for life in reversed(_timeline(stored).lives) if life.left}


def former_order(stored: StoredFactory, project: str) -> Project:
    """A repeat of the last project of that id that has left."""
    timeline = _timeline(stored)
    lives = [life for life in timeline.lives if life.left and life.project == project][-1:]
    for departure in timeline.departures(lives).values():
        return departure.order
    raise InputError(unknown("project", project, dict.fromkeys(life.project for life in timeline.lives)), "like")
