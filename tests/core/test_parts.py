"""Materials and deliveries: who gets the parts, what the past has taken, and what a shortage comes to."""

from decimal import Decimal

import pytest

import rebaseline
from rebaseline import Hazards, InputError
from rebaseline.core.amending.amend import amend, prepared
from rebaseline.core.checking.baseline import review
from rebaseline.core.explaining.explain import explain
from rebaseline.core.model.parsing import parse_events, parse_factory
from rebaseline.core.planning import unplanned
from rebaseline.core.record.situation import Situation
from tests.support.brute_force import SMALL_EVENTS, every_plan, true_front
from tests.support.builders import (
    PARTS_EVENTS,
    factory,
    gearboxes,
    job,
    on,
    points,
    random_event,
    random_factory,
    repair,
    spans,
    step,
)

pytestmark = pytest.mark.lowest
QUICK = {"iterations": 3000, "restarts": 2}


def about(kind, at=0, **fields):
    return {"type": kind, "at": at, **({"delivery": "4711"} if kind.startswith("delivery") else {}), **fields}


def starts(result):
    return {name: rows[0][1] for name, rows in spans(result).items()}


def level(plant, material="gearbox"):
    return Situation(plant).supply.steps[material]


def reasons(data, *events):
    plant = parse_factory(data)
    task = prepared(plant, parse_events(events, plant.calendar))
    return {change.job: change for change in explain(task.before, repair(data, *events).plan, task.events)}


def test_the_job_that_is_dearer_to_move_gets_the_scarce_part():
    late = about("delivery_changed", date=9)
    assert starts(repair(gearboxes(), late)) == {"cheap": 9, "dear": 5}
    assert points(repair(gearboxes(), late)) == [(0, 7, 0)]


def test_the_explanation_names_the_part_the_order_and_its_date():
    data = gearboxes() | {"calendar": {"start": "2027-03-09"}}
    change = reasons(data, about("delivery_changed", id="news", date="2027-03-22"))["cheap"]
    assert change.text == "7 days later: waits for Gearbox, order 4711, due 2027-03-22"
    assert (change.chain[0].event, change.chain[0].delivery) == ("news", "4711")


def test_what_is_given_can_be_taken_in_the_same_period_and_the_taker_follows_the_giver():
    jobs = [job("mount", 1, takes={"frame": 1.5}), job("weld", 3, gives={"frame": 1.5})]
    data = factory(jobs, [3, 0], top={"materials": [{"id": "frame"}]})
    assert review(parse_factory(data))[1].plan
    longer = on("weld", "duration_change", by=2)
    assert starts(repair(data, longer)) == {"mount": 5, "weld": 0}
    assert reasons(data, longer)["mount"].text == "2 days later: waits for frame from weld, which now takes longer"


def test_a_confirmed_date_overrides_the_lag_after_a_job_also_when_it_is_earlier():
    jobs = [job("order", 1), job("mount", 5, takes={"robot": 1})]
    robot = {"id": "4711", "material": "robot", "quantity": 1, "after": {"project": "p", "job": "order", "lag": 40}}
    data = factory(jobs, [0, 41], top={"materials": [{"id": "robot"}], "deliveries": [robot]}, due=40, late_cost=1000)
    assert starts(repair(data, on("order", "duration_change", by=2)))["mount"] == 43
    result = repair(data, about("delivery_changed", at=5, date=30))
    assert (starts(result)["mount"], result.plan.late) == (35, [])


def test_what_is_short_counts_as_ordered_now_if_there_is_a_lead_time():
    result = repair(gearboxes(lead_time=10), about("delivery_cancelled", at=1))
    assert starts(result) == {"cheap": 11, "dear": 5}
    assert [text for text in result.warnings if text.startswith("Gearbox is 1 short")] == result.warnings != []


def test_nothing_is_ordered_that_a_later_delivery_covers():
    result = repair(gearboxes(lead_time=1), about("delivery_changed", date=20))
    assert (starts(result)["cheap"], result.warnings) == (20, [])


@pytest.mark.parametrize(("lead_time", "status"), [(4, "on_time"), (None, "infeasible")])
def test_a_job_that_needs_what_only_its_successor_gives(lead_time, status):
    jobs = [job("first", 1, takes={"jig": 1}), job("second", 1, after=["first"], gives={"jig": 1})]
    result = repair(factory(jobs, [0, 1], top={"materials": [{"id": "jig", "lead_time": lead_time}]}))
    assert result.status == status
    assert starts(result)["first"] == 4 if lead_time else "job p/first gets its jig" in result.cause and result.cures


def test_a_shortage_that_nothing_covers_names_the_part_and_has_a_cure():
    stuck, result = step(gearboxes(), about("delivery_changed", quantity=0))
    assert (result.status, result.proven) == ("infeasible", True) and "material Gearbox is 1 short" in result.cause
    assert points(repair(stuck, *result.cures)) == [(0, 0, 0)]


def test_a_pin_before_its_parts_cannot_hold_and_one_after_takes_them_from_others():
    assert starts(repair(gearboxes(), on("cheap", "pin"), about("delivery_changed", date=9))) == {"cheap": 2, "dear": 9}
    result = repair(gearboxes(), on("cheap", "pin"), on("dear", "pin"), about("delivery_changed", date=9))
    assert result.status == "infeasible" and "cannot hold" in result.cause and result.cures[0]["type"] == "unpin"


def test_a_job_is_not_taken_to_have_begun_without_its_parts():
    plant, _ = step(gearboxes(), {"type": "factory_changed", "at": 6, "name": "later"})
    assert [row.status for row in plant.baseline] == ["assumed", "assumed"]
    assert starts(repair(plant, about("delivery_changed", at=6, date=9))) == {"cheap": 2, "dear": 9}


def test_a_reported_start_stands_and_the_overdraft_is_flagged():
    began = [on(name, "progress", at=3, started=2) for name in ("cheap", "dear")]
    plant, result = step(gearboxes(), *began)
    assert starts(result) == {"cheap": 2, "dear": 2} and "have taken 1 more of Gearbox" in result.warnings[-1]
    assert level(plant) == [(3, 0), (5, 0)]


@pytest.mark.parametrize(("tracking", "start", "words"), [("assumed", 5, "to have come"), ("reported", 7, "it now")])
def test_an_overdue_delivery_is_flagged(tracking, start, words):
    data = gearboxes() | {"tracking": tracking}
    plant, result = step(data, on("cheap", "progress", at=7, started=2, finished=4))
    assert starts(result)["dear"] == start and result.warnings[-1].endswith(words)
    assert step(plant, about("delivery_received", at=7, date=5))[1].warnings == []


def test_a_part_of_an_order_can_be_received():
    plant = amend(parse_factory(gearboxes()), parse_events([about("delivery_received", at=1, quantity=0.25)]))
    assert (plant.deliveries[0].quantity, level(plant)) == (0.75, [(1, Decimal("1.25")), (5, 2)])
    with pytest.raises(InputError, match="still to come"):
        amend(plant, parse_events([about("delivery_received", at=1, date=3)]))


def test_a_count_replaces_the_stock_from_its_period_and_has_what_was_reported_before_it():
    plant, _ = step(gearboxes(), about("stock_counted", at=3, material="gearbox", stock=4))
    assert (level(plant), plant.baseline[0].status) == ([(3, 4), (5, 5)], "assumed")
    today = [about("delivery_received", at=4), on("dear", "progress", at=4, started=4)]
    plant, _ = step(plant, *today, about("stock_counted", at=4, material="gearbox", stock=2))
    assert level(plant) == [(4, 2)]


@pytest.mark.parametrize(("kind", "left"), [("project_cancelled", 1), ("project_closed", 0)])
def test_what_begun_jobs_took_stays_taken_when_their_project_leaves(kind, left):
    plant, _ = step(gearboxes(), {"type": kind, "at": 3, "project": "p"})
    assert level(plant)[-1] == (5, left)


def test_a_delivery_outlives_the_job_that_it_follows_only_if_that_has_ended():
    data = gearboxes()
    data["deliveries"][0] |= {"date": None, "after": {"project": "p", "job": "cheap", "lag": 1}}
    assert step(data, on("cheap", "job_removed", at=4))[0].deliveries[0].to_dict()["date"] == 5
    plant, result = step(data, on("cheap", "job_removed"))
    assert plant.deliveries == [] and "goes with it" in result.warnings[0]


@pytest.mark.parametrize(
    ("event", "words"),
    [
        (on("cheap", "job_changed", takes={"gearbx": 1}), "unknown material 'gearbx'"),
        (about("delivery_changed", delivery="4712", date=1), "unknown delivery '4712'"),
        (about("delivery_changed", date=None), "needs a date"),
        (about("delivery_changed", after={"project": "p", "job": "x"}), "unknown job 'x'"),
        (about("material_removed", material="gearbox"), "job p/cheap cannot do without gearbox"),
        (about("material_added", material={"id": "gearbox"}), "repeated material id"),
    ],
)
def test_refusals(event, words):
    with pytest.raises(InputError, match=words):
        repair(gearboxes(), event)


def test_a_quote_waits_for_its_parts_or_takes_those_of_others():
    order = {"id": "rush", "jobs": [job("mount", 1, takes={"gearbox": 1})]}
    found = rebaseline.quote(gearboxes(lead_time=10), order)
    assert [(option.kind, option.finish) for option in found.options] == [("nothing_moved", 11), ("nobody_late", 1)]


def test_in_a_simulation_a_late_giver_holds_up_the_taker():
    def finish(**parts):
        jobs = [job("weld", 3, gives={"frame": 1}), job("mount", 1, **parts)]
        data = factory(jobs, [0, 3], top={"materials": [{"id": "frame"}]})
        data["projects"][0]["jobs"][0]["duration_sd"] = 3
        return rebaseline.risk(data, Hazards(runs=40, supply_chance=0)).projects[0].p90

    assert finish(takes={"frame": 1}) == finish(after=["weld"]) == finish() + 1


@pytest.mark.parametrize("seed", range(48))
def test_the_front_equals_brute_force(seed):
    plant, rng = random_factory(seed, 3, people=seed % 3 == 1, calendar=seed % 4 == 2, money=seed % 5 == 0, parts=True)
    events = [random_event(rng, plant, kinds) for kinds in (SMALL_EVENTS, SMALL_EVENTS, PARTS_EVENTS)]
    result, amended = repair(plant, *events, iterations=20_000), amend(plant, parse_events(events))
    assert points(result) == true_front(amended, result, past_now=10, past_plans=1)


@pytest.mark.parametrize("seed", range(12))
def test_the_least_makespan_equals_brute_force(seed):
    plant, _ = random_factory(seed, 3, 2, parts=True)
    projects = [project.model_copy(update={"due": None}) for project in plant.projects]
    plant = unplanned(plant.model_copy(update={"projects": projects}))
    found = rebaseline.plan(plant, "makespan", **QUICK).plan.makespan
    assert found == min(plan.makespan for plan in every_plan(Situation(plant), found + 1))


@pytest.mark.parametrize("seed", range(30))
def test_plans_stay_sound_and_come_true_over_random_events(seed):
    plant, rng = random_factory(
        seed, 10, 4, people=seed % 2, shop_time=seed % 5 == 2, max_lags=seed % 3 == 0, parts=True
    )
    for turn in range(10):
        event = random_event(rng, plant, PARTS_EVENTS if turn % 2 else None)
        plant, result = step(plant, event, iterations=600)
        if result.plan:
            assert review(plant)[1].plan.rows == result.plan.rows
            now, later = Situation(plant), Situation(plant.model_copy(update={"now": plant.now + 500}))
            if plant.tracking == "assumed" and not (now.held or now.supply.ordered or now.supply.overdrawn):
                begun = {work.key: work.past[0].start for work in later.work if work.past}
                assert begun == {key: rows[0].start for key, rows in plant.rows_by_job().items()}
