"""Every route declares its right, and a caller knows only of its own factories."""

import json
import threading
from contextlib import closing

import httpx
import pytest
import uvicorn
from fastapi.routing import APIRoute

from rebaseline.producers.http.access.admission import Admission
from rebaseline.producers.http.access.rights import Right, anybody
from rebaseline.producers.http.access.tokens import Token
from rebaseline.producers.http.app import create_app
from rebaseline.producers.service.service import Service
from rebaseline.stack.embedded import free_port
from tests.support.builders import cut, workshop
from tests.support.harness import until

ABSENCE = cut("crew", 1, at=2, until=6)
ONE = "/api/v1/factories/{factory_id}/"


def routes_of(router):
    for route in router.routes:
        if isinstance(route, APIRoute):
            yield route
        elif inner := getattr(route, "original_router", None):
            yield from routes_of(inner)


def rights(dependant):
    call = dependant.call
    own = {call.role} if isinstance(call, Right) else {"anybody"} if call is anybody else set()
    return own.union(*map(rights, dependant.dependencies))


def declared(app):
    return {(*route.methods, route.path): rights(route.dependant) for route in routes_of(app)}


def test_each_route_declares_one_right_and_only_these_store_nothing(service):
    app = create_app(Service.connect(service.url), Admission())
    found = declared(app)
    assert len(found) > 50 and [route for route, own in found.items() if len(own) != 1] == []
    assert {path for (_, path), own in found.items() if own == {"anybody"}} == {
        "/",
        "/healthz",
        "/readyz",
        "/console/{mark}/{folder}/{name}",
    }
    posted = {path.removeprefix(ONE) for (method, path), own in found.items() if method != "GET" and own == {"read"}}
    assert {path for path in posted if not path.startswith(("screens/", "preview"))} == {
        *("export", "what-if", "pull-forward", "cut-costs", "quote", "quote/upload", "risk", "bottlenecks"),
        *("replan", "revert", "/api/v1/pasted-dates"),
    }
    app.get("/forgotten")(lambda: None)
    assert declared(app)["GET", "/forgotten"] == set()


@pytest.fixture
def scoped(cluster):
    """A client whose token is for `mine` and `gone`, of a service that has `mine` and `theirs`."""
    token, port = Token(roles={"mine": "write", "gone": "write"}, secret="s" * 16), free_port("127.0.0.1")
    for name in ("mine", "theirs"):
        cluster.client.load(workshop(), name)
    with closing((own := Service.connect(cluster.url)).backend):
        server = uvicorn.Server(uvicorn.Config(create_app(own, Admission([token])), port=port, log_config=None))
        (thread := threading.Thread(target=server.run)).start()
        until(lambda: server.started)
        yield httpx.Client(base_url=f"http://127.0.0.1:{port}", headers={"Authorization": f"Bearer {token.secret}"})
        server.should_exit = server.force_exit = True
        thread.join()


def test_lists_metrics_and_the_stream_show_only_the_callers_factories(cluster, scoped):
    with scoped.stream("GET", "/api/v1/stream") as stream:
        lines = stream.iter_lines()
        next(lines)
        until(lambda: cluster.redis.pubsub_numsub("rb:news")[0][1])
        for name in ("theirs", "mine"):
            cluster.client.publish(name, [ABSENCE])
        assert next(json.loads(line[5:]) for line in lines if line.startswith("data:"))["factory"] == "mine"
    assert [own["id"] for own in scoped.get("/api/v1/factories").json()] == ["mine"]
    assert "rebaseline_backlog_events 1.0" in scoped.get("/metrics").text
    for path in ("theirs", "theirs/versions", "gone"):
        answer = scoped.get(f"/api/v1/factories/{path}")
        assert (answer.status_code, answer.text.count("theirs")) == (404, path != "gone")
    assert scoped.post("/api/v1/factories?id=theirs&replace=true", json=workshop()).status_code == 403
    assert len(cluster.client.history("theirs")) == 1


def test_a_factory_that_goes_during_a_request_names_no_other(scoped, monkeypatch):
    monkeypatch.setattr(Service, "factories", lambda _: ["gone"])
    assert scoped.get("/api/v1/factories/gone").json()["errors"][0]["cause"] == "unknown factory 'gone'"


@pytest.mark.parametrize("kind", [None, "text/plain", "application/x-www-form-urlencoded", "application/json"])
def test_a_body_is_read_whatever_its_content_type(web, name, kind):
    def faults(body):
        answer = httpx.post(
            f"{web}/api/v1/factories/{name}/choose", content=body, headers={"Content-Type": kind} if kind else {}
        )
        return answer.status_code, answer.json()["errors"][0]["cause"]

    assert faults('{"version": 7, "plan": 0}')[0] == 409
    assert faults('{"version": 1, "plam": 0}') == (422, "unknown field 'plam'; did you mean 'plan'?")
    assert faults(" ") == (422, "is empty")
