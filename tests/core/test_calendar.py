"""Dates, holidays, shifts, and resources' own days off."""

import datetime as dt
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from rebaseline import Calendar
from rebaseline.core.amending.amend import amend, dated
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.model.time.public_days import public_days
from rebaseline.core.model.time.working_days import working_days
from rebaseline.core.record.labels import dates_by_job
from tests.support.builders import cut, factory, job, on, repair, spans

MONDAY = {"calendar": {"start": "2027-03-01"}}


def test_chinese_holidays_and_make_up_days():
    calendar = Calendar(start="2025-09-26", country="CN")
    assert [f"{calendar.date_of(period):%m-%d}" for period in range(7)] == [
        "09-26",
        "09-28",
        "09-29",
        "09-30",
        "10-09",
        "10-10",
        "10-11",
    ]


def test_own_holidays_and_workdays_win():
    calendar = Calendar(start="2027-03-01", holidays=["2027-03-02"], workdays=["2027-03-06"])
    assert [calendar.date_of(period).day for period in range(6)] == [1, 3, 4, 5, 6, 8]


def test_shifts_and_time_zones():
    calendar = Calendar(start="2027-03-01", timezone="Asia/Shanghai", shifts=["06:00", "14:00"])
    assert calendar.label(3) == "2027-03-02 14:00"
    assert calendar.period_of(dt.datetime.fromisoformat("2027-03-01T23:00Z")) == 2
    assert calendar.period_of(dt.date(2027, 3, 2), end=True) == 4


def test_dates_stand_for_periods_and_an_end_includes_its_day():
    data = factory([job("a", 2, {"m": 1})], ["2027-03-04"], [("m", 1)], MONDAY, due="2027-03-09")
    result = repair(data, cut("m", 0, at="2027-03-02", until="2027-03-05"))
    assert (result.status, spans(result), result.now) == ("on_time", {"a": [("a", 5, 7)]}, 1)


def test_at_defaults_to_today():
    start = dt.datetime.now(dt.UTC).date() - dt.timedelta(10)
    own = parse_factory({"calendar": {"start": start, "week": ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]}})
    assert dated(parse_events([{"type": "project_cancelled", "project": "p"}]), own)[0].at in (10, 11)


@pytest.mark.parametrize("weeks", [0, 2000])
def test_a_job_waits_over_a_resources_days_off_however_late(weeks):
    """The painter works Monday to Wednesday. The booth stays taken meanwhile."""
    resources = [{"id": "painter", "capacity": 1, "week": ["mon", "tue", "wed"]}, ("booth", 1)]
    jobs = [
        job("paint", 3, {"painter": 1, "booth": 1}),
        job("dry", 1, {"booth": 1}, after=[{"job": "paint", "type": "SS"}]),
    ]
    tuesday = 5 * weeks + 1
    result = repair(factory(jobs, [0, 3], resources, MONDAY), on("paint", "supply_delay", ready=tuesday))
    assert spans(result) == {"paint": [("a", tuesday, tuesday + 5)], "dry": [("a", tuesday + 5, tuesday + 6)]}


def test_no_job_starts_on_a_day_off():
    resources = [{"id": "m", "capacity": 1, "days_off": ["2027-03-03", "2027-03-04"]}]
    assert spans(
        repair(factory([job("a", 1, {"m": 1})], [0], resources, MONDAY), on("a", "supply_delay", ready=2))
    ) == {"a": [("a", 4, 5)]}


@pytest.mark.parametrize(
    ("shifts", "moment", "shift"),
    [
        (["06:00", "14:00", "22:00"], "2027-03-02T01:00", "2027-03-01 22:00"),
        (["06:00", "14:00", "22:00"], "2027-03-06T05:00", "2027-03-05 22:00"),
        (["06:00", "14:00", "22:00"], "2027-03-08T01:00", "2027-03-08 06:00"),
        (["06:00", "14:00"], "2027-03-02T01:00", "2027-03-02 06:00"),
    ],
)
def test_the_small_hours_belong_to_the_night_shift_if_there_is_one(shifts, moment, shift):
    calendar = Calendar(start="2027-03-01", shifts=shifts)
    assert calendar.label(calendar.period_of(dt.datetime.fromisoformat(moment))) == shift


@pytest.mark.parametrize(("ready", "start"), [("2027-03-02T13:30", 3), ("2027-03-02T14:00", 3), ("2027-03-02", 2)])
def test_parts_that_come_during_a_shift_are_there_for_the_next(ready, start):
    data = factory([job("a", 1)], [0], top={"calendar": {"start": "2027-03-01", "shifts": ["06:00", "14:00"]}})
    assert spans(repair(data, on("a", "supply_delay", ready=ready)))["a"][0][1] == start


@pytest.mark.lowest
@pytest.mark.parametrize("region", ["DE-BY", "de-by", "US-Texas"])
def test_a_region_in_any_case(region):
    day = dt.date(2027, 3, 2) if "US" in region else dt.date(2027, 1, 6)
    assert Calendar(start=day, country=region).date_of(0) == day + dt.timedelta(1)


def test_a_region_that_is_a_city():
    show_day = dt.date(2025, 8, 13)
    assert Calendar(start=show_day, country="AU-Brisbane").date_of(0) == show_day + dt.timedelta(1)
    with pytest.raises(ValueError, match="unknown region of AU 'Brisbain'; did you mean 'Brisbane'"):
        Calendar(start=show_day, country="AU-Brisbain")


def test_calendars_of_one_country_in_many_threads():
    calendars = [Calendar(start=dt.date(2024, 1, 1 + n), country="CN") for n in range(8)]

    def dates(calendar):
        return [calendar.date_of(period) for period in range(0, 2500, 50)]

    alone, usual = list(map(dates, calendars)), sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        for _ in range(5):
            public_days.cache_clear(), working_days.cache_clear()
            with ThreadPoolExecutor(8) as pool:
                assert list(pool.map(dates, calendars)) == alone
    finally:
        sys.setswitchinterval(usual)


def test_a_job_on_the_first_working_day_keeps_its_date_when_an_earlier_day_opens():
    closed = {"calendar": {"start": "2027-03-01", "holidays": ["2027-03-01"]}}
    data = factory([job("a", 2)], [0], top=closed)
    data["baseline"][0]["finish"] = 2
    before = parse_factory(data)
    after = amend(before, parse_events([{"type": "calendar_changed", "at": 0, "holidays": []}]))
    assert dates_by_job(after) == dates_by_job(before) == {("p", "a"): [("2027-03-02", "2027-03-03")]}
