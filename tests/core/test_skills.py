"""Needs, and who is assigned to them."""

import random
from itertools import permutations

import pytest

import rebaseline
from rebaseline import InputError
from rebaseline.core.amending.amend import prepared
from rebaseline.core.checking.baseline import review
from rebaseline.core.explaining.explain import explain
from rebaseline.core.model.needs.crews import fill_roles
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.risk.execution import Simulation
from rebaseline.core.risk.report import Hazards
from tests.support.builders import away, cut, job, on, points, repair, skilled, step, welders

pytestmark = pytest.mark.lowest


def crews(result, plan=None):
    rows = result.plans[result.chosen if plan is None else plan].rows
    return [(row.job, row.start, row.finish, *(name for _, name in row.crew)) for row in rows]


def reasons(data, *events):
    before, applied, _ = prepared(parse_factory(data), parse_events(events))
    return {own.job: own.text for own in explain(before, repair(data, *events).plan, applied)}


def test_one_resource_fills_one_need_at_a_time():
    data = welders() | {"baseline": None}
    data["projects"][0]["jobs"] = [skilled("both", 2, {"weld": 1, "wire": 1}), skilled("weld", 2, {"weld": 1})]
    plan = rebaseline.plan(data, "makespan", iterations=2000).plan
    assert plan.makespan == 4
    assert plan.rows[0].assigned == {"weld": ["bob"], "wire": ["ann"]}


def test_each_unit_of_a_pool_takes_a_seat_beside_what_the_mode_uses_of_it():
    data = {"resources": [{"id": "cnc", "capacity": 3, "skills": ["mill"]}]}
    data["projects"] = [{"id": "p", "jobs": [skilled(name, 2, {"mill": 2}, {"cnc": 1}) for name in "ab"]}]
    assert sorted(own[1:] for own in crews(rebaseline.plan(data, iterations=500))) == [
        (0, 2, "cnc", "cnc"),
        (2, 4, "cnc", "cnc"),
    ]


def test_a_newcomer_costs_the_reassign_cost_as_mode_cost():
    result = repair(welders(reassign_cost=2.5), cut("ann", 0, until=3))
    assert points(result) == [(0, 0, 2.5), (0, 3 + 3 * 5, 0)]
    assert crews(result) == [("frame", 0, 4, "bob"), ("check", 4, 5)]
    assert reasons(welders(), cut("ann", 0, until=3)) == {"frame": "now with bob: ann is away from day 0"}


@pytest.mark.parametrize(
    ("fee", "rows"),
    [
        (1, [("frame", 0, 2, "ann"), ("frame", 2, 4, "bob"), ("check", 4, 5)]),
        (11, [("frame", 0, 6, "ann"), ("check", 6, 7)]),
    ],
)
@pytest.mark.parametrize("known_since", [1, 2])
def test_a_colleague_takes_over_a_running_job_or_it_waits_whichever_is_cheaper(fee, rows, known_since):
    after, result = step(welders(reassign_cost=fee), away("ann", 2, 4, at=known_since))
    assert points(result) == [(0, 0, fee), (0, 10, 0)]
    assert crews(result) == rows
    for now in (2, 3, 9):  # It is not paid for twice, and it is what the record then says.
        after, later = step(after, on("check", "unpin", at=now))
        assert (crews(later), later.plan.time_cost + later.plan.mode_cost) == (rows, 0)


def test_a_handover_is_explained():
    assert reasons(welders(), away("ann", 2, 4, at=2)) == {"frame": "handed over to bob: ann is away from day 2"}


def test_a_running_job_keeps_those_who_are_not_away():
    data = welders()
    data["resources"] += [{"id": name, "capacity": 1, "skills": ["weld"]} for name in ("cy", "di")]
    data["projects"][0]["jobs"] += [skilled("urgent", 2, {}, {"bob": 1}, delay_cost=100)]
    data["projects"][0]["jobs"][0] = skilled("frame", 4, {"weld": 2}, reassign_cost=0)
    data["baseline"][0]["assigned"] = {"weld": ["ann", "bob"]}
    data["baseline"].append({"project": "p", "job": "urgent", "mode": "a", "start": 4})
    result = repair(data, away("ann", 2, 9, at=1), {"type": "due_change", "project": "p", "due": 5, "at": 1})
    assert all("bob" in own for plan in range(len(result.plans)) for own in crews(result, plan) if own[0] == "frame")


def test_rows_with_nobody_assigned_are_staffed_free_of_charge():
    data = welders()
    del data["baseline"][0]["assigned"]
    assert "has 0 assigned for weld" in review(parse_factory(data))[1].cause
    result = repair(data)
    assert points(result) == [(0, 0, 0)]
    assert crews(result)[0] in (("frame", 0, 4, "ann"), ("frame", 0, 4, "bob"))


@pytest.mark.parametrize(
    ("assigned", "fault"),
    [
        ({"weld": ["ann", "bob"]}, "has 2 assigned for weld"),
        ({"weld": ["bay"]}, "bay assigned, who lacks the skill weld"),
        ({"wire": ["ann"]}, "has 0 assigned for weld"),
    ],
)
def test_the_checker_refuses_a_wrong_crew(assigned, fault):
    data = welders()
    data["resources"].append({"id": "bay", "capacity": 1})
    data["baseline"][0]["assigned"] = assigned
    assert fault in review(parse_factory(data))[1].cause


def test_a_pin_keeps_its_people_unless_they_cannot_come_and_named_people_always():
    assert crews(repair(welders(), on("frame", "pin", start=1)))[0] == ("frame", 1, 5, "ann")
    assert crews(repair(welders(), on("frame", "pin"), away("ann", 0, 2)))[0] == ("frame", 0, 4, "bob")
    named = on("frame", "pin", assigned={"weld": ["bob"]})
    assert (points(repair(welders(), named)), crews(repair(welders(), named))[0][3]) == ([(0, 0, 1)], "bob")
    stuck = repair(welders(), named, cut("bob", 0, until=2))
    assert "the pin on job p/frame" in stuck.cause and stuck.cures[0]["type"] == "unpin"
    nobody = repair(welders(), on("frame", "pin"), cut("ann", 0, until=2), cut("bob", 0, until=2))
    assert "no crew can do it then" in nobody.cause


@pytest.mark.parametrize("at", [0, 2])
@pytest.mark.parametrize(
    "event", [{"type": "resource_changed", "skills": ["wire"]}, {"type": "resource_removed"}, cut("ann", 0)]
)
def test_somebody_else_steps_in_for_one_who_leaves_or_loses_the_skill(event, at):
    after, result = step(welders(), event | {"resource": "ann", "at": at})
    assert crews(result)[-2] == ("frame", at, 4, "bob")
    assert review(after)[1].plan.rows == result.plan.rows


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        (on("frame", "pin", assigned={"weld": ["anne"]}), "unknown resource 'anne'"),
        (on("frame", "pin", assigned={"wire": ["bob"]}), "the pin has 0 assigned for weld"),
        (on("frame", "job_changed", modes=skilled("x", 1, {"wled": 1})["modes"]), "unknown skill 'wled'"),
        (on("frame", "job_changed", modes=skilled("x", 1, {"weld": 61})["modes"]), "the limit is 60"),
        (
            {"type": "resource_added", "resource": {"id": "c", "capacity": 1, "kind": "budget", "skills": ["a"]}},
            "no sk",
        ),
    ],
)
def test_bad_events_are_refused_with_the_cause(event, cause):
    with pytest.raises(InputError, match=cause):
        repair(welders(), event)


def test_the_last_holder_of_a_needed_skill_cannot_go():
    gone = [{"type": "resource_removed", "resource": "bob"}, {"type": "resource_changed", "resource": "ann"}]
    with pytest.raises(InputError, match="p/frame cannot do without weld, which only it has"):
        repair(welders(), gone[0], gone[1] | {"skills": ["wire"]})


def test_needs_that_too_few_people_could_fill_together_are_refused():
    data = welders()
    data["projects"][0]["jobs"][0] = skilled("frame", 1, {"weld": 2, "wire": 1})
    with pytest.raises(InputError, match="needs 3 for weld, wire, of whom there are 2 at a time"):
        parse_factory(data)


@pytest.mark.parametrize("seed", range(30))
def test_seating_fills_as_many_seats_as_any_order_does(seed):
    rng = random.Random(seed)
    skills = {name: rng.sample("xyz", rng.randint(1, 2)) for name in "abcde"}
    seats = rng.choices("xyz", k=4)
    most = max(
        sum(skill in skills[name] for skill, name in zip(seats, own, strict=True)) for own in permutations(skills, 4)
    )
    crew = fill_roles(seats, list(skills), skills, ((seats[0], "a"),))
    assert len(crew) == len({name for _, name in crew}) == most
    assert all(skill in skills[name] for skill, name in crew)


def test_pulling_forward_and_an_unmoved_quote_keep_the_people():
    data = welders()
    data["baseline"] = [row | {"start": row["start"] + 3} for row in data["baseline"]]
    assert crews(rebaseline.pull_forward(data, iterations=500)) == [("frame", 0, 4, "ann"), ("check", 4, 5)]
    found = rebaseline.quote(welders(), {"id": "rush", "jobs": [skilled("wire", 2, {"wire": 1})]})
    assert [(own.kind, own.finish, own.mode_cost) for own in found.options] == [
        ("nothing_moved", 6, 0),
        ("nobody_late", 2, 1),
    ]


def test_a_scarce_skill_is_named_as_the_bottleneck():
    data = welders() | {"baseline": None}
    data["projects"] = [
        {"id": name, "jobs": [skilled("x", 5, {"wire": 1}), skilled("y", 1, {"weld": 1})]} for name in "pq"
    ]
    found = rebaseline.bottlenecks(rebaseline.plan(data, iterations=500).applied_to(parse_factory(data)))
    assert found.tried == ["wire", "weld"]
    assert [
        (own.skill, own.saved.periods, [(span.from_, span.until) for span in own.weeks]) for own in found.bottlenecks
    ] == [("wire", 5, [(0, 5)])]


def test_a_simulation_lets_a_colleague_step_in():
    def worst_cost(fee):
        data = welders()
        data["projects"][0]["jobs"] = [
            skilled("frame", 4, {"weld": 1}, duration_sd=3),
            skilled("check", 3, {"weld": 1}, delay_cost=50, reassign_cost=fee),
        ]
        data["baseline"][1]["assigned"] = {"weld": ["ann"]}
        simulation = Simulation(review(parse_factory(data))[0], Hazards(supply_chance=0))
        return max(simulation.run(number).cost for number in range(30))

    assert worst_cost(2) == 2
    assert worst_cost(10**6) >= 50


def test_a_factory_with_no_skills_is_written_as_before():
    data = parse_factory({"projects": [{"id": "p", "jobs": [job("a", 1)]}]}).to_json()
    assert not any(word in data for word in ("needs", "reassign", "assigned", "elapsed"))


def test_a_held_job_that_fits_nobody_can_still_be_exported_and_loaded():
    held = {"type": "project_held", "project": "p"}
    own = step(welders(), held, *(on("frame", "demand_change", resource=name, demand=1) for name in ("ann", "bob")))[0]
    assert own.baseline == [] and repair(own, {"type": "project_resumed", "project": "p"}).status == "infeasible"


def test_risk_goes_on_when_no_open_job_needs_a_skill_any_more():
    own = step(welders(duration_sd=2))[0]
    assert rebaseline.risk(own, rebaseline.Hazards(runs=20)).projects[0].p90 > 5
