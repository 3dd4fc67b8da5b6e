"""Public holidays, by the installed `holidays` package."""

import datetime as dt
from functools import lru_cache

from rebaseline.core.model.errors import unknown

_ANNOUNCED_YEARLY = "CN"
_DAY = dt.timedelta(days=1)


@lru_cache(maxsize=4096)
def public_days(country: str, year: int) -> tuple[frozenset[dt.date], frozenset[dt.date]]:
    """A year's public holidays and make-up working days."""
    import holidays  # Slow to import, and most factories name no country.

    code, _, region = country.partition("-")
    try:
        nation = holidays.country_holidays(code.upper())
    except (NotImplementedError, TypeError, ValueError):
        raise ValueError(unknown("country", code, holidays.list_supported_countries())) from None
    regions = {region.casefold(): region for region in (*nation.subdivisions, *nation.subdivisions_aliases)}
    try:
        subdivision = regions.get(region.casefold(), region.upper()) or None
        known = holidays.country_holidays(code.upper(), subdiv=subdivision, years=(year - 1, year))
    except NotImplementedError:
        raise ValueError(unknown("region", region, regions.values(), code.upper())) from None
    off = frozenset(day for day in known if day.year == year)
    on = frozenset(day for day in known.weekend_workdays if day.year == year) - off
    return (_with_weekends(off, on) if code.upper() == _ANNOUNCED_YEARLY else off), on


def _with_weekends(off: frozenset[dt.date], on: frozenset[dt.date]) -> frozenset[dt.date]:
    """A break takes in the weekend that it touches, which the package leaves to the five-day week."""
    days = set(off)
    for day in off:
        for step in (_DAY, -_DAY):
            neighbour = day + step
            while neighbour.weekday() > 4 and neighbour not in on and neighbour.year == day.year:
                days.add(neighbour)
                neighbour += step
    return frozenset(days)


def is_announced(country: str, year: int) -> bool:
    """Whether the package knows that year's breaks and make-up days, and not only the holidays that the law fixes."""
    return country.partition("-")[0].upper() != _ANNOUNCED_YEARLY or bool(public_days(country, year)[1])
