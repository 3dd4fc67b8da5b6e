"""What a calendar states: its week, hours and holidays."""

import datetime as dt
from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.base import Cost, Model, ResourceId
from rebaseline.core.model.time.hours import DAY, USUAL_HOURS, WEEKDAYS, Hours, Length, Weekday, slots_of
from rebaseline.core.model.time.public_days import public_days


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


def days_with(hours: Mapping[str, Any], usual: tuple[str, ...]) -> list[str]:
    """The week that the hours imply. Those of a single day leave the usual ones as they are."""
    days = dict(zip(_short_names(list(hours)), hours.values(), strict=True))
    return [day for day in WEEKDAYS if days.get(day, len(days) < 2 and day in usual)]


WeekHours = Annotated[dict[Weekday, Hours], BeforeValidator(_by_weekday)]
Exceptions = Annotated[dict[dt.date, Hours], Field(max_length=20_000)]


ShiftResources = Annotated[tuple[ResourceId, ...], Field(max_length=limits.RESOURCES)]
ShiftDates = Annotated[tuple[dt.date, ...], Field(min_length=1, max_length=366)]


class ExtraShift(Model):
    """These resources work on these dates, whatever the calendar or their own days off say."""

    resources: ShiftResources
    dates: ShiftDates
    cost: Cost = Decimal(0)


ExtraShifts = Annotated[
    tuple[ExtraShift, ...], Field(max_length=limits.EXTRA_SHIFTS), AfterValidator(lambda shifts: shifts or None)
]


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


class CalendarRules(Model):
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
    extra_shifts: ExtraShifts | None = None
    fixed: FixedDays | None = Field(None, description="Kept by Rebaseline.")
    former_hours: tuple[FormerHours, ...] | None = Field(None, max_length=2_000, description="Kept by Rebaseline.")

    def __hash__(self) -> int:
        # Lists count by their lengths, which is quick, and tells apart the calendars that one factory has had.
        lists = self.holidays, self.workdays, self.exceptions, self.extra_shifts, self.former_hours
        return hash((self.start, self.week, self.shifts, self.period, self.country, *(len(one or ()) for one in lists)))

    @model_validator(mode="before")
    @classmethod
    def _week_by_hours(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("hours"), dict) and "week" not in data:
            return data | {"week": days_with(data["hours"], WEEKDAYS[:5])}
        return data

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise ValueError(message("calendar.unknown_time_zone", name=name)) from None
        return name

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if any(shift.tzinfo for shift in self.shifts) or list(self.shifts) != sorted(set(self.shifts)):
            raise ValueError(message("calendar.shifts_out_of_order"))
        if self.shifts and (self.hours or any((self.exceptions or {}).values()) or self.period not in (None, "shift")):
            raise ValueError(message("calendar.shifts_with_hours"))
        if self.period == "shift" and not (self.shifts or self.hours):
            raise ValueError(message("calendar.shift_without_hours"))
        if self.hours is not None and (idle := [day for day in self.week if self.hours.get(day) == ()]):
            raise ValueError(message("calendar.day_without_hours", day=idle[0]))
        weeks = [self.hours or {}, *(former.hours for former in self.former_hours or ())]
        weeks += [
            {"mon": USUAL_HOURS}
            for week in weeks
            if not (week.get("mon") or (len(week) > 1 and week.get(self.week[0])))
        ]
        listed = {hours for week in weeks for hours in week.values()}.union((self.exceptions or {}).values())
        slots = [slot for hours in listed for slot in slots_of(hours, self.period or "day")]
        if max(end for _, end in slots) > min(slots)[0] + DAY:
            raise ValueError(message("calendar.days_overlap"))
        for day in (day for shift in self.extra_shifts or () for day in shift.dates):
            if not 0 <= (day - self.start).days <= limits.HORIZON:
                raise ValueError(message("calendar.extra_shift_outside", day=day, start=self.start))
        if self.country:
            public_days(self.country, self.start.year)
        return self

    @property
    def fixed_days(self) -> FixedDays | None:
        """Those of another country, left in a file that was edited, do not count."""
        return self.fixed if self.fixed and self.fixed.country == self.country else None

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
