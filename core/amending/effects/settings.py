"""The events that change the whole factory: its calendar and its settings."""

from pydantic import ValidationError

from rebaseline.core.amending.draft import EVERYTHING, SETTINGS, Draft
from rebaseline.core.messages import joined, message
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.events import CalendarChanged, ExtraShiftReport, FactoryChanged
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import field_faults
from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.periods import renumbered
from rebaseline.core.model.validation import raise_faults, resource_faults, shift_faults


def by_calendar(factory: Factory, calendar: Calendar) -> Factory:
    """The factory with everything on the same date, and so perhaps in another period."""
    if factory.calendar is None:
        return factory.model_copy(update={"calendar": calendar}).with_fixed_holidays()
    data = renumbered(
        factory.model_dump(mode="json", exclude_none=True, exclude={"calendar"}), Factory, factory.calendar, calendar
    )
    return Factory.model_validate(data | {"calendar": calendar}, context={"trusted": True})


def counted_like(factory: Factory, other: Factory) -> Factory:
    """The factory, with its periods counted as the other's are."""
    return by_calendar(factory, other.calendar) if other.calendar and factory.calendar != other.calendar else factory


def extra_shift(draft: Draft, event: ExtraShiftReport, at: int) -> None:
    calendar_changed(draft, event, at)
    there = {*event.resources, *(name for name, resource in draft.resources.items() if resource.kind == "budget")}
    skills, least = {skill for name in event.resources for skill in draft.resources[name].skills or ()}, None
    for mode in (mode for name in event.resources for key in draft.users(name) for mode in draft.jobs[key].modes):
        if mode.uses.keys().isdisjoint(event.resources) and skills.isdisjoint(mode.roles):
            continue
        lacking = {name for name, units in mode.uses.items() if units} - there | set(mode.roles) - skills
        if not lacking:
            return
        least = min(least or lacking, lacking, key=len)
    if least:
        draft.warnings.append(message("effects.extra_shift_unused", names=joined(sorted(least), "comma")))


def calendar_changed(draft: Draft, event: CalendarChanged | ExtraShiftReport, at: int) -> None:
    try:
        calendar = event.model_copy(update={"at": at}).applied_to(draft.calendar)
    except ValidationError as error:
        raise InputError(
            faults=[(".".join(map(str, path)), cause) for path, cause in field_faults(error, Calendar)]
        ) from None
    old = draft.calendar
    raise_faults(fault for resource in draft.resources.values() for fault in resource_faults(resource, calendar))
    raise_faults(shift_faults(calendar, draft.resources))
    draft.begin_from(by_calendar(draft.factory(), calendar))
    draft.wrote(EVERYTHING, old, draft.calendar)


def factory_changed(draft: Draft, event: FactoryChanged, at: int) -> None:
    draft.wrote(SETTINGS, {name: getattr(draft.base, name) for name in event.edits}, event.edits)
    draft.base = draft.base.model_copy(update=event.edits)
