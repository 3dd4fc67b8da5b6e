"""Rounds, through a real server and real Celery workers."""

import json
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

import rebaseline
from rebaseline import ConflictError, InputError, NotFoundError
from rebaseline.core.amending.amend import amend
from rebaseline.core.checking.checker import Checker
from rebaseline.core.model.parsing import parse_events
from rebaseline.core.record.situation import Situation
from rebaseline.producers.samples import sample_factory
from tests.support.builders import cut, job, on, points, random_factory, spans, workshop
from tests.support.harness import Cluster, clean_environment

ABSENCE = cut("crew", 1, at=2, until=6) | {"id": "absence"}


def apply(client, name, *events, **options):
    return client.wait(client.publish(name, events, **options), 60)


def test_a_round_commits_the_chosen_plan_with_its_events_set_and_parent(service, name):
    result = apply(service.client, name, ABSENCE)
    assert (result.version, result.events, points(result)) == (2, ["absence"], [(0, 6, 4), (0, 20, 0)])
    assert service.client.show(name).baseline == result.plan.rows
    assert [(own.version, own.parent, own.events) for own in service.client.history(name)] == [
        (1, None, []),
        (2, 1, ["absence"]),
    ]
    assert spans(service.client.result(name, 2), 1)["build"] == [("a", 0, 2), ("a", 6, 8)]


def test_a_repeated_id_is_applied_once(service, name):
    longer = on("check", "duration_change", by=1, id="same")
    rework = {"id": "rework", "type": "job_added", "project": "p", "job": job("extra", 1)}
    first = apply(service.client, name, longer, longer, rework)
    receipt = service.client.publish(name, [longer, rework])
    assert (receipt.repeated, service.client.wait(receipt).version) == (["same", "rework"], first.version)
    assert service.client.show(name).projects[0].jobs[1].modes[0].duration == 2


def test_the_restarts_of_one_round_run_on_both_nodes(tmp_path):
    with Cluster(tmp_path, ITERATIONS="") as cluster:
        cluster.workers("left", "right")
        cluster.client.load(sample_factory(0), "plant")
        result = apply(cluster.client, "plant", cut("fitter", 2, at=12, until=25))
    assert sorted(node.split("@")[0] for node in result.search.nodes) == ["left", "right"]


def test_a_round_that_prepares_its_commit_during_the_search_stores_sound_plans(tmp_path):
    data, shortage = sample_factory(0, projects=20), cut("fitter", 2, at=12, until=25)
    with Cluster(tmp_path, ITERATIONS=200_000, TIME_LIMIT=30) as cluster:
        cluster.workers("left", "right")
        cluster.client.load(data, "plant")
        result, stored = apply(cluster.client, "plant", shortage), cluster.client.show("plant")
    before = amend(data, parse_events([shortage]))
    assert result.search.waves > 1 and stored.projects == before.projects
    assert [Checker(Situation(before)).plan(own.rows) for own in result.plans] == result.plans


def test_waiting_events_are_taken_together_and_may_build_on_each_other(cluster):
    cluster.client.load(workshop())
    cluster.client.publish("f", [{"id": "1", "type": "job_added", "project": "p", "job": job("extra", 1)}])
    receipt = cluster.client.publish("f", [on("extra", "supply_delay", ready=9, id="2")])
    with pytest.raises(rebaseline.ServiceError, match="no worker is running"):
        cluster.client.wait(receipt, 0.1)
    cluster.workers("late")
    result = cluster.client.wait(receipt)
    assert (result.events, spans(result)["extra"]) == (["1", "2"], [("a", 9, 10)])


def test_the_service_repeats_a_seeded_solve(tmp_path):
    factory, event = sample_factory(1), cut("fitter", 2, at=12, until=25)
    with Cluster(tmp_path, TIME_LIMIT="", ITERATIONS=2000, SEED=7) as cluster:
        cluster.workers("only")
        cluster.client.load(factory)
        served = apply(cluster.client, factory.id, event)
    assert served.plans == rebaseline.solve(factory, [event], seed=7, iterations=2000, workers=2).plans


def test_many_producers_on_many_factories(service):
    names = [service.client.load(workshop(), f"many-{number}").factory for number in range(6)]

    def produce(number):
        with rebaseline.Client(service.url) as client:
            receipts = [client.publish(own, [on("check", "duration_change", by=1, id=f"e{number}")]) for own in names]
            return [client.wait(receipt, 60) for receipt in receipts]

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(produce, range(8)))
    for own in names:
        assert sorted(e for version in service.client.history(own) for e in version.events) == [
            f"e{n}" for n in range(8)
        ]
        assert service.client.show(own).baseline[1].finish == 13


def test_a_bad_batch_is_refused_whole(service, name):
    with pytest.raises(InputError, match="did you mean 'check'"):
        service.client.publish(name, [ABSENCE, on("chek", "supply_delay", ready=9)])
    assert service.client.publish(name, [ABSENCE]).repeated == []


def test_an_event_that_cannot_apply_is_rejected_and_blocks_nothing(service, name):
    bad = on("nothing", "supply_delay", ready=9, id="bad")
    result = apply(service.client, name, bad, ABSENCE, check=False)
    assert (result.events, [own.id for own in result.rejected]) == (["absence"], ["bad"])
    with pytest.raises(InputError, match="unknown job 'nothing'"):
        apply(service.client, name, bad | {"id": "worse"}, check=False)
    assert sorted(own.id for own in service.client.rejected(name)) == ["bad", "worse"]
    assert service.client.show(name).version == 2


def test_infeasible_keeps_the_old_baseline_until_an_event_cures_it(service, name):
    old = service.client.show(name).baseline
    assert apply(service.client, name, cut("crew", 0)).status == "infeasible"
    assert (service.client.show(name).baseline, name in service.client.status().stale) == (old, True)
    assert apply(service.client, name, cut("crew", 2, first=3)).status == "on_time"
    assert name not in service.client.status().stale


def test_an_overloaded_baseline_is_reported_and_repaired_with_no_event(service):
    data = workshop()
    data["projects"][0]["jobs"][1]["after"], data["baseline"][1]["start"] = [], 3
    assert "crew is overloaded in period 3" in service.client.load(data, "overloaded").cause
    assert points(service.client.wait(service.client.repair("overloaded"))) == [(0, 0, 4), (0, 3, 0)]


def test_what_if_stores_nothing(service, name):
    assert points(service.client.what_if(name, [ABSENCE])) == [(0, 6, 4), (0, 20, 0)]
    assert (service.client.show(name).version, service.client.publish(name, [ABSENCE]).repeated) == (1, [])


def test_choose_and_its_conflict(service, name):
    result = apply(service.client, name, ABSENCE)
    chosen = service.client.choose(name, 1, result.version)
    assert (chosen.version, service.client.show(name).baseline) == (3, result.plans[1].rows)
    assert service.client.explain(name)[0].chain[0].event == "absence"
    with pytest.raises(ConflictError, match="moved on"):
        service.client.choose(name, 0, result.version)
    with pytest.raises(InputError, match="plans 0 to 1"):
        service.client.choose(name, 2, 3)


def test_retracting_restores_the_plan_and_keeps_history(service, name):
    client, original = service.client, service.client.show(name)
    apply(client, name, on("build", "supply_delay", ready=5, id="wrong"))
    apply(client, name, on("check", "duration_change", by=2, id="right"))
    result = client.wait(client.retract(name, "wrong"))
    assert (spans(result)["build"], client.show(name).projects[0].jobs[1].modes[0].duration) == ([("a", 0, 4)], 3)
    assert [(own.events, own.retracted) for own in client.history(name)[1:]] == [
        (["wrong"], None),
        (["right"], None),
        ([], "wrong"),
    ]
    with pytest.raises(ConflictError, match="retracted already"):
        client.retract(name, "wrong")
    client.wait(client.retract(name, "right"))
    assert client.show(name).projects == original.projects
    with pytest.raises(NotFoundError):
        client.retract(name, "never")


def test_an_event_that_others_build_on_cannot_be_retracted(service, name):
    apply(service.client, name, {"id": "add", "type": "job_added", "project": "p", "job": job("extra", 1)})
    apply(service.client, name, on("extra", "supply_delay", ready=3, id="delay"))
    with pytest.raises(ConflictError, match="event delay depends on it"):
        service.client.retract(name, "add")


def test_explain_follows_the_chain_to_its_cause(service, name):
    apply(service.client, name, on("build", "supply_delay", ready=3, id="parts"))
    change = service.client.explain(name)[-1]
    assert change.text == "3 days later: waits for build, whose parts come on day 3"
    assert (change.time_cost, change.chain[-1].event) == (9, "parts")
    assert service.client.explain(name, language="zh")[-1].text == "推迟3天：等待build，其物料于第3天到货"


def test_no_id_reaches_another_factorys_keys(service):
    names = ["x", "x:meta", "x%3Ameta", "{x}", "x*", "装配 线/1"]
    for own in names:
        service.client.load(workshop(), own)
    apply(service.client, "装配 线/1", ABSENCE | {"id": "事件:1"})
    service.client.delete("x*")
    assert [service.client.show(own).version for own in names if own != "x*"] == [1, 1, 1, 1, 2]


def test_a_producer_does_not_load_numba(service, name):
    script = (
        f"import rebaseline, sys; rebaseline.Client().publish({name!r}, [{ABSENCE!r}]); print('numba' in sys.modules)"
    )
    environment = clean_environment(REDIS_URL=service.url)
    assert subprocess.check_output([sys.executable, "-P", "-c", script], env=environment, text=True) == "False\n"


def test_the_simulator_is_seeded_and_its_events_apply(service):
    receipts = json.loads(service.run("simulate", "--events", 60, "--rate", 0, "--wait", "--json", "--seed", 4).stdout)
    assert sum(len(receipt["ids"]) for receipt in receipts) == 60
    for receipt in receipts:
        assert [e for own in service.client.history(receipt["factory"]) for e in own.events] == receipt["ids"]


@pytest.mark.skipif(not shutil.which("redis-server"), reason="needs redis-server")
def test_on_redis_itself(tmp_path, files):
    with Cluster(tmp_path, binary=shutil.which("redis-server")) as cluster:
        cluster.workers("one")
        assert cluster.run("load", files[0]).returncode == 0
        result = json.loads(cluster.run("publish", "f", files[1], "--wait", "--json").stdout)
    assert [plan["time_cost"] for plan in result["plans"]] == [6, 20]


def test_a_factory_with_no_baseline_is_planned_as_version_1(service):
    result = service.client.load(workshop() | {"baseline": None}, "unplanned")
    assert (result.version, result.plan.makespan, result.search.reported > 0) == (1, 5, True)
    assert [(own.version, own.kind) for own in service.client.history("unplanned")] == [(1, "plan")]


def test_risk_on_the_workers_equals_risk_in_one_process(service):
    factory, hazards = sample_factory(0, projects=2), rebaseline.Hazards(runs=30, seed=3)
    service.client.load(factory, "risky")
    assert service.client.risk("risky", hazards).projects == rebaseline.risk(factory, hazards).projects


def test_a_round_runs_in_waves_and_finds_what_solve_does(cluster):
    cluster.workers("one", "two", TIME_LIMIT="", ITERATIONS=50_000)
    factory, events = sample_factory(0), [cut("fitter", 2, at=12, until=22)]
    result = cluster.client.wait(cluster.client.publish(cluster.client.load(factory).factory, events))
    assert (result.search.waves, result.search.reported, result.search.moves) == (2, 4, 200_000)
    assert points(result) == points(rebaseline.solve(factory, events, iterations=50_000))


def test_a_long_round_shows_its_progress_to_whoever_waits(cluster):
    cluster.workers("one", TIME_LIMIT=4, ITERATIONS="")
    client, told = cluster.client, []
    name = client.load(sample_factory(0, projects=12)).factory
    result = client.wait(client.publish(name, [cut("fitter", 2, at=2, until=60)]), progress=told.append)
    ranks, plan = [(own.overrun, own.cost) for own in told], result.plan
    assert told[0].seconds >= 1 and ranks == sorted(ranks, reverse=True)
    assert ranks[-1] >= (plan.overrun, plan.time_cost + plan.mode_cost) > (0, 0)
    assert client.factory_status(name).progress is None


def test_skills_hours_and_parts_of_units_are_stored_repaired_and_retracted(service):
    client, shop = service.client, random_factory(7, 12, people=True, shop_time=True)[0]
    name = client.load(shop, "shop-time").factory
    before = client.show(name)
    assert (before.projects, before.baseline) == (shop.projects, shop.baseline)
    person = next(row for row in shop.baseline if row.assigned).crew[0][1]
    hire = {
        "id": "hire",
        "type": "resource_added",
        "at": 0,
        "resource": {"id": "cy", "capacity": 2, "skills": ["weld", "wire"]},
    }
    result = client.wait(client.publish(name, [hire, cut(person, 0, until=30)]))
    assert any(own == "cy" for row in result.plan.rows for _, own in row.crew)
    assert client.show(name).baseline == result.plan.rows
    result = client.wait(client.retract(name, "hire"))
    assert all(own != "cy" for row in result.plan.rows for _, own in row.crew)
