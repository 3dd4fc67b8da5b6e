"""Hours, elapsed time and parts of units. 1 March 2027 is a Monday."""

import datetime as dt
import random
from decimal import Decimal

import pytest

import rebaseline
from rebaseline import Calendar, InputError
from rebaseline.core.amending.amend import prepared
from rebaseline.core.explaining.explain import explain
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.model.time.elapsed import ElapsedLag
from rebaseline.core.model.time.periods import date_text, period_in
from tests.support.builders import away, cut, factory, job, on, points, repair, spans, step

DAYS = {"start": "2027-03-01"}
WEEK = dict.fromkeys(("mon", "tue", "wed", "thu"), "07:00-12:00, 13:00-16:00") | {"fri": "07:00-12:00"}
HOURS = DAYS | {"period": "hour", "hours": WEEK, "exceptions": {"2027-03-03": "09:00-11:00", "2027-03-04": []}}
NIGHTS = DAYS | {"period": "shift", "hours": ["06:00-14:00", "22:00-06:00"]}


def elapsed(name, amount, unit, **fields):
    own = job(name, amount, **fields)
    own["modes"][0]["elapsed"] = unit
    return own


def dates(result, calendar):
    label = Calendar(**calendar).label
    return {row.job: (label(row.start), label(row.finish, end=True)) for row in result.plan.rows}


def planned(jobs, calendar, resources=None):
    data = factory(jobs, [0] * len(jobs), resources, {"calendar": calendar, "baseline": None})
    return dates(rebaseline.plan(data, iterations=300), calendar)


@pytest.mark.parametrize(
    ("calendar", "period", "begins", "ends"),
    [
        (HOURS, 4, "03-01 11:00", "03-01 12:00"),
        (HOURS, 5, "03-01 13:00", "03-01 14:00"),
        (HOURS, 17, "03-03 10:00", "03-03 11:00"),
        (HOURS, 18, "03-05 07:00", "03-05 08:00"),
        (HOURS, 23, "03-08 07:00", "03-08 08:00"),
        (DAYS | {"period": 240}, 3, "03-02 13:00", "03-02 17:00"),
        (DAYS | {"period": 15, "exceptions": {"2027-03-06": "08:00-09:00"}}, 163, "03-06 08:45", "03-06 09:00"),
        (NIGHTS, 9, "03-05 22:00", "03-06 06:00"),
    ],
)
def test_a_period_has_its_date_and_time(calendar, period, begins, ends):
    calendar = Calendar(**calendar)
    assert (calendar.label(period), calendar.label(period + 1, end=True)) == (f"2027-{begins}", f"2027-{ends}")


@pytest.mark.parametrize(
    "given", [HOURS, NIGHTS, DAYS | {"period": 30}, DAYS | {"shifts": ["06:00", "14:00", "22:00"]}]
)
def test_times_and_periods_go_both_ways(given):
    calendar = Calendar(**given)
    assert Calendar(**calendar.to_dict()) == calendar
    for period in range(1, 90):
        assert calendar.period_of(calendar.moment_of(period) + dt.timedelta(minutes=7)) == period
        assert calendar.period_of(calendar.moment_of(period, end=True), end=True) == period
        assert period_in(date_text(period, calendar), calendar) == period


def test_a_break_stands_for_the_period_after_it_or_as_an_end_for_the_one_before():
    calendar, lunch = Calendar(**HOURS), dt.datetime(2027, 3, 1, 12, 30)
    assert (calendar.period_of(lunch), calendar.period_of(lunch, end=True)) == (5, 5)
    assert calendar.period_of(dt.date(2027, 3, 5), end=True) == 23


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"period": "hour", "hours": "08:00-12:30"}, "08:00-12:30 is not a whole number of periods of 60 minutes"),
        ({"period": "hours"}, "should be day, shift, hour, or a number of minutes"),
        ({"period": 45}, "not a whole number of periods of 45"),
        ({"period": "shift"}, "needs hours"),
        ({"hours": ["08:00-12:00", "11:00-13:00"]}, "overlap"),
        ({"hours": "8 till late"}, "should be working hours such as"),
        ({"hours": "08:00-25:00"}, "no such time"),
        ({"hours": {"mon": "22:00-09:00", "tue": "08:00-12:00"}}, "run into those of the next"),
        ({"hours": {"mon": [], "tue": []}}, "at least 1"),
        ({"shifts": ["06:00"], "period": "hour"}, "shifts are periods by themselves"),
    ],
)
def test_bad_hours_are_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        parse_factory({"calendar": DAYS | fields})


def test_reasons_and_causes_speak_of_hours_and_times():
    data = factory([job("a", 3)], [0], top={"calendar": DAYS | {"period": 30}})
    late = on("a", "supply_delay", ready="2027-03-01T09:10")
    before, events, _ = prepared(parsed := parse_factory(data), parse_events([late], parsed.calendar))
    (change,) = explain(before, repair(data, late).plan, events)
    assert change.text == "1.5 hours later: its parts come on 2027-03-01 09:30"
    cause = repair(data, late, on("a", "pin")).cause
    assert "at 2027-03-01 08:00 cannot hold: it cannot start before 2027-03-01 09:30" in cause


def test_an_absence_with_no_end_lasts_the_rest_of_that_day():
    data = factory([job("a", 6, {"r": 1})], [18], [("r", 1)], {"calendar": HOURS})
    result = repair(data, away("r", "2027-03-05T10:00", None))
    assert dates(result, HOURS)["a"] == ("2027-03-05 07:00", "2027-03-08 10:00")


def test_new_hours_hold_from_their_day_on_and_every_time_stays():
    data = factory([job("a", 2), job("b", 2, pinned=True)], ["2027-03-01T14:00", "2027-03-09T14:00"])
    data["calendar"] = HOURS
    after, _ = step(data, {"type": "calendar_changed", "at": "2027-03-08", "hours": "09:00-17:00"})
    assert [after.calendar.label(row.start) for row in after.baseline] == ["2027-03-01 14:00", "2027-03-09 14:00"]
    assert [after.calendar.label(period) for period in (0, 23)] == ["2027-03-01 07:00", "2027-03-08 09:00"]
    with pytest.raises(InputError, match="period: cannot change"):
        step(after, {"type": "calendar_changed", "at": 30, "period": 30})


def test_a_suppliers_six_weeks_run_over_holidays():
    jobs = [elapsed("gearbox", 6, "weeks"), job("fit", 1, after=["gearbox"])]
    assert planned(jobs, DAYS | {"country": "DE"})["fit"][0] == "2027-04-12"


@pytest.mark.parametrize(("ready", "starts"), [("2027-03-05", "2027-03-08"), ("2027-03-02", "2027-03-05")])
def test_paint_dries_over_a_weekend(ready, starts):
    lag = {"job": "paint", "lag": 2, "elapsed": "days"}
    assert planned([job("paint", 1, ready=ready), job("fit", 1, after=[lag])], DAYS)["fit"][0] == starts


def test_elapsed_hours_run_through_the_night_and_hold_their_resource():
    paint = job("paint", 7)
    jobs = [paint, elapsed("dry", 18, "hours", after=["paint"]), job("next", 1, {"booth": 1}, ready=8)]
    jobs[1]["modes"][0]["uses"] = {"booth": 1}
    jobs.append(job("fit", 9, after=["dry"]))
    found = planned(jobs, HOURS, [("booth", 1)])
    assert found["dry"] == ("2027-03-01 15:00", "2027-03-02 09:00")
    assert found["next"][0] >= "2027-03-02 09:00"


def test_a_lag_counts_from_the_morning_of_an_opening_milestone():
    jobs = [job("order", 0, ready="2027-03-08"), job("fit", 1, after=[{"job": "order", "lag": 1, "elapsed": "weeks"}])]
    assert planned(jobs, DAYS)["fit"][0] == "2027-03-15"


def test_an_elapsed_job_under_way_keeps_its_end_and_grows_in_its_own_unit():
    data = factory([elapsed("a", 10, "days")], [0], top={"calendar": DAYS})
    assert spans(repair(data, on("a", "unpin", at=6))) == {"a": [("a", 0, 8)]}
    assert spans(repair(data, on("a", "duration_change", at=6, by=4))) == {"a": [("a", 0, 10)]}


@pytest.mark.parametrize("seed", range(12))
def test_an_elapsed_lag_reads_the_same_from_either_end(seed):
    rng = random.Random(seed)
    calendar = Calendar(**rng.choice((DAYS, HOURS, NIGHTS)))
    lag = ElapsedLag(calendar, rng.randint(-3000, 6000), rng.random() < 0.5, rng.random() < 0.5)
    assert all((one + lag <= two) == (one <= two - lag) for one in range(40) for two in range(40))


@pytest.mark.parametrize(
    ("top", "cause"), [({}, "needs the factory to have a calendar"), ({"calendar": DAYS}, "100 y")]
)
def test_elapsed_time_has_its_limits(top, cause):
    with pytest.raises(InputError, match=cause):
        parse_factory(factory([elapsed("a", 90_000, "weeks")], [0], top=top))


def test_parts_of_a_unit_add_up_exactly():
    jobs = [job(name, 2, {"fitter": share}) for name, share in zip("abc", (0.1, "20%", 0.7), strict=True)]
    data = factory(jobs, [0, 0, 0], [("fitter", 1)])
    assert points(repair(data)) == [(0, 0, 0)]
    assert points(repair(data, on("a", "demand_change", resource="fitter", demand=0.11))) == [(0, 2, 0)]
    assert '"uses":{"fitter":0.2}' in parse_factory(data).to_json()


def test_parts_of_a_budget_are_spent_and_cured_in_whole_units():
    cash = {"id": "cash", "kind": "budget", "capacity": 3}
    data = factory([job("a", 2, {"cash": 1.25}), job("b", 2, {"cash": 1.5})], [0, 5], [cash])
    after, _ = step(data, on("a", "job_removed", at=3))
    assert after.resources[0].spent == Decimal("1.25")
    assert repair(after, cut("cash", 2, at=3)).cures == [{"type": "capacity_change", "resource": "cash", "capacity": 3}]


@pytest.mark.parametrize("share", [0.333, -0.5, "half", "1e999", True, float("nan")])
def test_a_bad_share_is_refused_at_its_place(share):
    with pytest.raises(InputError, match=r"modes\[a\]\.uses\.r: should be"):
        parse_factory(factory([job("a", 1, {"r": share})], [0], [("r", 1)]))


def oven(*modes, **fields):
    """It is off on Wednesdays. Its job begins on Tuesday."""
    resource = {"id": "oven", "capacity": 1, "week": ["mon", "tue", "thu", "fri"], "skills": ["heat"]} | fields
    jobs = [{"id": f"j{number}", "modes": [{"id": "a", "duration": 3} | own]} for number, own in enumerate(modes)]
    data = factory(jobs, [1] * len(jobs), [resource], {"calendar": {"start": "2027-03-01"}})
    for row, own in zip(data["baseline"], modes, strict=True):
        row["assigned"] = {"heat": ["oven"]} if "needs" in own else None
    return data


CURE, WORK = {"elapsed": "days", "uses": {"oven": 1}}, {"uses": {"oven": 1}}


@pytest.mark.parametrize(
    ("data", "capacity", "starts"),
    [
        (oven(CURE), 0, [3]),
        (oven({"elapsed": "days", "needs": {"heat": 1}}), 0, [3]),
        (oven(WORK), 0, [1]),
        (oven(CURE, WORK, capacity=2), 0, [1, 3]),
        (oven(CURE, CURE, capacity=2), 1, [1, 3]),
    ],
)
def test_only_elapsed_jobs_need_capacity_on_a_day_off(data, capacity, starts):
    assert sorted(row.start for row in repair(data, cut("oven", capacity, 0, 2, 3)).plan.rows) == starts


@pytest.mark.parametrize("at", [2, 9])
def test_an_outage_on_a_day_off_pauses_an_elapsed_job(at):
    assert spans(repair(oven(CURE), cut("oven", 0, at, 2, 3)))["j0"] == [("a", 1, 2), ("a", 3, 5)]


def test_a_large_capacity_cannot_be_used_in_parts():
    large, half = [("m", 10_000_001)], {"m": 0.5}
    cases = [
        (factory([job("a", 1, half)], [0], large),),
        (factory([job("a", 1)], [0], large), on("a", "demand_change", resource="m", demand=0.5)),
        (factory([job("a", 1)], [0], large), cut("m", 0.5, until=2)),
        (factory([job("a", 1, half)], [0], [("m", 1)]), cut("m", 10_000_001)),
        (
            factory([job("a", 1, half)], [0], [("m", 1)]),
            {"type": "resource_changed", "resource": "m", "capacity": 10**8},
        ),
    ]
    for case in cases:
        with pytest.raises(rebaseline.InputError, match="m is used in parts"):
            repair(*case)
