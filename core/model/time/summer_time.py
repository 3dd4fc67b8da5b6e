"""The time that really passes between two readings of a local clock."""

import datetime as dt
from zoneinfo import ZoneInfo

_MINUTE = dt.timedelta(minutes=1)


def instant_of(reading: dt.datetime, zone: ZoneInfo) -> dt.datetime:
    """In UTC. A reading that comes twice means the first, and one that is skipped means the change itself."""
    local = reading.replace(tzinfo=zone)
    while local.replace(fold=1).timestamp() < local.timestamp():
        local += _MINUTE
    return local.astimezone(dt.UTC)


class LocalClock:
    """Both kinds of minute count from the midnight that begins `day`."""

    def __init__(self, day: dt.date, zone: ZoneInfo) -> None:
        self._midnight, self._zone = dt.datetime.combine(day, dt.time()), zone
        self._origin = instant_of(self._midnight, zone)

    def passed(self, shown: int) -> int:
        return (instant_of(self._midnight + shown * _MINUTE, self._zone) - self._origin) // _MINUTE

    def first_shown(self, passed: int) -> int:
        """The first minute on the clock by which so many have passed."""
        before = (self._origin + (passed - 1) * _MINUTE).astimezone(self._zone).replace(tzinfo=None)
        shown = (before - self._midnight) // _MINUTE + 1
        while self.passed(shown) < passed:
            shown += 1
        return shown
