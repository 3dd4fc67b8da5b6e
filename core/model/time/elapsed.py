"""Time that passes whether or not anybody works."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import BeforeValidator

from rebaseline.core.model.time.calendar import Calendar
from rebaseline.core.model.time.extra_periods import RegularLag
from rebaseline.core.model.time.hours import DAY

MINUTES = {"weeks": 7 * DAY, "days": DAY, "hours": 60, "minutes": 1}
LONGEST = 100 * 366 * DAY


def _plural(unit: Any) -> Any:
    return "days" if unit is True else f"{unit.lower().removesuffix('s')}s" if isinstance(unit, str) else unit


Unit = Annotated[Literal["weeks", "days", "hours", "minutes"], BeforeValidator(_plural)]


class Elapsed(NamedTuple):
    amount: int
    unit: Unit

    @classmethod
    def of(cls, minutes: int) -> "Elapsed":
        """In the largest unit up to days that fits."""
        units: tuple[Unit, ...] = "days", "hours", "minutes"
        return next(cls(minutes // MINUTES[unit], unit) for unit in units if not minutes % MINUTES[unit])

    @property
    def minutes(self) -> int:
        return self.amount * MINUTES[self.unit]

    @property
    def is_real(self) -> bool:
        """Hours really pass, whatever summer time does. Days go by the clock."""
        return MINUTES[self.unit] < DAY

    def as_lag(self, calendar: Calendar, from_finish: bool, to_finish: bool) -> "ElapsedLag":
        is_real = self.is_real and calendar.changing_clock is not None
        return ElapsedLag(calendar, self.minutes, from_finish, to_finish, is_real)


@dataclass(frozen=True, slots=True)
class ElapsedLag:
    """Stands in for a number of periods: `source + lag` is the earliest target, and `target - lag` the latest source.

    A finish is the end of the period before it, and a start is the beginning of its own.
    """

    calendar: Calendar
    minutes: int
    from_finish: bool
    to_finish: bool
    is_real: bool = False

    def __radd__(self, source: int) -> int:
        earliest = self.calendar.minute_of(source, self.from_finish, self.is_real) + self.minutes
        return self.calendar.first_at(earliest, self.to_finish, self.is_real)

    def __rsub__(self, target: int) -> int:
        latest = self.calendar.minute_of(target, self.to_finish, self.is_real) - self.minutes
        return self.calendar.first_at(latest + 1, self.from_finish, self.is_real) - 1

    def __neg__(self) -> "ElapsedLag":
        """The same lag, backwards."""
        return ElapsedLag(self.calendar, -self.minutes, self.to_finish, self.from_finish, self.is_real)

    def __int__(self) -> int:
        """On average."""
        return self.calendar.periods_in(self.minutes)


Lag = int | ElapsedLag | RegularLag
