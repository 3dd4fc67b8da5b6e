"""Searches other than rounds are Celery tasks, whose state in Flower is true."""

import httpx
import pytest

from rebaseline import ConflictError, Hazards, ServiceError
from rebaseline.producers.samples import sample_factory
from tests.support.builders import cut, on, points, workshop
from tests.support.harness import until

ABSENCE = cut("crew", 1, at=2, until=6)


@pytest.fixture
def tasks(cluster):
    """Gives the states of Flower's tasks of a name."""
    flower = cluster.flower()
    cluster.workers("one")
    until(lambda: httpx.get(f"{flower}/api/workers?status=1").json())

    def states(name):
        found = httpx.get(f"{flower}/api/tasks", params={"taskname": f"rebaseline.{name}"}).json()
        return [task["state"] for task in found.values()]

    return states


def test_previews_are_the_same_with_a_worker_and_without(cluster):
    client = cluster.client
    client.load(workshop())

    def previews():
        results = client.what_if("f", [ABSENCE]), client.pull_forward("f"), client.cut_costs("f")
        return [points(result) for result in results]

    alone = previews()
    cluster.workers("one")
    assert previews() == alone and len(alone[0]) == 2


@pytest.mark.lowest
def test_a_what_if_is_a_task_that_succeeds_or_fails_as_its_search_does(cluster, tasks):
    client = cluster.client
    client.load(workshop())
    assert points(client.what_if("f", [ABSENCE])) == [(0, 6, 4), (0, 20, 0)]
    until(lambda: tasks("what_if") == ["SUCCESS"])
    client.wait(client.publish("f", [cut("crew", 0), on("check", "pin")]))
    with pytest.raises(ConflictError, match="before it is repaired"):
        client.pull_forward("f")
    assert "SUCCESS" not in tasks("pull_forward")


def test_a_simulation_that_runs_out_of_time_is_ended_and_shown_as_failed(cluster, tasks):
    name = cluster.client.load(sample_factory(0)).factory
    with pytest.raises(ServiceError, match="ask for fewer runs"):
        cluster.client.risk(name, Hazards(runs=10_000), 1)
    until(lambda: tasks("simulate_risk") and not {"STARTED", "RECEIVED"} & set(tasks("simulate_risk")))
    assert not cluster.is_running("simulate_risk")
