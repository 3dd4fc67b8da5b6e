"""The parts reach the server through a proxy, which treats their connections as a network between hosts may."""

import signal
import time
from datetime import UTC, datetime

import httpx
import pytest

from rebaseline import Client, Hazards
from rebaseline.workers.store import keys
from tests.support.builders import cut, on, points, workshop
from tests.support.chaos import NETWORK, storm
from tests.support.harness import until

ABSENCE = cut("crew", 1, at=2, until=6)


def repaired(client, name="f"):
    return client.wait(client.publish(client.load(workshop(), name).factory, [ABSENCE]), 60)


def test_after_a_quiet_spell_behind_a_nat_the_first_round_is_searched(cluster):
    nat = cluster.proxy()
    nodes, client = cluster.workers("one", "two", REDIS_URL=nat.url), Client(nat.url)
    for number in range(4):  # So that every process has connections.
        repaired(client, f"before-{number}")
    time.sleep(7)
    forgotten = nat.forget(idle=6)
    used = [link.used for link in forgotten]
    for number in range(4):
        result = repaired(client, f"after-{number}")
        assert (points(result), result.search.reported) == ([(0, 6, 4), (0, 20, 0)], 2)
    assert len(forgotten) > 4 and used == [link.used for link in forgotten], "something waited on a dead connection"
    assert not any("WARNING" in node.output() for node in nodes)


def test_a_round_is_searched_though_every_connection_is_forgotten(cluster):
    nat = cluster.proxy()
    cluster.workers("one", "two", REDIS_URL=nat.url)
    repaired(cluster.client, "before")
    nat.forget()
    result = repaired(cluster.client)
    assert (points(result), result.search.fallback) == ([(0, 6, 4), (0, 20, 0)], False)


def test_flower_finds_the_workers_again(cluster):
    nat = cluster.proxy()
    flower = cluster.flower(REDIS_URL=nat.url)

    def is_shown(name):
        alive = httpx.get(f"{flower}/api/workers?status=1", timeout=30).json()
        return any(node.startswith(f"{name}@") and is_alive for node, is_alive in alive.items())

    cluster.workers("one")
    until(lambda: is_shown("one"))
    nat.forget()
    cluster.workers("two")
    until(lambda: is_shown("one") and is_shown("two"))
    until(lambda: len(httpx.get(f"{flower}/api/workers?refresh=1", timeout=30).json()) == 2)


@pytest.mark.parametrize("ahead", [3600, -3600])
def test_only_the_servers_clock_counts(cluster, ahead):
    client, began = cluster.client, datetime.now(UTC)
    cluster.workers("wrong", faulty=True, TEST_CLOCK_AHEAD=ahead)
    repaired(client)
    client.choose("f", 1, 2)
    times = [began.replace(microsecond=0), *(version.time for version in client.history("f")), datetime.now(UTC)]
    assert times == sorted(times)
    assert client.risk("f", Hazards(runs=20), 60).hazards.runs == 20
    assert client.bottlenecks("f", timeout=60).factory == "f"


@pytest.mark.lowest
def test_a_node_that_takes_no_tasks_is_not_ready_until_it_does(cluster):
    proxy, web = cluster.proxy(), cluster.web()
    cluster.workers("one", REDIS_URL=proxy.url)

    def is_unready():
        for link in proxy.links(b"BRPOP"):
            link.is_forgotten = True
        return httpx.get(f"{web}/readyz").status_code == 503

    until(is_unready)
    assert cluster.client.status().workers == []
    assert not repaired(cluster.client).search.fallback
    until(lambda: httpx.get(f"{web}/readyz").status_code == 200)


def test_a_consumer_whose_connection_is_dropped_goes_on(cluster):
    proxy = cluster.proxy()
    (node,) = cluster.workers("one", REDIS_URL=proxy.url)
    for link in until(lambda: proxy.links(b"BRPOP")):
        link.drop()
    assert not repaired(cluster.client).search.fallback and node.popen.poll() is None


def test_no_version_is_pruned_that_another_worker_would_keep(cluster):
    client = cluster.client
    (keeper,), (pruner,) = cluster.workers("keeper", HISTORY=0), cluster.workers("pruner", HISTORY=2, TIME_LIMIT=1)
    client.load(workshop())

    def publish(ready):
        client.wait(client.publish("f", [on("check", "supply_delay", ready=ready)]))

    for ready in range(10, 22):
        publish(ready)
    assert len(client.history("f")) == 13 and "committed" in pruner.output()
    shown = cluster.run("status")
    for words in ("workers differ in REBASELINE_HISTORY: 0 on keeper@", "workers differ in REBASELINE_TIME_LIMIT"):
        assert words in shown.stdout + shown.stderr and words in pruner.output()
    keeper.signal(signal.SIGTERM)
    keeper.popen.wait(30)
    publish(30)
    assert (len(client.history("f")), client.status().warnings) == (2, [])


def test_a_far_worker_that_has_not_joined_a_wave_is_not_waited_for(cluster):
    far = cluster.proxy()
    cluster.settings |= {"TIME_LIMIT": 0.3, "ITERATIONS": ""}
    cluster.workers("far", REDIS_URL=far.url), cluster.workers("near")
    far.round_trip = 1.5
    time.sleep(1.5)
    assert {node.split("@")[0] for node in repaired(cluster.client).search.nodes} == {"near"}


def test_rounds_leave_no_subscription_and_dead_workers_no_keys(cluster):
    def traces(name):
        """Keys, and members of the broker's sets and hashes, that name that node."""
        server = cluster.redis
        found = list(server.scan_iter(f"{keys.CELERY_PREFIX}*"))
        found += [member for key in found if server.type(key) == b"set" for member in server.smembers(key)]
        return [trace for trace in found if name in trace or b"unacked" in trace]

    def subscriptions():
        return sum(int(own["sub"]) + int(own["psub"]) for own in cluster.redis.client_list())

    doomed, _ = cluster.workers("doomed", "staying")
    repaired(cluster.client)
    calm = subscriptions()
    for number in range(10):
        repaired(cluster.client, f"f{number}")
    until(lambda: subscriptions() <= calm, 10)
    assert traces(b"doomed")
    doomed.kill()
    until(lambda: not traces(b"doomed"), 90)
    assert traces(b"staying")


def test_a_seeded_storm_on_the_network(cluster):
    report = storm(cluster, seed=1, faults=len(NETWORK), kinds=NETWORK)
    assert report.acknowledged > 30 and len(report.recoveries) == len(NETWORK)
