"""Modes that are worked in one go."""

import pytest

import rebaseline
from rebaseline.core.amending.amend import amend
from rebaseline.core.checking.baseline import review
from rebaseline.core.explaining.explain import explain
from rebaseline.core.model.parsing import parse_events, parse_factory
from tests.support.brute_force import SMALL_EVENTS, true_front
from tests.support.builders import away, factory, job, on, points, random_event, random_factory, repair, spans, welders

pytestmark = pytest.mark.lowest
MONDAY = {"calendar": {"start": "2027-03-01"}}


def pour(start=2, duration=3, top=None, **crew):
    own = job("pour", duration, {"crew": 1})
    own["modes"][0]["unbroken"] = True
    return factory([own], [start], [{"id": "crew", "capacity": 1, **crew}], top)


def test_it_goes_to_either_side_of_an_absence_and_says_why():
    assert spans(repair(pour(), away("crew", 4, 5))) == {"pour": [("a", 1, 4)]}
    events = parse_events([away("crew", 4, 5, at=2)])
    result = repair(pour(), *events)
    assert spans(result) == {"pour": [("a", 5, 8)]}
    (change,) = explain(amend(parse_factory(pour()), events), result.plan, events)
    assert change.text == "3 days later: crew is away from day 4"


def test_a_usual_day_off_is_named_as_the_cause():
    data = parse_factory(pour(1, 2, MONDAY, week=["mon", "tue", "thu", "fri"]) | {"now": 1})
    result = repair(data)
    assert spans(result) == {"pour": [("a", 3, 5)]}
    (change,) = explain(data, result.plan)
    assert change.text == "2 days later: it must be worked in one go, and crew has a day off on 2027-03-03"


def test_the_factorys_weekend_is_no_break():
    assert review(parse_factory(pour(3, 4, MONDAY, days_off=["2027-04-01"])))[1].status == "on_time"


def test_a_baseline_across_a_day_off_needs_repair():
    result = review(parse_factory(pour(absences=[{"from": 3, "until": 4}])))[1]
    assert "job p/pour meets a day off, though mode a is to be worked in one go" in result.cause


def test_once_it_has_begun_it_waits():
    assert spans(repair(pour(), away("crew", 3, 4, at=3))) == {"pour": [("a", 2, 6)]}


def test_a_colleague_who_is_there_throughout_takes_it():
    data = welders(delay_cost=9)
    data["projects"][0]["jobs"][0]["modes"][0]["unbroken"] = True
    result = repair(data, away("ann", 2, 3))
    assert (result.plan.rows[0].assigned, points(result)) == ({"weld": ["bob"]}, [(0, 0, 1), (0, 42, 0)])


def test_a_pin_across_a_day_off_is_named():
    result = repair(pour(), on("pour", "pin"), away("crew", 3, 4))
    assert "it is to be worked in one go, and would meet a day off" in result.cause and result.cures


def test_a_week_that_is_too_short_is_named():
    result = rebaseline.plan(pour(0, 4, MONDAY, week=["mon", "tue", "wed"]), iterations=100)
    assert result.cause == (
        "job p/pour is to be worked in one go, and its resources never work so long without a day off"
    )


@pytest.mark.parametrize("seed", range(24))
def test_the_front_equals_brute_force(seed):
    plant, rng = random_factory(seed, 3, calendar=True, people=seed % 2, shop_time=seed % 3 == 2, unbroken=True)
    first = rng.randint(1, 4)
    events = [away(rng.choice(("r2", "ann" if seed % 2 else "r1")), first, first + 1)]
    events.append(random_event(rng, plant, SMALL_EVENTS))
    result, amended = repair(plant, *events, iterations=20_000), amend(plant, parse_events(events))
    assert points(result) == true_front(amended, result, past_now=12, past_plans=1)
