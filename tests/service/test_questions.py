"""Quotes and bottlenecks, on real workers."""

import json
import re
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

import rebaseline
from rebaseline.core.model.result import project_finishes
from rebaseline.producers.samples import sample_factory
from tests.support.builders import ORDER, cut, queue, workshop
from tests.support.harness import until


@pytest.fixture
def shop(service, name):
    return service.client.load(queue(), name, replace=True).factory


def test_the_workers_answer_as_one_process_does(service):
    client, factory = service.client, sample_factory(0, projects=3)
    order = factory.projects[0].model_copy(update={"id": "again"})
    client.load(factory, "asked")
    found = client.quote("asked", order, seed=2, iterations=5000)
    assert found.options[1].changed_jobs
    assert found.options == rebaseline.quote(factory, order, seed=2, iterations=5000).options
    there, here = client.bottlenecks("asked", iterations=5000), rebaseline.bottlenecks(factory, iterations=5000)
    assert there.replanning.periods and there == here.model_copy(update={"factory": "asked", "version": 1})
    assert len(client.history("asked")) == 1


@pytest.mark.parametrize("wish", [{}, {"due": 2}, {"due": 2, "late_cost": 7}, {"due": 90}])
def test_a_promise_is_the_orders_due_date_from_then_on(service, web, shop, wish):
    client = service.client
    client.wait(client.publish(shop, [{"type": "factory_changed", "id": "named", "name": "Shop"}]))
    found = client.quote(shop, ORDER | wish)
    body = {"preview": found.result.preview, "plan": 0, "promise": True}
    assert httpx.post(f"{web}/api/v1/factories/{shop}/adopt", json=body).status_code == 200
    result, finish = client.result(shop), found.options[0].finish
    assert (result.status, result.plan.late, result.plan.time_cost, finish) == ("on_time", [], 0, 11)
    assert (client.history(shop)[-1].status, client.events(shop)[0].project.due) == ("on_time", finish)
    client.wait(client.publish(shop, [{"type": "calendar_changed", "at": 0, "start": "2100-03-01"}]))
    client.wait(client.retract(shop, "named"))  # Across a change of calendar, all events are replayed.
    assert client.show(shop).projects[-1].due == finish


def test_only_a_quote_can_be_promised(service, shop):
    shown = service.client.what_if(shop, [cut("fitter", 0, until=1)], time_limit=0.1)
    with pytest.raises(rebaseline.InputError, match="promise: only a quote"):
        service.client.adopt(shop, shown.preview, promise=True)
    assert service.client.history(shop)[-1].kind == "load"


@pytest.mark.parametrize(("option", "status"), [(0, "on_time"), (1, "on_time"), (2, "late")])
def test_an_option_is_adopted_as_shown_and_can_be_retracted(service, shop, option, status):
    client = service.client
    before, event = client.show(shop), {"type": "project_added", "id": "order-7", "project": ORDER}
    shown = client.quote(shop, event).result
    result = client.adopt(shop, shown.preview, option)
    assert client.show(shop).baseline == shown.plans[option].rows == client.result(shop).plan.rows
    assert (result.status, result.events, client.history(shop)[-1].kind) == (status, ["order-7"], "quote")
    assert client.publish(shop, [event]).repeated == ["order-7"]
    assert "rush" in {change.project for change in client.explain(shop)}
    client.wait(client.retract(shop, "order-7"))
    assert (client.show(shop).projects, client.show(shop).baseline) == (before.projects, before.baseline)
    with pytest.raises(rebaseline.ConflictError, match="used already"):
        client.quote(shop, event)


def test_a_quote_counts_on_a_lead_time_that_only_a_proposal_has(service, shop):
    client, order = service.client, {"id": "rush", "jobs": [ORDER["jobs"][0] | {"takes": {"gear": 1}}]}
    news = {"type": "factory_changed", "release": "manual"}, {"type": "material_added", "material": {"id": "gear"}}
    client.wait(client.publish(shop, news))
    assert "no delivery or lead time" in client.quote(shop, order).result.cause
    lead_time = {"type": "material_changed", "material": "gear", "lead_time": 30}
    assert client.wait(client.publish(shop, [lead_time, cut("fitter", 0, until=1)])).proposal
    assert client.quote(shop, order).options[0].finish > 30


def test_a_quote_lapses_with_the_next_version(service, shop):
    client = service.client
    preview = client.quote(shop, ORDER).result.preview
    with pytest.raises(rebaseline.InputError, match="the preview has plans 0 to 2"):
        client.adopt(shop, preview, 3)
    client.wait(client.publish(shop, [cut("fitter", 2)]))
    with pytest.raises(rebaseline.ConflictError, match="moved on"):
        client.adopt(shop, preview)


def test_through_the_commands(service, shop, tmp_path):
    (order := tmp_path / "order.json").write_text(json.dumps(ORDER))
    assert json.loads(service.run("bottlenecks", shop, "--json").stdout)["bottlenecks"][0]["saved"]["periods"] == 4
    adoption = re.search(r"To adopt: rebaseline (adopt \S+ \S+)", service.run("quote", shop, order).stdout)[1]
    assert service.run(*adoption.split()).returncode == 0
    assert project_finishes(service.client.show(shop).baseline)["rush"] == 7


def test_through_the_api(service, web, shop):
    with httpx.Client(base_url=f"{web}/api/v1/factories/{shop}", timeout=90) as api:
        assert api.post("/bottlenecks", json={}).json()["bottlenecks"][0]["weeks"] == [{"from": 0, "until": 5}]
        found = api.post("/quote", json=ORDER).json()
        assert [own["finish"] for own in found["options"]] == [11, 7, 3]
        refusals = api.post("/quote", json={"id": "x"}), api.post("/quote?iterations=0", json=ORDER)
        assert [own.json()["errors"][0]["field"] for own in refusals] == ["project.jobs", "iterations"]
        assert api.post("/adopt", json={"preview": found["result"]["preview"], "plan": 2}).json()["status"] == "late"


def test_repairs_go_first_and_a_lost_trial_is_run_again(cluster):
    client = cluster.client
    client.load(sample_factory(0), "slow")
    with pytest.raises(rebaseline.ServiceError, match="no worker"):
        client.bottlenecks("slow")
    (first,) = cluster.workers("one", faulty=True)
    cluster.redis.rpush("fault:trial", "hang")
    with ThreadPoolExecutor(1) as pool:
        asked = pool.submit(client.bottlenecks, "slow", ["fitter"], iterations=5000)
        until(lambda: not cluster.redis.llen("fault:trial"))
        name = client.load(workshop(), "other").factory
        assert client.wait(client.publish(name, [cut("crew", 1, at=2, until=6)])).plan and not asked.done()
        cluster.workers("two")
        first.kill()
        assert asked.result().tried == ["fitter"]
