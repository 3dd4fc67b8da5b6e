"""One factory or one caller must not stop the rest."""

import datetime as dt
import json
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from rebaseline import Hazards, Receipt
from rebaseline.producers.samples import sample_factory
from rebaseline.workers.store import keys
from rebaseline.workers.store.store import Store
from tests.support.builders import cut, on, workshop
from tests.support.harness import crowd, until

ABSENCE = cut("crew", 1, at=2, until=6) | {"id": "absence"}


def repaired(client, name):
    return client.wait(client.publish(client.load(workshop(), name).factory, [ABSENCE]), 90).version == 2


def test_the_largest_batch_and_then_another_factory(cluster):
    client = cluster.client
    cluster.workers("one")
    client.load(workshop())
    batch = [cut("crew", 1, at=0, until=2 * n + 101) | {"from": 2 * n + 100} for n in range(10_000)]
    receipt = client.publish("f", batch)
    assert repaired(client, "other")
    client.wait(receipt)
    assert (len(client.show("f").resources[0].changes), client.status().failed) == (10_000, [])


def test_a_batch_that_takes_long_to_apply_takes_turns(cluster):
    client = cluster.client
    name = client.load(sample_factory(0, start=dt.date(2020, 1, 6))).factory
    edits = [{"type": "calendar_changed", "at": 0, "holidays": [f"2040-01-{1 + n % 28:02}"]} for n in range(1000)]
    receipt = client.publish(name, edits, check=False)
    cluster.workers("one", STEP_LIMIT=4)
    assert repaired(client, "other")
    client.wait(receipt)
    history = client.history(name)
    assert [event for own in history for event in own.events] == receipt.ids
    assert history[1].time < client.history("other")[-1].time and len(history) > 2


@pytest.mark.parametrize(
    ("fault", "logged"),
    [("hang", "begin was ended: it ran past its limit"), ("deaf", "begin is stuck"), ("spin", "Hard time limit")],
)
def test_a_step_past_its_limit_is_ended_and_logged(cluster, fault, logged):
    (node,), client = cluster.workers("one", faulty=True, STEP_LIMIT=3), cluster.client
    cluster.redis.rpush("fault:begin", fault)
    receipt = client.publish(client.load(workshop()).factory, [ABSENCE])
    until(lambda: not cluster.redis.exists("fault:begin"))
    assert repaired(client, "other") and client.wait(receipt, 90).version == 2
    assert logged in node.output()


@pytest.mark.parametrize("step", ["begin", "restart", "reduce"])
def test_the_step_of_a_deleted_factory_is_ended(cluster, step):
    (node,), client = cluster.workers("one", faulty=True, TIME_LIMIT=600), cluster.client
    cluster.redis.rpush(f"fault:{step}", "hang")
    client.publish(client.load(workshop()).factory, [ABSENCE])
    until(lambda: not cluster.redis.exists(f"fault:{step}"))
    client.delete("f")
    assert repaired(client, "other")
    assert "was ended: its factory was deleted" in node.output()
    assert cluster.redis.keys(keys.part("f", "*")) == []


def test_waiting_for_a_process_uses_up_no_attempts(cluster):
    store, client = Store(cluster.url), cluster.client
    receipt = client.publish(client.load(workshop()).factory, [ABSENCE])
    store.leases.announce("busy", 1, {})
    assert store.leases.claim(8).load
    for _ in range(12):
        cluster.redis.zadd(keys.GLOBAL["leases"], {"f": 0})
        store.leases.announce("busy", 1, {})
        assert store.leases.claim(8).load
    assert (client.status().failed, cluster.redis.hget(keys.part("f", "meta"), "attempts")) == ([], None)
    client.retry("f")
    cluster.workers("one")
    assert client.wait(receipt, 60).version == 2


def test_a_thousand_waiting_callers_hold_up_nobody(cluster):
    cluster.client.load(workshop())
    web = cluster.web()

    def meanwhile():
        until(lambda: cluster.client.status().backlog == 1000)
        assert len(cluster.redis.client_list()) < 50
        answers = [httpx.get(f"{web}/{path}", timeout=20) for path in ("metrics", "readyz", "api/v1/factories/f")]
        answers.append(httpx.post(f"{web}/api/v1/factories/f/events", json=ABSENCE, timeout=20))
        assert [own.status_code for own in answers] == [200, 503, 200, 202]
        cluster.workers("one")

    events = [on("check", "supply_delay", ready=1, id=f"e{n}") for n in range(1000)]
    answers = crowd(web, "/api/v1/factories/f/events?wait=true", events, meanwhile)
    assert {(status, json.loads(body)["version"]) for status, body in answers} == {(200, 2)}


def test_callers_who_wait_for_a_first_plan_hold_no_thread(cluster):
    web, unplanned = cluster.web(), workshop() | {"baseline": None}

    def meanwhile():
        until(lambda: len(httpx.get(f"{web}/api/v1/factories", timeout=20).json()) == 60)
        cluster.workers("one", ITERATIONS=50, RESTARTS=1)

    answers = crowd(web, "/api/v1/factories", [unplanned | {"id": f"f{n}"} for n in range(60)], meanwhile)
    assert {status for status, _ in answers} == {201}


def test_what_ifs_that_wait_for_their_turn_hold_no_thread(cluster):
    cluster.client.load(workshop())
    web, (process,) = cluster.web(), cluster.processes[-1].family()
    path = "/api/v1/factories/f/what-if?time_limit=0.01"
    httpx.post(web + path, json=ABSENCE, timeout=120).raise_for_status()
    cluster.server.signal(signal.SIGSTOP)  # The first two keep their turns until it goes on.

    def meanwhile():
        try:
            until(lambda: len(process.net_connections()) > 60)
            # Reading a body takes a thread, and no server.
            assert "is not JSON" in httpx.post(web + path, content="{", timeout=3).text
        finally:
            cluster.server.signal(signal.SIGCONT)

    assert {status for status, _ in crowd(web, path, [ABSENCE] * 60, meanwhile)} == {200}


def test_threads_that_wait_on_one_client_share_its_connections(cluster):
    client, published = cluster.client, threading.Barrier(301)
    client.load(workshop())

    def publish_and_wait(number):
        receipt = client.publish("f", [on("check", "supply_delay", ready=number % 3)], check=False)
        published.wait(60)
        return client.wait(receipt, 120).version

    with ThreadPoolExecutor(300) as pool:
        versions = pool.map(publish_and_wait, range(300))
        published.wait(60)
        until(lambda: len(client._service.backend.waits._waiters("f")) == 300)
        assert len(cluster.redis.client_list()) < 40
        cluster.workers("one")
        assert set(versions) == {2}


def test_repairs_go_before_a_simulation(cluster):
    client = cluster.client
    cluster.workers("one", faulty=True)
    cluster.redis.rpush("fault:after-simulation", "wait")
    job = {"duration_sd": 2, "modes": [{"id": "m", "duration": 4, "uses": {"crew": 1}}]}
    slow = {
        "id": "slow",
        "resources": [{"id": "crew", "capacity": 1}],
        "projects": [{"id": "p", "jobs": [job | {"id": f"j{n}"} for n in range(1500)]}],
        "baseline": [{"project": "p", "job": f"j{n}", "mode": "m", "start": 4 * n} for n in range(1500)],
    }
    client.load(slow)
    with ThreadPoolExecutor(1) as pool:
        risk = pool.submit(client.risk, "slow", Hazards(runs=1))
        until(lambda: cluster.is_running("simulate_risk"))
        assert repaired(client, "other") and not risk.done()
        cluster.redis.set("fault:released", 1)
        assert risk.result().projects[0].p50 > 6000


def test_a_repeat_succeeds_after_its_version_was_pruned(cluster):
    client = cluster.client
    cluster.workers("one", HISTORY=2)
    assert repaired(client, "f")
    for ready in (9, 10, 11):
        client.wait(client.publish("f", [on("check", "supply_delay", ready=ready)]))
    again = httpx.post(f"{cluster.web()}/api/v1/factories/f/events?wait=true", json=ABSENCE, timeout=60)
    assert (again.status_code, again.json()["version"]) == (200, 5)
    assert "applied already, in version 2" in again.json()["warnings"][0]


def test_waiting_ids_are_listed_and_can_be_set_aside(cluster):
    client = cluster.client
    client.publish(client.load(workshop()).factory, [ABSENCE])
    client.repair("f")
    assert "capacity_change crew" in cluster.run("waiting", "f").stdout
    listed = json.loads(cluster.run("waiting", "f", "--json").stdout)
    assert [own["kind"] for own in listed] == ["event", "repair"]
    assert httpx.get(f"{cluster.web()}/api/v1/factories/f/waiting").json() == listed
    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(client.wait, Receipt(factory="f", ids=["absence"]), 60)
        assert cluster.run("retry", "f", "--reject", *(own["id"] for own in listed)).returncode == 0
        assert "set aside by hand" in str(waiting.exception())
    assert client.waiting("f") == []
