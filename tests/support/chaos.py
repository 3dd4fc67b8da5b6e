"""Kills real processes while producers publish, then audits the store. benchmarks/faults.py runs it for longer."""

import random
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple

from rebaseline import Client, Receipt, ServiceError
from rebaseline.core.amending.amend import amend
from rebaseline.core.checking.checker import Checker
from rebaseline.core.record.situation import Situation
from rebaseline.producers.samples import sample_factory
from rebaseline.producers.simulator import Disruptor
from tests.support.harness import until

FAULTS = ("child", "worker", "server", "all workers", "freeze", "producer", "everything")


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
            [node.command[0], "simulate", "bystander", "--rate", 50, "--events", 500, "--seed", rng.randrange(10**6)],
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


def storm(cluster, seed, faults, factories=3):
    rng, stop, client = random.Random(seed), threading.Event(), cluster.client
    nodes = cluster.workers("one", "two", HISTORY=0, TIME_LIMIT=0.1, ITERATIONS="")
    names = [client.load(sample_factory(number, seed)).factory for number in range(factories)]
    client.load(sample_factory(0), "bystander")
    recoveries = []
    with ThreadPoolExecutor(factories) as pool:
        producers = [pool.submit(_produce, cluster.url, name, seed, stop) for name in names]
        try:
            for number in range(faults):
                time.sleep(rng.uniform(0.2, 1))
                fault, struck = FAULTS[number % len(FAULTS)], time.monotonic()
                _strike(cluster, nodes, fault, rng)
                probe = {"id": f"probe-{number}", "type": "unpin", "project": "P101", "job": "concept"}
                for receipt in [until(lambda name=name, probe=probe: client.publish(name, [probe])) for name in names]:
                    client.wait(receipt, 90)
                recoveries.append((fault, time.monotonic() - struck))
                until(lambda: len(client.status().workers) == 2)
        finally:
            stop.set()
    acknowledged = {name: producer.result() for name, producer in zip(names, producers, strict=True)}
    for name, ids in acknowledged.items():
        client.wait(Receipt(factory=name, ids=ids), 90)
    until(lambda: not client.status().backlog)
    versions = audit(client, acknowledged | {"bystander": []})
    return Report(sum(map(len, acknowledged.values())), versions, recoveries)
