"""The freeze, appointments, and people who are named only so far ahead."""

import pytest

import rebaseline
from rebaseline.core.amending.amend import amend
from rebaseline.core.explaining.changes import difference
from rebaseline.core.explaining.explain import explain
from rebaseline.core.improving import improved
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.record.firm import firmness, freeze_end
from rebaseline.core.record.situation import Situation
from tests.support.brute_force import every_plan
from tests.support.builders import (
    ORDER,
    away,
    factory,
    job,
    on,
    overtime_shop,
    points,
    queue,
    random_event,
    random_factory,
    repair,
    skilled,
    spans,
    step,
    welders,
)

pytestmark = pytest.mark.lowest
QUICK = {"iterations": 1000, "restarts": 1}


def starts(result, plan=None):
    return {name: rows[-1][1] for name, rows in spans(result, plan).items()}


def line(**top):
    """Three jobs in turn on one machine, with no links. `first` is dear to delay."""
    jobs = [job(name, 2, {"mill": 1}, delay_cost=cost) for name, cost in (("first", 50), ("second", 1), ("third", 1))]
    return factory(jobs, [0, 2, 4], [("mill", 1)], top)


def test_only_the_job_that_must_move_does():
    late = on("first", "supply_delay", ready=1)
    assert starts(repair(line(), late))["first"] == 1
    result = repair(line(freeze=5), late)
    assert [starts(result, plan) for plan in range(len(result.plans))] == [{"first": 6, "second": 2, "third": 4}]
    assert starts(repair(line(freeze=3), late)) == {"first": 4, "second": 2, "third": 6}


def test_not_even_a_hard_due_date_changes_a_frozen_job_or_pulls_one_in():
    jobs = [job("build", 4, None, (2, {}, 1)), job("check", 1, after=["build"]), job("pack", 1)]
    data, sooner = factory(jobs, [1, 5, 9]), {"type": "due_change", "project": "p", "due": 3}
    assert repair(data, sooner).status == "on_time"
    result = repair(data | {"freeze": 4}, sooner)
    assert (result.status, result.proven, spans(result)["build"]) == ("late", False, [("a", 1, 5)])
    assert 4 <= starts(result)["pack"] <= 5 and result.unavoidable[0].by == 0


def test_a_frozen_job_that_is_pushed_keeps_its_mode_until_it_leaves_the_freeze():
    data = factory([job("build", 4, None, (2, {}, 1))], [0], top={"freeze": 3}, due=4)
    assert spans(repair(data, on("build", "supply_delay", ready=1)))["build"] == [("a", 1, 5)]
    assert spans(repair(data, on("build", "supply_delay", ready=3)))["build"] == [("b", 3, 5)]


def test_one_change_of_people_is_preferred_to_moving_two_frozen_jobs_however_dear():
    result = repair(welders(reassign_cost=500) | {"freeze": 6}, away("ann", 0, 1))
    assert points(result) == [(0, 0, 500)] and result.plan.rows[0].assigned == {"weld": ["bob"]}


def test_of_a_frozen_crew_only_those_stay_who_can():
    people = [*welders()["resources"], {"id": "temps", "capacity": 2, "skills": ["weld"]}]
    data = factory([skilled("frame", 2, {"weld": 2})], [1], people, {"freeze": 9})
    data["baseline"][0]["assigned"] = {"weld": ["temps", "temps"]}
    (row,) = repair(data, {"type": "resource_changed", "resource": "temps", "capacity": 1}).plan.rows
    assert (row.start, row.assigned["weld"].count("temps")) == (1, 1)


def test_nobody_is_waited_for_longer_than_the_freeze_lasts():
    data = welders() | {"freeze": 3}
    assert repair(data, away("ann", 2, 3)).plan.rows[0].assigned == {"weld": ["ann"]}
    assert repair(data, away("ann", 2, 60)).plan.makespan == 5


def test_a_new_job_may_use_a_gap_in_the_freeze_and_moves_nothing():
    rework = {"type": "job_added", "project": "p", "job": job("rework", 1, {"mill": 1}, due=1)}
    data = line(freeze=6)
    data["baseline"][2]["start"] = 5
    assert starts(repair(data, rework)) == {"first": 0, "second": 2, "third": 5, "rework": 4}


def test_a_pin_overrules_the_freeze_and_what_it_pulls_along_is_named():
    data = factory([job("build", 2), job("check", 1, after=["build"])], [6, 8], top={"freeze": 5})
    result = repair(data, on("check", "pin", start=4))
    assert starts(result) == {"build": 2, "check": 4}
    assert result.warnings == ["p/build may start earlier in spite of the freeze, since no plan was found without that"]


def visit(**top):
    """The build can be done in 2 periods for 40, and not 4. The customer comes in period 4."""
    jobs = [job("build", 4, None, (2, {}, 40)), job("visit", 1, after=["build"], appointment=True)]
    return factory(jobs, [0, 4], top=top)


def test_an_appointment_is_kept_at_a_price_and_its_move_is_in_the_title():
    kept = repair(visit(), on("build", "supply_delay", ready=2))
    assert points(kept) == [(0, 2, 40)] and not kept.options[0].appointments
    moved = repair(visit(), on("build", "supply_delay", ready=3))
    assert moved.options[0].title == "Only move 2 jobs: everyone on time; the appointment p · visit moves to period 7"
    assert [(own.was, own.start) for option in moved.options for own in option.appointments] == [(4, 7), (4, 5)]


def test_the_freeze_comes_before_an_appointment():
    assert spans(repair(visit(freeze=3), on("build", "supply_delay", ready=1))) == {
        "build": [("a", 1, 5)],
        "visit": [("a", 5, 6)],
    }


def test_pulling_forward_keeps_the_larger_freeze_and_appointments():
    data = factory([job("near", 1), job("far", 1)], [3, 20], top={"freeze": 5})
    assert starts(rebaseline.pull_forward(data, 2, **QUICK)) == {"near": 3, "far": 5}
    assert starts(rebaseline.pull_forward(data, 8, **QUICK)) == {"near": 3, "far": 8}
    assert repair(data).time_to_gain == 15
    data["projects"][0]["jobs"][1]["appointment"] = True
    assert (rebaseline.pull_forward(data, **QUICK).plan.gained, repair(data).time_to_gain) == (0, None)


def test_cutting_costs_planning_afresh_and_quotes_keep_the_freeze():
    data = overtime_shop()
    data["baseline"][0]["mode"] = "b"
    saved = [rebaseline.cut_costs(data | {"freeze": freeze}, **QUICK).plan.saved for freeze in (20, 21)]
    assert saved == [900, 0] and repair(data | {"freeze": 21}).money_to_save is None
    loose = factory([job("near", 1), job("far", 1), job("visit", 1, appointment=True)], [3, 20, 9], top={"freeze": 5})
    planned = starts(rebaseline.plan(loose, **QUICK))
    assert (planned["near"], planned["visit"]) == (3, 9) and 5 <= planned["far"] <= 9
    offers = rebaseline.quote(queue() | {"freeze": 2}, ORDER, iterations=500).options
    assert [offer.finish for offer in offers] == [11, 7]


def far_welders(within):
    data = factory([skilled("frame", 2, {"weld": 1}, reassign_cost=9)], [10], welders()["resources"])
    data["baseline"][0]["assigned"] = {"weld": ["ann"]}
    return parse_factory(data | {"name_people_within": within})


def test_provisional_people_change_for_nothing_and_unreported():
    absence = away("ann", 10, 12)
    assert (0, 0, 9) in points(repair(far_welders(11), absence))
    after, result = step(plant := far_welders(10), absence)
    assert points(result) == [(0, 0, 0)] and after.baseline[0].assigned == {"weld": ["bob"]}
    before = rebaseline.apply_events(plant, [absence])
    assert explain(before, result.plan) == difference(before, after) == []
    assert (result.options[0].switched, result.options[0].people) == (0, [])


def test_they_must_still_be_staffable_and_a_hire_is_paid_and_reported():
    assert starts(repair(far_welders(5), away("ann", 0, 12), away("bob", 0, 13))) == {"frame": 12}
    events = [away("ann", 0, 40), {"type": "resource_changed", "resource": "bob", "cost": 3}]
    result = repair(plant := far_welders(5), *events)
    assert [change.mode_cost for change in explain(rebaseline.apply_events(plant, events), result.plan)] == [6]


def changes_of_firm_jobs(situation, plan):
    """The frozen jobs' and then the appointments', or None if a job is pulled into the freeze."""
    rows, counts = {(row.project, row.job): row for row in plan.rows}, [0, 0]
    for work in (work for work in situation.work if work.state == "open" and work.rows and work.pin_start is None):
        row, old = rows[work.key], work.rows[0]
        if row.start < min(old.start, freeze_end(situation)):
            return None
        if firm := firmness(situation, work):
            counts[not firm.mode] += firm.start and row.start != old.start
            counts[0] += (firm.mode and row.mode != old.mode) * (row.start < freeze_end(situation))
    return counts


@pytest.mark.parametrize("seed", range(40))
def test_no_plan_changes_fewer_starts_and_modes_of_firm_jobs(seed):
    plant, rng = random_factory(seed, 4, 3, calm=True)
    events = [random_event(rng, plant, {"duration_change", "supply_delay", "due_change"}) | {"at": 0} for _ in range(2)]
    result, situation = repair(plant, *events), Situation(amend(plant, parse_events(events)))
    horizon = max(plan.makespan for plan in result.plans) + 1
    least = min(filter(None, (changes_of_firm_jobs(situation, plan) for plan in every_plan(situation, horizon))))
    assert [changes_of_firm_jobs(situation, plan) for plan in result.plans] == [least] * len(result.plans)


@pytest.mark.parametrize("seed", [*range(80), 185])
def test_with_all_other_rules_they_never_cost_the_plan_and_every_use_keeps_them(seed):
    rules = {"parts": seed % 5 == 1, "bays": seed % 4 == 2, "extra_shifts": seed % 7 == 3, "money": seed % 3}
    rules |= {"people": seed % 2, "crew_rules": seed % 6 == 1, "max_lags": seed % 8 == 4, "shop_time": seed % 9 == 5}
    plant, rng = random_factory(seed, 9, 4, calendar=seed % 4 == 0, calm=True, **rules)
    for _ in range(4):
        event, free = random_event(rng, plant), plant.model_copy(update={"freeze": 0})
        try:
            after, result = step(plant, event, iterations=300)
        except rebaseline.InputError:
            continue
        if result.plan is None:
            assert repair(free, event, iterations=300).plan is None
            return
        before = rebaseline.apply_events(plant, [event])
        assert changes_of_firm_jobs(Situation(before), result.plan) or "freeze" in "".join(result.warnings)
        if later := improved(before, result.plan, 300, 0, lambda: None):
            assert changes_of_firm_jobs(Situation(before), later) <= changes_of_firm_jobs(
                Situation(before), result.plan
            )
        plant = after
    for improve in (rebaseline.plan, rebaseline.pull_forward, rebaseline.cut_costs):
        assert changes_of_firm_jobs(Situation(plant), improve(plant, iterations=300, restarts=1).plan) == [0, 0]
