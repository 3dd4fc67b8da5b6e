"""A project holds its bay through every wait."""

import pytest

import rebaseline
from rebaseline import InputError
from rebaseline.core.amending.amend import amend
from rebaseline.core.explaining.explain import explain
from rebaseline.core.model.parsing import parse_events, parse_factory
from tests.support.builders import POSTPONED, cut, job, points, repair, step, two_machines

pytestmark = pytest.mark.lowest


def second(plan):
    return next(row for row in plan.rows if row.project == "m2")


def texts(data, result, *events):
    events = parse_events(events)
    changes = explain(amend(step(data)[0], events), result.plan, events)
    return {change.project: change.text for change in changes}


def test_the_next_machine_waits_while_the_first_waits_for_its_acceptance():
    result = repair(two_machines(), POSTPONED)
    assert second(result.plan).start == 12 and points(result) == [(0, 18, 0)]
    assert "waits for a place in bay until accept (m1) is done" in texts(two_machines(), result, POSTPONED)["m2"]


def test_a_projects_own_jobs_use_the_unit_that_it_holds():
    data = two_machines()
    for own in (own for project in data["projects"] for own in project["jobs"]):
        own["modes"][0]["uses"] = {"bay": 1}
    assert points(repair(data)) == [(0, 0, 0)]


def test_a_bay_by_skill_is_picked_anew_only_before_the_stay_begins():
    data = two_machines("hall", ("east", "west"))
    result = repair(data, POSTPONED)
    assert (second(result.plan).start, second(result.plan).bays) == (6, {"hall": ["west"]})
    assert result.plan.rows[0].bays == {"hall": ["east"]} and points(result) == [(0, 12, 1), (0, 18, 0)]
    assert texts(data, result, POSTPONED)["m2"] == (
        "now in west: east is taken until accept (m1) is done, whose parts come on day 10"
    )


def test_a_bay_that_the_planner_names_is_the_reason():
    data, stay = two_machines("hall", ("east", "west")), {"resource": "west", "from": "build", "until": "build"}
    edit = {"type": "project_changed", "id": "edit", "at": 1, "project": "m2", "occupies": [stay]}
    assert texts(data, repair(data, edit), edit) == {"m2": "now in west: its project's bays were edited"}


def test_cancelling_frees_the_bay():
    plant, _ = step(step(two_machines(), POSTPONED)[0], {"type": "project_cancelled", "at": 5, "project": "m1"})
    assert second(rebaseline.pull_forward(plant, iterations=500).plan).start == 5


def test_a_hold_keeps_the_bay():
    result = repair(two_machines(), POSTPONED, {"type": "project_held", "at": 5, "project": "m1"})
    assert "m1 is on hold" in result.cause and result.cures[0]["type"] == "project_resumed"


def test_a_machine_that_stands_in_a_closed_bay_stays_with_a_warning():
    result = repair(two_machines(), cut("bay", 0, at=1, first=2, until=8))
    assert second(result.plan).start == 8 and "they have begun, so they stay" in " ".join(result.warnings)


@pytest.mark.parametrize(
    "event",
    [{"type": "job_removed", "project": "m1", "job": "accept"}, {"type": "resource_removed", "resource": "bay"}],
)
def test_what_a_stay_names_cannot_be_removed(event):
    with pytest.raises(InputError, match="m1"):
        amend(parse_factory(two_machines()), parse_events([event]))


@pytest.mark.parametrize(("field", "value"), [("resource", "bey"), ("from", "biuld"), ("until", "ship")])
def test_a_stay_names_only_what_there_is(field, value):
    data = two_machines()
    data["projects"][0]["occupies"][0][field] = value
    with pytest.raises(InputError, match=f"m1.*{value}"):
        parse_factory(data)


def test_routes_that_block_each_other_get_their_least_makespan():
    """Each part stays on a machine until the next takes it, so the two cannot pass each other without swapping."""
    projects = []
    for name, route in (("a", (("x", 3), ("y", 1))), ("b", (("x", 1), ("y", 4))), ("c", (("x", 2), ("y", 2)))):
        (first, one), (last, other) = route
        jobs = [job("in", one), job("move", 0, after=["in"]), job("out", other, after=["move"])]
        stays = [{"resource": first, "from": "in", "until": "move"}, {"resource": last, "from": "move", "until": "out"}]
        projects.append({"id": name, "jobs": jobs, "occupies": stays})
    data = {"id": "f", "resources": [{"id": name, "capacity": 1} for name in "xy"], "projects": projects}
    assert rebaseline.plan(data, "makespan", iterations=3000, restarts=2).plan.makespan == 9


def test_a_pinned_job_names_its_bay_though_the_stay_has_ended_out_of_order():
    data = two_machines("hall", ("east", "west"))
    for row in data["baseline"]:
        row["start"] += 3
    done = {"type": "progress", "at": 2, "project": "m1", "job": "accept", "started": 0, "finished": 2}
    result = repair(data, done, {"type": "pin", "at": 2, "project": "m1", "job": "build"})
    assert (result.plan.rows[0].start, result.plan.rows[0].bays) == (3, {"hall": ["east"]})
