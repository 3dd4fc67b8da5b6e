"""Maps periods to working days, shifts or hours, and back."""

import datetime as dt
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from typing import Any, Self
from zoneinfo import ZoneInfo

from rebaseline.core.model import limits
from rebaseline.core.model.time.hours import DAY, USUAL_HOURS, Slot
from rebaseline.core.model.time.public_days import public_days
from rebaseline.core.model.time.rules import CalendarRules, FixedDays, FormerHours, days_with
from rebaseline.core.model.time.summer_time import LocalClock
from rebaseline.core.model.time.working_days import working_days

_DAY = dt.timedelta(days=1)


class Calendar(CalendarRules):
    """Period 0 is the first on or after `start`. Minutes are counted from that day's midnight, by the local clock.

    With `is_real` they are those that really pass, which differs once summer time has begun or ended.
    """

    @property
    def changing_clock(self) -> LocalClock | None:
        """None if it is never put forward, or if whole days hide that."""
        zone = ZoneInfo(self.timezone)
        return LocalClock(self.start, zone) if self.is_timed and zone.utcoffset(None) is None else None

    @property
    def per_day(self) -> int:
        """On the longest day of the week."""
        return max(map(len, working_days(self).usual_week))

    @property
    def per_week(self) -> int:
        return sum(map(len, working_days(self).usual_week))

    def date_of(self, period: int) -> dt.date:
        days = working_days(self)
        return days.nth(days.watched(period))

    def day_around(self, period: int) -> range:
        """The periods of that working day."""
        days = working_days(self)
        index = days.watched(period)
        return range(days.first_of(index), days.first_of(index + 1))

    def slots_on(self, day: dt.date) -> tuple[Slot, ...]:
        """If it is worked."""
        return working_days(self).slots_on(day)

    def minute_of(self, period: int, end: bool = False, is_real: bool = False) -> int:
        """When a period begins, or with `end` when the one before it has ended."""
        days, end = working_days(self), end and period > 0
        index = days.watched(period := max(0, period) - end)
        day = days.nth(index)
        shown = (day - self.start).days * DAY + days.slots_on(day)[period - days.first_of(index)][end]
        return clock.passed(shown) if is_real and (clock := self.changing_clock) else shown

    def first_at(self, minute: int, end: bool = False, is_real: bool = False) -> int:
        """The first period whose `minute_of` is no earlier."""
        if is_real and (clock := self.changing_clock):
            minute = clock.first_shown(minute)
        days = working_days(self)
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

    def periods_in(self, minutes: int, start: int | None = None, is_real: bool = False) -> int:
        """Those that begin within so many minutes from `start` on, or else on average."""
        if start is None:
            return -(-minutes * self.per_week // (7 * DAY))
        return max(minutes > 0, self.first_at(self.minute_of(start, False, is_real) + minutes, False, is_real) - start)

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
        days = working_days(self)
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
        through, fixed = dt.date(min(year, dt.MAXYEAR - 1), 12, 31), self.fixed_days
        if not self.country or (fixed and fixed.since <= self.start and through <= fixed.through):
            return self
        through = max(through, fixed.through) if fixed else through
        usual = working_days(self).exception
        return self._fixing({day: usual(day) for day in days_between(self.start, through)})

    def edited(self, changes: Mapping[str, Any], since: dt.date) -> Self:
        """Listed dates hold wherever they lie. New hours, week or country hold from `since`, so the past stays."""
        fields = self.model_dump(exclude={"fixed"}) | dict(changes)
        if changes.get("hours") and "week" not in changes:
            changes = {**changes, "week": days_with(changes["hours"], self.week)}
            fields |= changes
        if self.is_timed and changes.get("hours", self.hours) != self.hours and since > self.start:
            earlier = [former for former in self.former_hours or () if former.until < since]
            last = next((former for former in self.former_hours or () if former.until >= since), self)
            fields["former_hours"] = [*earlier, FormerHours(until=since, hours=last.hours or {"mon": USUAL_HOURS})]
        new = self.model_validate({name: value for name, value in fields.items() if value is not None})
        if not changes.keys() & {"week", "country"}:
            return new.model_copy(update={"fixed": self.fixed})
        old, coming = working_days(self), working_days(new)
        days = {
            day: coming.exception(day)
            for day in days_between(self.start, max(since, self.fixed.through if self.fixed else since))
        }
        for day in days_between(self.start, since - _DAY):
            days[day] = old.exception(day) if old.in_week(day) == coming.in_week(day) else old.usually_works(day)
        return new._fixing(days)

    def unfixed_news(self, since: dt.date) -> list[dt.date]:
        """The days from `since` on that the installed package now sees otherwise than they were fixed."""
        if not self.country or (fixed := self.fixed_days) is None:
            return []
        days = working_days(self)
        candidates = {*fixed.holidays, *fixed.workdays}.union(
            *(day for year in range(since.year, fixed.through.year + 1) for day in public_days(self.country, year))
        )
        fresh = working_days(self.model_copy(update={"fixed": None}))
        return sorted(
            day for day in candidates if since <= day <= fixed.through and days.works(day) != fresh.works(day)
        )

    def _fixing(self, days: dict[dt.date, bool | None]) -> Self:
        off, on = (tuple(day for day, works in days.items() if works is wanted) for wanted in (False, True))
        through = max(days, default=self.start)
        fixed = FixedDays(since=self.start, through=through, country=self.country, holidays=off, workdays=on)
        return self.model_copy(update={"fixed": fixed})


def days_between(first: dt.date, last: dt.date) -> Iterator[dt.date]:
    return (first + dt.timedelta(offset) for offset in range((last - first).days + 1))
