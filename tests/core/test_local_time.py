"""Summer time and China's breaks. In Berlin the clocks go forward on 28 March 2027, and back on 31 October."""

import datetime as dt
import random

import icalendar
import pytest

from rebaseline import Calendar
from rebaseline.core.checking.baseline import review
from rebaseline.core.model.parsing import parse_factory
from rebaseline.core.model.time.elapsed import Elapsed
from rebaseline.core.model.time.hours import WEEKDAYS
from rebaseline.core.shop.work_list import Release, work_list
from rebaseline.producers.files.work_lists import calendar_feed
from tests.support.builders import factory, job, on, repair


def always(start, timezone="Europe/Berlin", period="hour"):
    return {"start": start, "timezone": timezone, "week": WEEKDAYS, "period": period, "hours": ["00:00-24:00"]}


@pytest.mark.parametrize(
    ("saturday", "amount", "unit", "ends"),
    [
        ("2027-03-27", 12, "hours", "2027-03-28 09:00"),
        ("2027-10-30", 12, "hours", "2027-10-31 07:00"),
        ("2027-03-20", 12, "hours", "2027-03-21 08:00"),
        ("2027-03-27", 1, "days", "2027-03-28 20:00"),
        ("2027-10-30", 1, "days", "2027-10-31 20:00"),
    ],
)
@pytest.mark.parametrize("is_lag", [False, True])
def test_elapsed_hours_really_pass_and_days_go_by_the_clock(saturday, amount, unit, ends, is_lag):
    if is_lag:
        jobs = [job("pour", 1), job("strip", 1, after=[{"job": "pour", "lag": amount, "elapsed": unit}])]
    else:
        jobs = [job("pour", amount), job("strip", 1, after=["pour"])]
        jobs[0]["modes"][0]["elapsed"] = unit
    data = factory(jobs, [0, 25], top={"calendar": always(saturday)})
    result = repair(data, on("pour", "supply_delay", ready=20 - is_lag), iterations=300)
    assert Calendar(**data["calendar"]).label(result.plan.rows[1].start) == ends


@pytest.mark.parametrize("seed", range(8))
def test_a_lag_across_a_change_reads_the_same_from_either_end(seed):
    rng = random.Random(seed)
    calendar = Calendar(**always(rng.choice(("2027-03-27", "2027-10-30")), period=30))
    lag = Elapsed(rng.randint(-300, 600), "minutes").as_lag(calendar, rng.random() < 0.5, rng.random() < 0.5)
    assert all((one + lag <= two) == (one <= two - lag) for one in range(35, 70) for two in range(35, 70))


def feed_times(calendar, start, duration):
    plan = review(parse_factory(factory([job("a", duration)], [start], top={"calendar": calendar})))[0]
    feed = calendar_feed(work_list(plan, Release(plan, dt.datetime.now(dt.UTC), None), days=3))
    (entry,) = icalendar.Calendar.from_ical(feed).walk("VEVENT")
    return [entry[name].dt.isoformat() for name in ("dtstart", "dtend")]


def test_a_feed_entry_in_the_skipped_hour_does_not_end_before_it_starts():
    times = feed_times(always("2094-03-28", period=30), 5, 1)
    assert times == ["2094-03-28T01:00:00+00:00"] * 2


@pytest.mark.parametrize(
    ("timezone", "starts"),
    [("UTC", "T08:00:00"), ("Etc/UTC", "T08:00:00+00:00"), ("Asia/Shanghai", "T00:00:00+00:00")],
)
def test_a_feed_has_floating_times_where_no_zone_was_given(timezone, starts):
    assert feed_times(always("2094-03-01", timezone), 8, 2)[0] == f"2094-03-01{starts}"


def test_a_six_day_week_rests_through_a_chinese_break_but_works_at_easter():
    def worked(country, start):
        calendar = Calendar(start=start, week=WEEKDAYS[:6], country=country)
        return [calendar.label(period)[5:] for period in range(4)]

    assert worked("CN", "2026-02-13") == ["02-13", "02-14", "02-24", "02-25"]
    assert worked("CN", "2026-06-18") == ["06-18", "06-22", "06-23", "06-24"]
    assert worked("DE", "2026-04-02") == ["04-02", "04-04", "04-07", "04-08"]


@pytest.mark.parametrize(
    ("calendar", "is_doubted"),
    [
        ({"start": "2026-03-02", "country": "CN"}, False),
        ({"start": "2060-03-01", "country": "CN"}, True),
        ({"start": "2060-03-01", "country": "CN", "workdays": ["2060-05-08"]}, False),
        ({"start": "2060-03-01", "country": "DE"}, False),
    ],
)
def test_a_year_whose_breaks_are_not_known_gets_a_warning(calendar, is_doubted):
    warnings = repair(factory([job("a", 2)], [0], top={"calendar": calendar}), iterations=10).warnings
    assert any("CN in 2060 are not known yet" in warning for warning in warnings) == is_doubted
