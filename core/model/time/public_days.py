"""Public holidays, by the installed `holidays` package."""

import datetime as dt
from functools import lru_cache

from rebaseline.core.model.errors import unknown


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
    return off, frozenset(day for day in known.weekend_workdays if day.year == year) - off
