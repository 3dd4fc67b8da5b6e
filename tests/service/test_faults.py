"""Real processes are killed, frozen and starved. No acknowledged event may be lost or applied twice."""

import resource
import signal

import pytest

from rebaseline import ConflictError, Receipt, ServiceError
from rebaseline.workers.store import keys
from tests.support.builders import cut, on, points, workshop
from tests.support.chaos import KILLS, audit, storm
from tests.support.harness import Cluster, until

ABSENCE = cut("crew", 1, at=2, until=6) | {"id": "absence"}


def settled(cluster, receipt):
    result = cluster.client.wait(receipt, 60)
    audit(cluster.client, {receipt.factory: receipt.ids})
    return result


@pytest.fixture
def faulty(cluster):
    cluster.nodes = cluster.workers("one", "two", faulty=True)
    cluster.redis.sadd("fault:groups", *(node.popen.pid for node in cluster.nodes))
    cluster.client.load(workshop())
    return cluster


@pytest.mark.parametrize("victim", ["child", "worker", "all"])
@pytest.mark.parametrize("step", ["begin", "restart", "reduce", "commit"])
def test_a_kill_at_each_step(faulty, step, victim):
    faulty.redis.rpush(f"fault:{step}", victim)
    receipt = faulty.client.publish("f", [ABSENCE])
    if victim == "all":
        until(lambda: all(node.popen.poll() is not None for node in faulty.nodes))
        faulty.workers("three")
    assert (settled(faulty, receipt).version, faulty.redis.llen(f"fault:{step}")) == (2, 0)


def test_a_kill_just_after_the_commit_applies_nothing_twice(faulty):
    faulty.redis.rpush("fault:after-commit", "worker")
    settled(faulty, faulty.client.publish("f", [on("check", "duration_change", by=1, id="a")]))
    faulty.client.wait(faulty.client.publish("f", [ABSENCE]), 60)
    assert [own.events for own in faulty.client.history("f")] == [[], ["a"], ["absence"]]


def test_a_frozen_workers_commit_is_refused(faulty):
    faulty.redis.rpush("fault:commit", "freeze")
    result = settled(faulty, faulty.client.publish("f", [ABSENCE]))
    (frozen,) = [node for node in faulty.nodes if node.popen.pid == int(faulty.redis.get("fault:frozen"))]
    frozen.signal(signal.SIGCONT)
    until(lambda: "commit refused" in frozen.output())
    assert faulty.client.show("f").version == result.version == 2
    assert "factory='f' round=" in frozen.output()


@pytest.mark.parametrize("fault", ["raise", "hang"])
def test_a_restart_that_fails_or_never_reports_is_left_out(faulty, fault):
    faulty.redis.rpush("fault:restart", fault)
    result = settled(faulty, faulty.client.publish("f", [ABSENCE]))
    search = result.search
    assert (search.restarts, search.reported, search.fallback, search.reduced) == (2, 1, False, True)
    assert points(result) == [(0, 6, 4), (0, 20, 0)]


def test_with_no_restart_a_quick_repair_is_committed_and_marked(faulty):
    faulty.redis.rpush("fault:restart", "raise", "raise")
    result = settled(faulty, faulty.client.publish("f", [ABSENCE]))
    assert (points(result), result.search.fallback, faulty.client.history("f")[-1].fallback) == (
        [(0, 20, 0)],
        True,
        True,
    )


def test_a_search_that_keeps_ending_its_process_is_left_out(cluster):
    cluster.workers("one", faulty=True)
    cluster.redis.rpush("fault:restart", *["child"] * 9)
    result = settled(cluster, cluster.client.publish(cluster.client.load(workshop()).factory, [ABSENCE]))
    assert (points(result), result.search.fallback, cluster.redis.llen("fault:restart")) == ([(0, 20, 0)], True, 6)


def test_restarts_that_had_no_time_for_a_move_are_marked_as_a_fallback(cluster):
    cluster.workers("one", TIME_LIMIT=1e-9)
    search = settled(cluster, cluster.client.publish(cluster.client.load(workshop()).factory, [ABSENCE])).search
    assert (search.reported, search.moves, search.fallback) == (1, 0, True)


def test_a_round_that_always_crashes_is_shown_as_failed_and_loses_nothing(faulty):
    faulty.redis.rpush("fault:begin", *["raise"] * 8)
    receipt = faulty.client.publish("f", [ABSENCE, on("check", "pin", id="poison")])
    with pytest.raises(ConflictError, match="injected crash"):
        faulty.client.wait(receipt, 60)
    status = faulty.client.status()
    assert (status.failed, status.backlog, faulty.redis.llen("fault:begin")) == (["f"], 2, 3)
    assert "injected crash" in faulty.run("status").stdout
    faulty.redis.delete("fault:begin")
    assert faulty.run("retry", "f", "--reject", "poison").returncode == 0
    assert (settled(faulty, receipt).events, faulty.client.status().failed) == (["absence"], [])


def test_an_append_needs_no_nudge(cluster):
    """The producer sends nothing after the append, and nobody is listening when it is made."""
    cluster.client.load(workshop())
    receipt = cluster.client.publish("f", [ABSENCE])
    cluster.workers("later")
    assert settled(cluster, receipt).version == 2


def test_the_server_is_killed_in_a_round_and_comes_back(faulty):
    faulty.redis.rpush("fault:restart", "freeze")
    receipt = faulty.client.publish("f", [ABSENCE])
    until(lambda: faulty.redis.get("fault:frozen"))
    faulty.server.kill()
    with pytest.raises(ServiceError, match="cannot reach"):
        faulty.client.publish("f", [on("check", "pin")])
    for node in faulty.nodes:
        node.signal(signal.SIGCONT)
    faulty.server.start()
    assert settled(faulty, receipt).version == 2
    until(lambda: len(faulty.client.status().workers) == 2)
    assert faulty.client.wait(faulty.client.publish("f", [on("check", "supply_delay", at=2, ready=9)]), 60).version == 3


@pytest.mark.parametrize(
    ("setting", "broken", "words"), [("maxmemory", 1, "out of memory"), ("min-replicas-to-write", 1, "cannot write")]
)
def test_a_server_that_cannot_write_acknowledges_nothing(cluster, setting, broken, words):
    cluster.client.load(workshop())
    cluster.redis.config_set(setting, broken)
    with pytest.raises(ServiceError, match=words):
        cluster.client.publish("f", [ABSENCE])
    assert not cluster.redis.exists(keys.part("f", "stream"), keys.part("f", "ids"))
    cluster.redis.config_set(setting, 0)
    assert cluster.client.publish("f", [ABSENCE]).repeated == []


def test_a_server_whose_data_file_cannot_grow_loses_nothing(cluster):
    """As on a full disk: a write stops part of the way through."""
    client, (server,) = cluster.client, cluster.server.family()
    client.load(workshop())
    (file,) = cluster.folder.rglob("*.incr.aof")
    server.rlimit(resource.RLIMIT_FSIZE, (file.stat().st_size + 5000,) * 2)
    acknowledged = []
    with pytest.raises(ServiceError):
        for number in range(1000):
            acknowledged += client.publish("f", [on("check", "supply_delay", ready=1, id=f"e{number}")]).ids
    assert acknowledged
    cluster.server.kill()
    cluster.server.start()
    until(cluster.redis.ping)
    cluster.workers("one")
    assert settled(cluster, Receipt(factory="f", ids=acknowledged)).events == acknowledged


def test_a_seeded_storm(tmp_path):
    with Cluster(tmp_path) as cluster:
        report = storm(cluster, seed=1, faults=len(KILLS))
    assert report.acknowledged > 50 and len(report.recoveries) == len(KILLS)
