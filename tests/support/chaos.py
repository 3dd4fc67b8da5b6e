"""Kills and misuses real processes while producers publish, then audits the store. The benchmark runs it longer."""

import os
import random
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple

import httpx

from rebaseline import Client, Hazards, Receipt, ServiceError
from rebaseline.core.amending.amend import amend
from rebaseline.core.checking.checker import Checker
from rebaseline.core.record.situation import Situation
from rebaseline.producers.samples import sample_factory
from rebaseline.producers.simulator import Disruptor
from rebaseline.stack.mending import cut_off, damage_in
from rebaseline.workers.store import keys
from tests.support.harness import COMMAND, crowd, until

KILLS = ("child", "worker", "server", "all workers", "freeze", "producer", "everything")
NEIGHBOURS = (
    "hung step",
    "deleted in a step",
    "largest batch",
    "huge array",
    "waiting crowd",
    "risk run",
    "killed restore",
    "full memory",
    "rights withdrawn",
    "damaged data file",
)
NETWORK = ("dropped connections", "forgotten connections", "forgotten consumer", "partition", "slow link")
FAULTS = KILLS + NEIGHBOURS + NETWORK


class Report(NamedTuple):
    acknowledged: int
    versions: int
    recoveries: list  # (fault, seconds until an event published just after it, to every factory, was committed)


def audit(client, acknowledged):
    """Each id is in one version or rejected, in order; versions have no gap or fork; every plan passes the checker."""
    total = 0
    for name, ids in acknowledged.items():
        history = client.history(name)
        assert [(own.version, own.parent) for own in history] == [(n + 1, n or None) for n in range(len(history))]
        applied = [event for own in history for event in own.events]
        rejected = {own.id for own in client.rejected(name)}
        assert len(applied) == len(set(applied)) and not rejected & set(applied)
        wanted = set(ids)
        assert [event for event in applied if event in wanted] == [event for event in ids if event not in rejected]
        parent = client.show(name, 1)
        for own in history[1:]:
            before, result = amend(parent, client.events(name, own.version)), client.result(name, own.version)
            parent = client.show(name, own.version)
            assert (parent.projects, parent.resources) == (before.projects, before.resources)
            assert parent.baseline == (result.plan.rows if result.plan else before.baseline)
            checker = Checker(Situation(before))
            assert [checker.plan(plan.rows) for plan in result.plans] == result.plans
        total += len(history)
    return total


def _produce(url, name, seed, stop):
    client, acknowledged, rng = Client(url), [], random.Random(seed)
    for event in Disruptor(until(lambda: client.show(name, 1)), seed, pace=0.1):
        if rng.random() < 0.05:
            event = (
                {"id": event["id"], "type": "unpin", "project": "missing", "job": "missing"}
                if "job" in event and event["type"] != "job_added"
                else event
            )
        until(lambda event=event: client.publish(name, [event], check=False))
        acknowledged.append(event["id"])
        if rng.random() < 0.1:
            with suppress(ServiceError):
                client.publish(name, [event], check=False)
        if stop.wait(rng.expovariate(4)):
            break
    return acknowledged


def _misbehave(cluster, web, fault):
    client, shortage = cluster.client, {"type": "capacity_change", "at": 0, "resource": "fitter", "capacity": 1}
    if fault == "hung step":
        cluster.redis.rpush("fault:begin", "hang")
        until(lambda: not cluster.redis.exists("fault:begin"))
    elif fault in ("deleted in a step", "largest batch"):
        client.load(sample_factory(0), "neighbour", replace=True)
        size = 10_000 if fault == "largest batch" else 2_000
        client.publish("neighbour", [shortage | {"from": 500 + 2 * n, "until": 501 + 2 * n} for n in range(size)])
        if fault == "deleted in a step":
            until(
                lambda: cluster.redis.hget(keys.part("neighbour", "meta"), "stage") or not client.waiting("neighbour")
            )
            client.delete("neighbour")
    elif fault == "huge array":
        array = b"[" + b"{}," * 16_000_000 + b"{}]"
        assert httpx.post(f"{web}/api/v1/factories/bystander/events", content=array, timeout=60).status_code == 413
    elif fault == "waiting crowd":
        events = [{"type": "unpin", "project": "P101", "job": "concept"}] * 200
        answers = crowd(web, "/api/v1/factories/quiet/events?wait=true", events, lambda: None)
        assert {status for status, _ in answers} == {200}
    elif fault == "risk run":
        threading.Thread(target=_simulate, args=(client,), daemon=True).start()
    elif fault == "killed restore":
        restoring = cluster.spawn("restore", [*COMMAND, "restore", cluster.folder / "spare.gz", "--replace"])
        until(lambda: cluster.redis.keys(keys.STAGE_PREFIX + "*:?*") or restoring.popen.poll() is not None)
        restoring.kill()
        assert client.show("spare").baseline
    elif fault == "full memory":
        cluster.redis.config_set("maxmemory", 1)
        time.sleep(2)
        assert "out of memory" in client.status().trouble
        cluster.redis.config_set("maxmemory", 0)
    elif fault == "rights withdrawn":
        cluster.redis.execute_command("ACL SETUSER default resetchannels -xadd -info")
        time.sleep(2)
        cluster.redis.execute_command("ACL SETUSER default allchannels +@all")
    else:
        cluster.server.kill()
        with max(cluster.folder.rglob("*.incr.aof"), key=os.path.getmtime).open("ab") as file:
            file.write(b"\0" * 100)
        cut_off(damage_in(cluster.folder / f"server-{cluster.port}"))
        cluster.server.start()
        until(cluster.redis.ping)


def _simulate(client):
    with suppress(ServiceError):
        client.risk("quiet", Hazards(runs=100), 15)


def _strike(cluster, nodes, fault, rng):
    node = rng.choice(nodes)
    if fault == "child":
        for child in node.family()[1:]:
            child.kill()
    elif fault == "freeze":
        node.signal(signal.SIGSTOP)
        time.sleep(5)
        node.signal(signal.SIGCONT)
    elif fault == "producer":
        producer = cluster.spawn(
            "producer",
            [*COMMAND, "simulate", "bystander", "--rate", 50, "--events", 500, "--seed", rng.randrange(10**6)],
        )
        time.sleep(rng.uniform(0.6, 1.2))
        producer.kill()
    else:
        victims = {
            "worker": [node],
            "all workers": nodes,
            "server": [cluster.server],
            "everything": [cluster.server, *nodes],
        }[fault]
        for victim in victims:
            victim.kill()
        time.sleep(rng.uniform(0, 1))
        for victim in victims:
            victim.start()
            until(cluster.redis.ping)


def _disconnect(proxies, fault, rng):
    if fault == "partition":
        rng.choice(proxies).partition(6)
    for proxy in proxies:
        if fault == "dropped connections":
            proxy.drop()
        elif fault == "forgotten connections":
            proxy.forget()
        elif fault == "forgotten consumer":
            for link in proxy.links(b"BRPOP"):
                link.is_forgotten = True
        elif fault == "slow link":
            proxy.round_trip = 0.08


def storm(cluster, seed, faults, factories=3, kinds=FAULTS):
    rng, stop, client = random.Random(seed), threading.Event(), cluster.client
    cluster.settings |= {"HISTORY": 0, "TIME_LIMIT": 0.1, "ITERATIONS": "", "STEP_LIMIT": 8}
    # A proxy runs in this process, and would slow the workers whenever the producers are busy.
    urls = {name: cluster.proxy().url if set(kinds) & set(NETWORK) else cluster.url for name in ("one", "two")}
    nodes = [cluster.workers(name, faulty=True, REDIS_URL=url)[0] for name, url in urls.items()]
    web = cluster.web()
    client.load(sample_factory(0), "spare")
    client.backup(cluster.folder / "spare.gz")
    client.load(sample_factory(0), "quiet")
    names = [client.load(sample_factory(number, seed)).factory for number in range(factories)]
    client.load(sample_factory(0), "bystander")
    recoveries = []
    with ThreadPoolExecutor(factories) as pool:
        producers = [pool.submit(_produce, cluster.url, name, seed, stop) for name in names]
        try:
            for number in range(faults):
                time.sleep(rng.uniform(0.2, 1))
                fault, struck = kinds[number % len(kinds)], time.monotonic()
                if fault in KILLS:
                    _strike(cluster, nodes, fault, rng)
                elif fault in NETWORK:
                    _disconnect(cluster.proxies, fault, rng)
                else:
                    _misbehave(cluster, web, fault)
                probe = {"id": f"probe-{number}", "type": "unpin", "project": "P101", "job": "concept"}
                for receipt in [until(lambda name=name, probe=probe: client.publish(name, [probe])) for name in names]:
                    client.wait(receipt, 90)
                recoveries.append((fault, time.monotonic() - struck))
                for proxy in cluster.proxies:
                    proxy.round_trip = 0
                # A killed node stays listed for a while, and its successor exits if it starts with no server.
                until(lambda: all(own.output().count(" ready, with ") >= own.starts for own in nodes))
                until(lambda: len(client.status().workers) == 2)
                assert not client.status().failed
        finally:
            stop.set()
    acknowledged = {name: producer.result() for name, producer in zip(names, producers, strict=True)}
    for name, ids in acknowledged.items():
        client.wait(Receipt(factory=name, ids=ids), 90)
    until(lambda: not client.status().backlog)
    versions = audit(client, acknowledged | {"bystander": [], "quiet": []})
    return Report(sum(map(len, acknowledged.values())), versions, recoveries)
