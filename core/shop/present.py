"""Which period it is, and whose work is meant."""

import datetime as dt
from collections.abc import Iterable
from zoneinfo import ZoneInfo

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, unknown
from rebaseline.core.model.events import Event
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.time.periods import when

_PERIODS_PAST_THE_PLAN = 10


def present(factory: Factory) -> int:
    """`now` moves only with events, so it may lie behind."""
    return max(factory.now, min(factory.calendar.today(), limits.HORIZON) if factory.calendar else 0)


def resource_named(name: str, *factories: Factory) -> str:
    """The id of a person, team or machine, which may also be called by its name."""
    resources = [resource for factory in factories for resource in factory.resources if resource.kind == "renewable"]
    if any(resource.id == name for resource in resources):
        return name
    for resource in resources:
        if name.casefold() in (resource.id.casefold(), (resource.name or resource.id).casefold()):
            return resource.id
    raise InputError(unknown("resource", name, dict.fromkeys(resource.id for resource in resources)), "resource")


def refuse_the_future(factory: Factory, events: Iterable[Event]) -> None:
    """For those who only report progress. An `at` moves the whole factory's clock, and no release holds that back."""
    last, calendar = _last_reportable(factory), factory.calendar
    for number, event in enumerate(events, 1):
        if event.at is not None and event.at > last:
            given = when(calendar, event.at)
            cause = message("shop.after_today", given=given) if calendar else message("shop.far_past_plan", given=given)
            raise InputError(message("shop.token_only_reports_past", cause=cause), f"event {number}.at")


def _last_reportable(factory: Factory) -> int:
    """The latest `at` that leaves the clock within today.

    With no calendar nothing says what today is, and only a period well past the whole plan is plainly a slip.
    """
    if (calendar := factory.calendar) is None:
        return max([factory.now, *(row.finish or 0 for row in factory.baseline or ())]) + _PERIODS_PAST_THE_PLAN
    today = calendar.today()
    is_worked = calendar.date_of(today) <= dt.datetime.now(ZoneInfo(calendar.timezone)).date()
    return max(factory.now, calendar.day_around(today)[-1] if is_worked else today)
