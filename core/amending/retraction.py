"""Works out what a factory would be had one event never been reported."""

from collections.abc import Iterable, Set
from typing import NamedTuple, TypeVar

from rebaseline.core.amending.amend import Amendment
from rebaseline.core.amending.draft import EVERYTHING, SETTINGS, Draft, Subject
from rebaseline.core.amending.effects.settings import counted_like
from rebaseline.core.amending.steps import Step
from rebaseline.core.messages import message
from rebaseline.core.model.errors import ConflictError
from rebaseline.core.model.events import FactoryChanged
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.fields.editing import Upkeep, marked
from rebaseline.core.model.parsing import parse_event
from rebaseline.core.model.parts import same_rows
from rebaseline.core.model.promises import Window, renewed
from rebaseline.core.model.time.periods import period_in
from rebaseline.core.model.validation import check_factory

K = TypeVar("K")
V = TypeVar("V")
_PARTS = {"resource": "resources", "project": "projects", "material": "materials", "delivery": "deliveries"}


class Mistake(NamedTuple):
    """The step to take back, with the factory before its version, and as first released since or else as it left it."""

    step: Step
    before: Factory
    after: Factory
    is_released: bool


def replay_all(origin: Factory, steps: Iterable[Step], current: Factory) -> Factory:
    """`origin` after all the steps. Raises ConflictError if one of them cannot be applied."""
    return _replayed(Amendment(origin, is_replay=True), steps, current, None)


def replay_some(origin: Factory, steps: Iterable[Step], current: Factory, subjects: Set[Subject], now: int) -> Factory:
    """`current`, with only these subjects taken from `origin` and brought forward by the steps that wrote them."""
    draft, old = Draft(current), Draft(origin)
    for subject in subjects:
        if subject == SETTINGS:
            draft.base = draft.base.model_copy(
                update={name: getattr(origin, name) for name in FactoryChanged.seen_fields()}
            )
        elif parts := _PARTS.get(subject[0]):
            _copy(getattr(old, parts), getattr(draft, parts), subject[1])
        else:
            key = subject[1], subject[2]
            _copy(old.jobs, draft.jobs, key)
            _copy(old.rows, draft.rows, key)
            _copy(old.windows, draft.windows, key)
    draft.now = origin.now
    for parts in _PARTS.values():
        setattr(draft, parts, _ordered(getattr(draft, parts), getattr(old, parts)))
    draft.members = {project: {} for project in draft.projects}
    for project, job in _ordered(draft.jobs, old.jobs):
        if project not in draft.members:
            raise ConflictError(message("retraction.jobs_added_later", project=project))
        draft.members[project][job] = None
    factory = _replayed(Amendment(draft.factory(), is_replay=True), steps, current, now)
    check_factory(factory.model_copy(update={"stale": True, "baseline": None}))
    return factory


def _copy(source: dict[K, V], target: dict[K, V], key: K) -> None:
    if key in source:
        target[key] = source[key]
    else:
        target.pop(key, None)


def _ordered(items: dict[K, V], like: dict[K, V]) -> dict[K, V]:
    return {key: items[key] for key in like | items if key in items}


def _replayed(amendment: Amendment, steps: Iterable[Step], current: Factory, now: int | None) -> Factory:
    """With `now`, the steps are only some of all, so time passes as it did when each was first applied."""
    draft, plans = amendment.draft, Draft(current)
    if now is not None:
        draft.now = min(draft.now, now)
    for step in steps:
        try:
            if now is not None or step.event is None:
                then = period_in(step.now, draft.calendar)
                amendment.advance(then if now is None else min(then, now))
            if step.event:
                _lend_plans(draft, plans, step)
                amendment.apply(parse_event(step.event, draft.calendar))
        except ValueError as error:
            raise ConflictError(message("retraction.later_event_depends", event=step.id, error=error)) from None
    amendment.advance(now or 0)
    return amendment.factory()


def _lend_plans(draft: Draft, plans: Draft, step: Step) -> None:
    """What an event does can depend on the plan that was in force, which today's promises remember."""
    named = [(subject[1], subject[2]) for subject in step.subjects if subject[0] == "job"]
    for key in named if draft.calendar == plans.calendar else ():
        if key in draft.jobs and key in plans.jobs:
            rows, windows = plans.rows.get(key, []), plans.promise(key)
            if {row.mode for row in rows} | {window.mode for window in windows} <= {
                mode.id for mode in draft.jobs[key].modes
            }:
                draft.rows[key], draft.windows[key] = rows, windows
                draft.dismiss(key, plans.resources.keys() - draft.resources.keys())


def is_as_before(data: Factory, current: Factory, mistake: Mistake) -> bool:
    """Whether nothing is left of what came after `mistake.before`. `data` lacks the event."""
    rows, after = current.rows_by_job(), counted_like(mistake.after, current).rows_by_job()
    keys = ((project.id, job.id) for project, job in current.jobs())
    return _same_data(data, mistake.before) and all(same_rows(rows.get(key, []), after.get(key, [])) for key in keys)


def pulled_back(data: Factory, current: Factory, mistake: Mistake) -> Factory:
    """`data`, which lacks the event, with a baseline to repair.

    The jobs that the event's release changed are to go back to their `earlier` rows. What was promised meanwhile stays
    promised, since the shop followed it, so they come back no further than `now`.
    """
    plans, before, after = (Draft(counted_like(factory, data)) for factory in (current, mistake.before, mistake.after))
    draft, subjects, now = Draft(data), set(mistake.step.subjects), data.now
    event, gone = mistake.step.event or {}, (plans.resources.keys() | before.resources.keys()) - draft.resources.keys()
    reported = (event["project"], event["job"]) if event.get("type") == "progress" else None
    draft.earlier = dict(plans.earlier)
    for key, job in draft.jobs.items():
        source = plans if key in plans.jobs else before if key in before.jobs else draft
        rows, windows, old = source.rows.get(key, []), source.promise(key), before.rows.get(key)
        is_written = EVERYTHING in subjects or ("job", *key) in subjects
        if old and key == reported and (not job.begun_report or event.keys() & {"mode", "assigned"}):
            rows, windows = old, before.promise(key)
        elif old:
            aim, is_pinned_since = before.earlier.get(key, old), job.pinned and not before.jobs[key].pinned
            if not mistake.is_released:  # Only the event itself has touched the shop's rows.
                rows = old if is_written or not rows else rows
            elif not same_rows(aim, after.rows.get(key, [])) and not (is_pinned_since and rows):
                draft.earlier[key] = aim
            if is_written and not reported:
                is_replaced = mistake.is_released and after.now < now
                windows = _joined(before.promise(key), windows, after.now) if is_replaced else before.promise(key)
        if key in before.earlier and (key == reported or not mistake.is_released) and is_written:
            draft.earlier[key] = before.earlier[key]
        modes = {mode.id for mode in job.modes}
        fallback = old[-1].mode if old and old[-1].mode in modes else job.modes[0].id
        rows = [row if row.mode in modes else row.model_copy(update={"mode": fallback}) for row in rows]
        windows = [window if window.mode in modes else window._replace(mode=fallback) for window in windows]
        draft.rows[key], draft.windows[key] = rows, renewed(windows, rows, now)
        draft.dismiss(key, gone)
    return draft.factory()


def _joined(earlier: list[Window], later: list[Window], period: int) -> list[Window]:
    """The event may have rewritten the promises from before it. They held until its release, in that period."""
    joined = renewed(earlier, [], period)
    if (
        not joined and earlier and later and earlier[0].mode_and_crew != later[0].mode_and_crew
    ):  # It may have begun ahead of them.
        joined = [earlier[0]._replace(start=period, until=period, pause=False)]
    for window in (window._replace(start=max(window.start, period)) for window in later if window.until >= period):
        if joined and not joined[-1].pause and joined[-1].runs_into(window):
            window = window._replace(start=joined.pop().start)
        joined.append(window)
    return joined


def _same_data(one: Factory, other: Factory) -> bool:
    calendars = [
        factory.calendar and factory.calendar.model_copy(update={"fixed": None, "former_hours": None})
        for factory in (one, other)
    ]
    fields = Factory.model_fields.keys() - marked(Factory, Upkeep.KEPT) - {"calendar"}
    return calendars[0] == calendars[1] and all(getattr(one, name) == getattr(other, name) for name in fields)
