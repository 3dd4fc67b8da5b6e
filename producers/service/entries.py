"""What the console's forms and its sheet need so that an entry is stored once, and as it was meant."""

import datetime as dt
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import Any

from rebaseline.core.amending.advice import no_change
from rebaseline.core.amending.look_alikes import look_alike
from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.events import Event, JobAdded, MaterialAdded, ProgressReport, ProjectAdded
from rebaseline.core.model.fields.meanings import PERIODS, Meaning, meanings
from rebaseline.core.model.needs.stocks import Material
from rebaseline.core.model.parsing import event_model
from rebaseline.core.model.parts import Job, Progress, Project
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.periods import with_dates
from rebaseline.core.model.time.working_days import working_days
from rebaseline.producers.files.cells.sheets import Sheet
from rebaseline.producers.files.cells.values import Cells
from rebaseline.producers.files.source import Source
from rebaseline.producers.service import publishing
from rebaseline.producers.service.releasing import progress_sheet_of
from rebaseline.producers.service.stored import StoredFactory

_FACTS, _SPANS = ("started", "finished"), ("from", "until")


def sheet(stored: StoredFactory, resource: str | None, now: int) -> dict[str, Any]:
    """With dates, since an unsent answer may outlast a change of calendar. `reports` has every job's, listed or not."""
    factory = stored.with_waiting().before
    calendar, found = factory.calendar, progress_sheet_of(stored, resource, now)
    return with_dates(found.to_dict(), type(found), calendar) | {
        "reports": [[project.id, job.id, _saw(job, calendar)] for project, job in factory.jobs()],
        "filed_at": None if calendar and found.now <= calendar.today() else found.now,  # None: when it is sent.
    }


def check(stored: StoredFactory, events: list[Any]) -> list[str]:
    """Refuses what publishing would, and gives the warnings that are worth reading first. Nothing is stored."""
    batch, doubts = publishing.parse(stored, events)[0], date_doubts(stored, events)
    harmless = {message("advice.about_event", event=event.id, warning=no_change(event)) for event in batch}
    doubts += _namesakes(stored, batch)
    return doubts + [warning for warning in stored.with_waiting(batch).warnings if warning not in harmless]


def _namesakes(stored: StoredFactory, batch: Sequence[Event]) -> Iterator[str]:
    """Of new projects, jobs and materials. A program may mean such names, so only the console is warned."""
    if not (added := [event for event in batch if isinstance(event, ProjectAdded | JobAdded | MaterialAdded)]):
        return
    fates = stored.store.inbox.fates(stored.name, [event.id for event in added])
    added = [event for event, fate in zip(added, fates, strict=True) if fate is None]  # A second try finds its first.
    factory = stored.with_waiting().before
    lists: dict[tuple[str, str], Sequence[Project | Job | Material]]
    lists = {("project", ""): factory.projects, ("material", ""): factory.materials}
    lists |= {("job", project.id): project.jobs for project in factory.projects}
    names = {key: [part.name or part.id for part in parts] for key, parts in lists.items()}
    for event in added:
        kind = event.type.removesuffix("_added")
        new, others = (
            getattr(event, kind),
            names.setdefault((kind, event.project if isinstance(event, JobAdded) else ""), []),
        )
        if alike := look_alike(new.name or new.id, others):
            yield message("advice.about_event", event=event.id, warning=message("advice.name_taken", name=alike))
        others.append(new.name or new.id)


def pasted_dates(texts: list[str]) -> list[str | None]:
    """In ISO form, read as a file's would be: one date may settle the order of day and month for the others."""
    cells = Cells(Source("", b""), [Sheet("", [[text] for text in texts])])

    def read(text: str) -> str | None:
        with suppress(ValueError):
            moment = cells.when(text)
            return None if isinstance(moment, int) else moment.isoformat()[:16]
        return None

    return list(map(read, texts))


def withdraw(stored: StoredFactory, event: str) -> bool:
    """Takes the next step in retracting an event that may still be waiting. Returns whether that is done."""
    inbox = stored.store.inbox
    is_asked = any(entry.kind == "retract" and entry.retraction[0] == event for entry in inbox.waiting(stored.name))
    (fate,) = inbox.fates(stored.name, [event])
    if is_asked or fate == "waiting":
        return False
    if not isinstance(fate, int) or any(summary.retracted == event for summary in stored.history()):
        return True
    publishing.retract(stored, event)
    return False


def left_by(stored: StoredFactory, event: str, project: str, job: str) -> dict[str, Any] | None:
    """The job's progress, for the `saw` of a report that overrules `event`. None if somebody has reported since."""
    factory, waiting, _ = stored.with_waiting()
    (fate,) = stored.store.inbox.fates(stored.name, [event])
    versions = [
        summary for summary in stored.history() if isinstance(fate, int) and summary.version >= fate and summary.events
    ]
    events = [*chain(*stored.dated_events(versions).values()), *(pending.to_dict() for pending in waiting)]
    reports = [
        plain["id"]
        for plain in events
        if (plain["type"], plain.get("project"), plain.get("job")) == ("progress", project, job)
    ]
    found = next((found for owner, found in factory.jobs() if (owner.id, found.id) == (project, job)), None)
    return _saw(found, factory.calendar) if found and reports[-1:] == [event] else None


def _saw(job: Job, calendar: Calendar | None) -> dict[str, Any]:
    seen = job.progress.model_dump(include=set(ProgressReport.seen_fields())) if job.progress else {}
    return with_dates(seen, Progress, calendar)


def date_doubts(stored: StoredFactory, events: list[Any]) -> list[str]:
    """A date on which nobody works is stored as another. That is refused where it would falsify the record."""
    calendar, doubts = stored.show().calendar, []
    for number, event in enumerate(events, 1) if calendar else ():
        assert calendar
        try:
            doubts += [
                message("advice.about_event", event=event.get("id", number), warning=doubt)
                for doubt in _doubts(calendar, event)
            ]
        except InputError as error:
            raise error.within(message("place.event", event=event.get("id", number))) from None
    return doubts


def _doubts(calendar: Calendar, event: dict[str, Any]) -> Iterator[str]:
    """The event is known to parse."""
    fields = event | event["project"] if isinstance(event.get("project"), dict) else event
    periods = meanings(event_model(event), *PERIODS) | (meanings(Project, *PERIODS) if fields is not event else {})
    typed = {
        name: dt.datetime.fromisoformat(text).replace(tzinfo=None)
        for name in sorted(periods, key=lambda name: name not in (*_FACTS, *_SPANS))
        if isinstance(text := fields.get(name), str) and text[4:5] == "-"
    }
    for name, moment in typed.items():
        day, is_early = moment.date(), moment.date() < calendar.start
        if not is_early and _is_worked(calendar, moment):
            continue
        if name in _FACTS and is_early:
            raise InputError(message("service.give_later_day", day=day, when=calendar.date_of(0)), name)
        if name in _FACTS:
            raise InputError(message("service.give_working_day", day=day), name)
        fault = (
            message("service.before_calendar", day=day) if is_early else message("service.not_a_working_day", day=day)
        )
        is_end = periods[name] is Meaning.END
        counted = calendar.label(calendar.period_of(day, end=is_end), is_end)
        yield fault if name in _SPANS else message("service.counts_as", fault=fault, counted=counted)
    if calendar.is_timed and typed.keys() >= set(_FACTS) and typed["started"] < typed["finished"]:
        first, end = (calendar.period_of(typed[name], end=periods[name] is Meaning.END) for name in _FACTS)
        if first >= end and len(fields["finished"]) > 10:
            raise InputError(message("service.no_working_time"), "finished")


def _is_worked(calendar: Calendar, moment: dt.datetime) -> bool:
    """A night shift may run on into a day off."""
    return working_days(calendar).works(moment.date()) or (
        calendar.is_timed and calendar.moment_of(calendar.period_of(moment, end=True), end=True) >= moment
    )
