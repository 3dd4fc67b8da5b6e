"""Which period it is, and whose work is meant."""

from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError, unknown
from rebaseline.core.model.factory import Factory


def present(factory: Factory) -> int:
    """`now` moves only with events, so it may lie behind."""
    return max(factory.now, min(factory.calendar.today(), limits.HORIZON) if factory.calendar else 0)


def resource_named(name: str, *factories: Factory) -> str:
    """The id of a person, team or machine, which may also be called by its name."""
    resources = [own for factory in factories for own in factory.resources if own.kind == "renewable"]
    if any(own.id == name for own in resources):
        return name
    for own in resources:
        if name.casefold() in (own.id.casefold(), (own.name or own.id).casefold()):
            return own.id
    raise InputError(unknown("resource", name, dict.fromkeys(own.id for own in resources)), "resource")


def label(factory: Factory, period: int, end: bool = False) -> str:
    return factory.calendar.label(period, end) if factory.calendar else str(period)
