"""The lateness that no plan can avoid is a true lower bound, and names its chain."""

import random

import pytest

from rebaseline.core.amending.amend import amend
from rebaseline.core.messages import translated
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.repair import Repair
from tests.support.brute_force import SMALL_EVENTS, every_plan
from tests.support.builders import factory, gearboxes, job, on, random_event, random_factory, repair

pytestmark = pytest.mark.lowest
DUE_AT_ONCE = [{"type": "due_change", "at": 0, "project": name, "due": 0} for name in "pq"]


def test_it_counts_the_fastest_modes_and_names_the_chain():
    jobs = [job("mount", 4, {}, (2, {}, 99)), job("test", 2, after=["mount"]), job("manual", 1)]
    data = factory(jobs, [0, 4, 0], top={"calendar": {"start": "2027-03-01"}}, due=6, late_cost=1)
    result = repair(data, on("mount", "supply_delay", ready=5))
    (bound,) = result.unavoidable
    assert (result.plan.late[0].periods, bound.by, bound.finish, bound.origin) == (5, 3, 9, "ready")
    assert [(step.job, step.finish) for step in bound.chain] == [("mount", 7), ("test", 9)]
    assert bound.text == (
        "p is at least 3 days late in any plan, even with enough people and the fastest modes. "
        "It ends on 2027-03-11 at the earliest: mount cannot start before 2027-03-08; then test."
    )
    assert "至少延期3天" in translated(bound.text, "zh")


def test_a_late_delivery_is_the_origin_and_proves_the_lateness():
    data = gearboxes(stock=0)
    data["deliveries"][0]["quantity"], data["projects"][0]["due"], data["baseline"][0]["start"] = 2, 7, 5
    result = repair(data, {"type": "delivery_changed", "at": 0, "delivery": "4711", "date": 8})
    (bound,) = result.unavoidable
    assert (bound.by, bound.origin, bound.material, result.proven_late) == (3, "parts", "gearbox", ["p"])


def test_lateness_for_want_of_people_is_not_called_unavoidable():
    data = factory([job("a", 3, {"crew": 1}), job("b", 3, {"crew": 1})], [0, 3], [("crew", 1)], due=6)
    (bound,) = repair(data, on("a", "duration_change", by=1)).unavoidable
    assert (bound.by, bound.finish) == (0, 4) and "could end on time" in bound.text
    assert repair(data).unavoidable is None


def least_finishes(plant, events, result):
    situation, least = Repair(amend(plant, parse_events(events))).situation, {}
    for plan in every_plan(situation, result.plan.makespan + 1):
        for late in plan.late:
            least[late.project, late.job] = min(late.finish, least.get((late.project, late.job), late.finish))
    return least


@pytest.mark.parametrize("seed", range(40))
def test_no_plan_ends_sooner(seed):
    rules = {"parts": seed % 2, "extra_shifts": seed % 5 == 1, "unbroken": seed % 7 == 3, "max_lags": seed % 6 == 2}
    plant, rng = random_factory(seed, 3, 2, calendar=seed % 3 == 0, shop_time=seed % 8 == 4, **rules)
    events = [*(random_event(rng, plant, SMALL_EVENTS - {"due_change"}) for _ in range(2)), *DUE_AT_ONCE]
    result = repair(plant, *events, iterations=500)
    least = least_finishes(plant, events, result) if result.plan else {}
    bounds = {(bound.project, bound.job): bound.finish for bound in result.unavoidable or () if not bound.job}
    assert bounds.keys() == {(late.project, None) for plan in result.plans for late in plan.late if not late.job}
    assert all(finish <= least[key] for key, finish in bounds.items())


@pytest.mark.parametrize("seed", range(20))
def test_with_nothing_scarce_it_is_exact(seed):
    rng, jobs = random.Random(seed), []
    for number in range(3):
        links = [{"job": own["id"], "type": rng.choice(("FS", "SS")), "lag": rng.randint(-1, 2)} for own in jobs]
        other_mode = rng.randint(1, 3), {}, 1
        after = [link for link in links if rng.random() < 0.7]
        jobs.append(job(f"j{number}", rng.randint(1, 3), {}, other_mode, after=after, ready=rng.randint(0, 2)))
    result = repair(plant := parse_factory(factory(jobs, [9, 9, 9], due=0)))
    assert result.unavoidable[0].finish == least_finishes(plant, [], result)["p", None]
