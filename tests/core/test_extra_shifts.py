"""Some people work a Saturday, and for all else it stays a day off."""

import pytest

from rebaseline import InputError
from rebaseline.core.record.labels import dates_by_job
from tests.support.builders import factory, job, on, repair, step

pytestmark = pytest.mark.lowest
SATURDAY = {"type": "extra_shift", "at": 0, "resources": ["ann"], "dates": ["2027-03-06"], "cost": 400}


def shop():
    """Ann and Bob each work from Thursday 4 March to Monday. Paint follows Ann after a working day."""
    jobs = [
        job("fit", 3, {"ann": 1}, ready=3),
        job("wire", 3, {"bob": 1}, ready=3),
        job("paint", 1, after=[{"job": "fit", "lag": 1}]),
    ]
    return factory(jobs, [3, 3, 7], [("ann", 1), ("bob", 1)], {"calendar": {"start": "2027-03-01"}})


def dates(plant):
    return {name: tuple(rows[0]) for (_, name), rows in dates_by_job(plant).items()}


def test_only_its_people_work_and_its_cost_is_spent():
    plant, result = step(shop(), SATURDAY)
    assert dates(plant) == {
        "fit": ("2027-03-04", "2027-03-06"),
        "wire": ("2027-03-04", "2027-03-08"),
        "paint": ("2027-03-10", "2027-03-10"),
    }
    assert (result.plan.spend, result.plan.time_cost) == (400, 0)


def test_each_further_shift_gives_a_calendar_that_hashes_apart():
    """Working days are cached by calendar, so equal hashes made every date cost a comparison with all earlier ones."""
    plants = [shop()]
    for day in ("2027-03-06", "2027-03-13", "2027-03-20"):
        plants.append(step(plants[-1], SATURDAY | {"dates": [day]})[0])
    assert len({hash(plant.calendar) for plant in plants[1:]}) == 3


def test_a_lag_does_not_count_the_day():
    plant, _ = step(shop(), SATURDAY, on("fit", "duration_change", by=-1), on("paint", "pin", start="2027-03-09"))
    assert dates(plant)["paint"][0] == "2027-03-09"
    assert repair(plant, on("paint", "pin", start="2027-03-08")).status == "infeasible"


def test_lateness_does_not_count_the_day():
    data = shop()
    data["projects"][0] |= {"due": "2027-03-05", "late_cost": 10, "jobs": data["projects"][0]["jobs"][1:2]}
    data["baseline"] = data["baseline"][1:2]
    (late,) = (plan := repair(data, SATURDAY).plan).late
    assert (late.periods, plan.late_cost) == (1, 10)


def test_cancelling_it_brings_the_old_dates_back():
    plant, result = step(step(shop(), SATURDAY)[0], {"type": "calendar_changed", "at": 0, "extra_shifts": None})
    assert dates(plant) == dates(step(shop())[0]) and result.plan.spend == 0


@pytest.mark.parametrize(
    ("calendar", "fields", "cause"),
    [(None, {}, "needs a calendar"), ({"start": "2027-03-01"}, {"resources": ["anne"]}, "anne")],
)
def test_a_bad_one_is_refused(calendar, fields, cause):
    with pytest.raises(InputError, match=cause):
        repair(shop() | {"calendar": calendar}, SATURDAY | fields)
