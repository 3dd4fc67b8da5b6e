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


@dataclass(frozen=True, slots=True)
class ElapsedLag:
    """Stands in for a number of periods: `source + lag` is the earliest target, and `target - lag` the latest source.

    A finish is the end of the period before it, and a start is the beginning of its own.
    """

    calendar: Calendar
    minutes: int
    from_finish: bool
    to_finish: bool

    def __radd__(self, source: int) -> int:
        return self.calendar.first_at(self.calendar.minute_of(source, self.from_finish) + self.minutes, self.to_finish)

    def __rsub__(self, target: int) -> int:
        latest = self.calendar.minute_of(target, self.to_finish) - self.minutes
        return self.calendar.first_at(latest + 1, self.from_finish) - 1

    def __neg__(self) -> "ElapsedLag":
        """The same lag, backwards."""
        return ElapsedLag(self.calendar, -self.minutes, from_finish=self.to_finish, to_finish=self.from_finish)

    def __int__(self) -> int:
        """On average."""
        return self.calendar.periods_in(self.minutes)


Lag = int | ElapsedLag | RegularLag
