"""Maps periods to working days, shifts or hours, and back."""

import datetime as dt
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from functools import lru_cache
from threading import Lock
from typing import Annotated, Any, Literal, Self, get_args
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, Field, field_validator, model_validator

from rebaseline.core.model import limits
from rebaseline.core.model.base import Model
from rebaseline.core.model.time.hours import DAY, USUAL_HOURS, Hours, Length, Slot, slots_of
from rebaseline.core.model.time.public_days import public_days

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_DAY = dt.timedelta(days=1)


def _short_names(days: Any) -> Any:
    if isinstance(days, list | tuple):
        return [day.strip().lower()[:3] if isinstance(day, str) else day for day in days]
    return days


Week = Annotated[tuple[Weekday, ...], Field(min_length=1), BeforeValidator(_short_names)]


def _by_weekday(hours: Any) -> Any:
    """One list is taken as Monday's, which any day without its own follows."""
    if isinstance(hours, dict):
        return dict(zip(_short_names(list(hours)), hours.values(), strict=True))
    return {"mon": hours}


def _days_with(hours: Mapping[str, Any], usual: tuple[str, ...]) -> list[str]:
    """The week that the hours imply. Those of a single day leave the usual ones as they are."""
    days = dict(zip(_short_names(list(hours)), hours.values(), strict=True))
    return [day for day in WEEKDAYS if days.get(day, len(days) < 2 and day in usual)]


WeekHours = Annotated[dict[Weekday, Hours], BeforeValidator(_by_weekday)]
Exceptions = Annotated[dict[dt.date, Hours], Field(max_length=20_000)]


class FormerHours(Model):
    until: dt.date
    hours: WeekHours


class FixedDays(Model):
    """Public holidays and earlier working weeks, as they were once worked out. So stored dates cannot shift."""

    since: dt.date
    through: dt.date
    country: str | None = Field(None, max_length=64)
    holidays: tuple[dt.date, ...] = Field((), max_length=limits.HORIZON)
    workdays: tuple[dt.date, ...] = Field((), max_length=limits.HORIZON)


class Calendar(Model):
    """Period 0 is the first on or after `start`. Minutes are counted from that day's midnight, by the local clock."""

    start: dt.date = Field(ge=dt.date(1900, 1, 1), le=dt.date(2200, 1, 1))
    timezone: str = Field("UTC", max_length=64)
    week: Week = WEEKDAYS[:5]
    shifts: tuple[dt.time, ...] = Field((), max_length=24, description="When each shift begins. None: whole days.")
    period: Length | None = Field(None, description="By default a day, or with `shifts` a shift.")
    hours: WeekHours | None = Field(None, description="For each weekday, or one list for all.")
    exceptions: Exceptions | None = Field(None, description="The hours of single dates. With none, it is a day off.")
    country: str | None = Field(None, max_length=64, description="Public holidays, such as CN or DE-BY.")
    holidays: tuple[dt.date, ...] = Field((), max_length=20_000)
    workdays: tuple[dt.date, ...] = Field((), max_length=20_000, description="Make-up working days.")
    fixed: FixedDays | None = Field(None, description="Kept by Rebaseline.")
    former_hours: tuple[FormerHours, ...] | None = Field(None, max_length=2_000, description="Kept by Rebaseline.")

    def __hash__(self) -> int:
        return hash((self.start, self.week, self.shifts, self.period, self.country, len(self.holidays)))

    @model_validator(mode="before")
    @classmethod
    def _week_by_hours(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("hours"), dict) and "week" not in data:
            return data | {"week": _days_with(data["hours"], WEEKDAYS[:5])}
        return data

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(f"unknown time zone {name!r}; use a name such as Asia/Shanghai") from None
        return name

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if any(shift.tzinfo for shift in self.shifts) or list(self.shifts) != sorted(set(self.shifts)):
            raise ValueError("shifts must be different local times, in rising order")
        if self.shifts and (self.hours or any((self.exceptions or {}).values()) or self.period not in (None, "shift")):
            raise ValueError("shifts are periods by themselves; for other hours, give period and hours instead")
        if self.period == "shift" and not (self.shifts or self.hours):
            raise ValueError("a period of a shift needs hours, with a span for each shift")
        if self.hours is not None and (idle := [day for day in self.week if self.hours.get(day) == ()]):
            raise ValueError(f"{idle[0]} is in the week, but has no hours")
        weeks = [self.hours or {}, *(own.hours for own in self.former_hours or ())]
        weeks += [
            {"mon": USUAL_HOURS} for own in weeks if not (own.get("mon") or (len(own) > 1 and own.get(self.week[0])))
        ]
        listed = {own for week in (*weeks, self.exceptions or {}) for own in week.values()}
        slots = [slot for own in listed for slot in slots_of(own, self.period or "day")]
        if max(end for _, end in slots) > min(slots)[0] + DAY:
            raise ValueError("the hours of one day run into those of the next")
        if self.country:
            public_days(self.country, self.start.year)
        return self

    @property
    def is_timed(self) -> bool:
        """Whether its periods are parts of a day."""
        return bool(self.shifts) or self.period not in (None, "day")

    @property
    def unit(self) -> str:
        """What lengths are given in, for people."""
        return "hour" if self.minutes else "shift" if self.is_timed else "day"

    @property
    def minutes(self) -> int | None:
        """Of a period, where all are alike."""
        return self.period if isinstance(self.period, int) else 60 if self.period == "hour" else None

    @property
    def per_day(self) -> int:
        """On the longest day of the week."""
        return max(map(len, _working_days(self).usual_week))

    @property
    def per_week(self) -> int:
        return sum(map(len, _working_days(self).usual_week))

    def date_of(self, period: int) -> dt.date:
        days = _working_days(self)
        return days.nth(days.holding(period))

    def day_around(self, period: int) -> range:
        """The periods of that working day."""
        days = _working_days(self)
        index = days.holding(period)
        return range(days.first_of(index), days.first_of(index + 1))

    def slots_on(self, day: dt.date) -> tuple[Slot, ...]:
        """If it is worked."""
        return _working_days(self).slots_on(day)

    def minute_of(self, period: int, end: bool = False) -> int:
        """When a period begins, or with `end` when the one before it has ended."""
        days, end = _working_days(self), end and period > 0
        index = days.holding(period := max(0, period) - end)
        day = days.nth(index)
        return (day - self.start).days * DAY + days.slots_on(day)[period - days.first_of(index)][end]

    def first_at(self, minute: int, end: bool = False) -> int:
        """The first period whose `minute_of` is no earlier."""
        days = _working_days(self)
        if minute <= self.minute_of(0):
            return 0
        index = max(0, days.count_before(self.start + dt.timedelta(minute // DAY)) - 1)
        while True:
            day = days.nth(index)
            slots = days.slots_on(day)
            place = bisect_left(slots, minute - (day - self.start).days * DAY, key=lambda slot: slot[end])
            if place < len(slots) or days.first_of(index) > limits.HORIZON:
                return days.first_of(index) + place + end
            index += 1

    def periods_in(self, minutes: int, start: int | None = None) -> int:
        """Those that begin within so many minutes from `start` on, or else on average."""
        if start is None:
            return -(-minutes * self.per_week // (7 * DAY))
        return max(minutes > 0, self.first_at(self.minute_of(start) + minutes) - start)

    def moment_of(self, period: int, end: bool = False) -> dt.datetime:
        return dt.datetime.combine(self.start, dt.time()) + dt.timedelta(minutes=self.minute_of(period, end))

    def label(self, period: int, end: bool = False) -> str:
        """Its date, and its time if it is part of a day. With `end`, the last day of work before it, or its close."""
        if self.is_timed:
            return self.moment_of(period, end).isoformat(" ", "minutes")
        return self.date_of(max(0, period - end)).isoformat()

    def period_of(self, moment: dt.date, *, end: bool = False) -> int:
        """The period that holds `moment`, or the next one. With `end`, the boundary just after it.

        So a job that starts and finishes on Monday occupies Monday. Moments before `start` give 0.
        """
        day = moment
        if isinstance(moment, dt.datetime):
            local = moment.astimezone(ZoneInfo(self.timezone)) if moment.tzinfo else moment
            day = local.date()
            if self.is_timed:
                minute = (day - self.start).days * DAY + 60 * local.hour + local.minute
                return self.first_at(minute + bool(local.second)) if end else self._period_at(minute, day)
        days = _working_days(self)
        index = days.count_before(day)
        return days.first_of(index + (end and days.nth(index) == day))

    def _period_at(self, minute: int, day: dt.date) -> int:
        """`shifts` do not say when the last one ends, so it holds the rest of its day."""
        following = self.first_at(minute + 1)
        is_on = minute < self.minute_of(following, end=True) or (
            self.shifts and self.date_of(max(0, following - 1)) == day
        )
        return following - 1 if following and is_on else following

    def today(self) -> int:
        return self.period_of(dt.datetime.now(ZoneInfo(self.timezone)))

    def fixed_through(self, year: int) -> Self:
        """With its public holidays written down up to the end of `year`."""
        through, fixed = dt.date(min(year, dt.MAXYEAR - 1), 12, 31), _fixed(self)
        if not self.country or (fixed and fixed.since <= self.start and through <= fixed.through):
            return self
        through = max(through, fixed.through) if fixed else through
        usual = _working_days(self).exception
        return self._fixing({day: usual(day) for day in _days(self.start, through)})

    def edited(self, changes: Mapping[str, Any], since: dt.date) -> Self:
        """Listed dates hold wherever they lie. New hours, week or country hold from `since`, so the past stays."""
        fields = self.model_dump(exclude={"fixed"}) | dict(changes)
        if changes.get("hours") and "week" not in changes:
            changes = {**changes, "week": _days_with(changes["hours"], self.week)}
            fields |= changes
        if self.is_timed and changes.get("hours", self.hours) != self.hours and since > self.start:
            earlier = [own for own in self.former_hours or () if own.until < since]
            last = next((own for own in self.former_hours or () if own.until >= since), self)
            fields["former_hours"] = [*earlier, FormerHours(until=since, hours=last.hours or {"mon": USUAL_HOURS})]
        new = self.model_validate({name: value for name, value in fields.items() if value is not None})
        if not changes.keys() & {"week", "country"}:
            return new.model_copy(update={"fixed": self.fixed})
        old, coming = _working_days(self), _working_days(new)
        days = {
            day: coming.exception(day)
            for day in _days(self.start, max(since, self.fixed.through if self.fixed else since))
        }
        for day in _days(self.start, since - _DAY):
            days[day] = old.exception(day) if old.in_week(day) == coming.in_week(day) else old.usually_works(day)
        return new._fixing(days)

    def unfixed_news(self, since: dt.date) -> list[dt.date]:
        """The days from `since` on that the installed package now sees otherwise than they were fixed."""
        if not self.country or (fixed := _fixed(self)) is None:
            return []
        days = _working_days(self)
        candidates = {*fixed.holidays, *fixed.workdays}.union(
            *(own for year in range(since.year, fixed.through.year + 1) for own in public_days(self.country, year))
        )
        fresh = _working_days(self.model_copy(update={"fixed": None}))
        return sorted(
            day for day in candidates if since <= day <= fixed.through and days.works(day) != fresh.works(day)
        )

    def _fixing(self, days: dict[dt.date, bool | None]) -> Self:
        off, on = (tuple(day for day, works in days.items() if works is wanted) for wanted in (False, True))
        through = max(days, default=self.start)
        fixed = FixedDays(since=self.start, through=through, country=self.country, holidays=off, workdays=on)
        return self.model_copy(update={"fixed": fixed})


def _fixed(calendar: Calendar) -> FixedDays | None:
    """Those of another country, left in a file that was edited, do not count."""
    return calendar.fixed if calendar.fixed and calendar.fixed.country == calendar.country else None


def _days(first: dt.date, last: dt.date) -> Iterator[dt.date]:
    return (first + dt.timedelta(offset) for offset in range((last - first).days + 1))


@lru_cache(maxsize=64)
def _shift_slots(shifts: tuple[dt.time, ...]) -> tuple[Slot, ...]:
    """The last is taken to last as long as the one before it."""
    *earlier, last = firsts = [60 * own.hour + own.minute for own in shifts]
    close = min(firsts[0] + DAY, last + (last - earlier[-1] if earlier else 8 * 60))
    return tuple(zip(firsts, [*firsts[1:], close], strict=True))


class _WorkingDays:
    """A calendar's working dates, listed as far as anyone has asked."""

    def __init__(self, calendar: Calendar) -> None:
        self._week = {WEEKDAYS.index(day) for day in calendar.week}
        self._off, self._on = set(calendar.holidays), set(calendar.workdays)
        self._country, self._fixed = calendar.country, _fixed(calendar)
        fixed = self._fixed
        self._fixed_days = dict.fromkeys(fixed.holidays, False) | dict.fromkeys(fixed.workdays, True) if fixed else {}
        self._calendar, self._exceptions = calendar, calendar.exceptions or {}
        self.usual_week = [self._slots(calendar.hours, day) for day in calendar.week]
        self._dates: list[dt.date] = []
        self._firsts = [0]  # The first period of each of those, and of the next.
        self._next = calendar.start
        self._lock = Lock()

    def nth(self, index: int) -> dt.date:
        if index >= len(self._dates):
            with self._lock:
                while index >= len(self._dates):
                    if self.works(self._next):
                        self._firsts.append(self._firsts[-1] + len(self.slots_on(self._next)))
                        self._dates.append(self._next)
                    self._next += _DAY
        return self._dates[index]

    def first_of(self, index: int) -> int:
        self.nth(index)
        return self._firsts[index]

    def holding(self, period: int) -> int:
        """The index of that period's date."""
        while self._firsts[-1] <= period:
            self.nth(len(self._dates) + 30)
        return bisect_right(self._firsts, period) - 1

    def slots_on(self, day: dt.date) -> tuple[Slot, ...]:
        calendar = self._calendar
        if day in self._exceptions:
            return slots_of(self._exceptions[day], calendar.period or "day")
        then = next((own for own in calendar.former_hours or () if day < own.until), calendar)
        return self._slots(then.hours, WEEKDAYS[day.weekday()])

    def _slots(self, hours: Mapping[Weekday, tuple[str, ...]] | None, day: Weekday) -> tuple[Slot, ...]:
        """A day with no hours of its own, such as a make-up day, follows Monday, or else the first day of the week."""
        calendar = self._calendar
        if calendar.shifts:
            return _shift_slots(calendar.shifts)
        if not hours and not calendar.is_timed:
            return ((0, DAY),)
        own = hours and (hours.get(day) or hours.get("mon") or (len(hours) > 1 and hours.get(calendar.week[0])))
        return slots_of(own or USUAL_HOURS, calendar.period or "day")

    def count_before(self, day: dt.date) -> int:
        while self._next <= day and self._firsts[-1] <= limits.HORIZON:
            self.nth(len(self._dates) + 30)
        return bisect_left(self._dates, day)

    def works(self, day: dt.date) -> bool:
        if day in self._exceptions:
            return bool(self._exceptions[day])
        return day in self._on or (day not in self._off and self.usually_works(day))

    def usually_works(self, day: dt.date) -> bool:
        """Leaving aside the dates that the calendar lists."""
        works = self.exception(day)
        return self.in_week(day) if works is None else works

    def in_week(self, day: dt.date) -> bool:
        return day.weekday() in self._week

    def exception(self, day: dt.date) -> bool | None:
        """Whether the day is worked whatever the week says, or None if the week decides."""
        if self._fixed and self._fixed.since <= day <= self._fixed.through:
            return self._fixed_days.get(day)
        off, on = public_days(self._country, day.year) if self._country else ((), ())
        return False if day in off else True if day in on else None


@lru_cache(maxsize=256)
def _working_days(calendar: Calendar) -> _WorkingDays:
    return _WorkingDays(calendar)
