"""Behind a real nginx, and from other programs."""

import json
import os
import socket
import subprocess
import sys
import threading
import time

import httpx
import pytest
from standardwebhooks import Webhook

from rebaseline.core.search.kernels.machine.jit import cache_folder
from rebaseline.core.search.warmup import load_kernels
from tests.support.builders import cut, shop_floor, workshop
from tests.support.harness import ROOT, until
from tests.support.plant_it import bare_proxy

GENERATOR = ROOT / "build" / "openapi-client" / "bin"


def test_a_proxy_opens_nothing_until_it_is_trusted(service, web, name):
    bare = bare_proxy(service, web)
    answer = httpx.delete(f"{bare}/api/v1/factories/{name}")
    assert answer.status_code == 403 and "REBASELINE_TRUST_PROXY" in answer.text
    assert [httpx.get(bare + path).status_code for path in ("/", "/metrics", "/healthz")] == [403, 403, 200]
    for header in ("Forwarded", "X-Forwarded-For", "X-Forwarded-Proto", "X-Real-IP", "Via", "CF-Connecting-IP"):
        assert httpx.get(f"{web}/api/v1/status", headers={header: "x"}).json()["errors"][0]["field"] == header.lower()
    trusting = bare_proxy(service, service.web(TRUST_PROXY="true"))
    url = f"{trusting}/api/v1/factories/{name}"
    assert httpx.delete(url, headers={"Origin": "https://example.com"}).status_code == 403
    assert httpx.delete(url, headers={"Origin": trusting, "Rebaseline-Messages": "coded"}).status_code == 204


def test_a_token_works_through_a_bare_proxy(service, named_web):
    url = f"{bare_proxy(service, named_web)}/api/v1/status"
    assert [httpx.get(url, headers={"Authorization": f"Bearer {one * 16}"}).status_code for one in "xp"] == [401, 200]


def test_flower_refuses_a_proxy_and_finds_workers_that_start_after_it(cluster):
    flower = cluster.flower()
    answer = httpx.get(bare_proxy(cluster, flower))
    assert answer.status_code == 403 and "REBASELINE_FLOWER_AUTH" in answer.text
    time.sleep(1.5)  # Its own question has then gone unanswered.
    cluster.workers("late")
    until(lambda: any(name.startswith("late@") for name in httpx.get(f"{flower}/api/workers").json()))


def test_head_answers_as_get_does(service, web):
    idle = service.client.load(
        {"id": "idle", "calendar": {"start": "2027-03-01"}, "baseline": []}, replace=True
    ).factory
    feed = f"/api/v1/factories/{idle}/work-list.ics"
    with httpx.Client(base_url=web) as client:
        for path in ("/", "/healthz", "/readyz", "/openapi.json", feed, "/api/v1/factories/none"):
            head, whole = client.head(path), client.get(path)
            assert (head.status_code, head.content) == (whole.status_code, b"")
            assert head.headers["content-length"] == str(len(whole.content))
        assert client.head("/api/v1/stream").status_code == 200 and client.get("/healthz").status_code == 200
        assert client.get(feed).text.count("BEGIN:V") == 2  # A calendar with no work still has a component.
    service.client.delete(idle)


def test_the_description_is_valid_and_true(web):
    import jsonschema
    from openapi_spec_validator import validate

    validate(document := httpx.get(f"{web}/openapi.json").json())
    for path, methods in document["paths"].items():
        answers = [own for method in methods.values() for code, own in method["responses"].items() if code != "204"]
        assert all("content" in own for own in answers), path
    for ready in (3, "2027-03-01", "2027-03-01T10:00", "2027-03-01 10:00:00+01:00"):
        schema = document["components"]["schemas"]["SupplyDelay"]
        jsonschema.validate(
            {"project": "p", "job": "j", "ready": ready}, schema, format_checker=jsonschema.FormatChecker()
        )


_PROGRAM = """
import json, sys
from rebaseline_client import Client, models
from rebaseline_client.api.events import publish_events_api_v1_factories_factory_id_events_post as publish
from rebaseline_client.api.factories import load_factory_api_v1_factories_post as load
from rebaseline_client.api.plans import quote_order_api_v1_factories_factory_id_quote_post

client, factory = Client(sys.argv[1]), load.sync.__annotations__["body"].from_dict(json.loads(sys.argv[2]))
print(load.sync(client=client, body=factory, id="generated").version)
event = models.SupplyDelay(project="p", job="pack", ready="2100-03-22")
print(publish.sync("generated", client=client, body=event, wait=True).version)
"""


@pytest.mark.skipif(not GENERATOR.exists(), reason="needs `make build/openapi-client/made`")
def test_a_generated_client_loads_a_factory_and_publishes_an_event(service, web, tmp_path):
    command = [GENERATOR / "openapi-python-client", "generate", "--url", f"{web}/openapi.json", "--meta", "none"]
    (tmp_path / "config.json").write_text('{"post_hooks": []}')
    made = subprocess.run(
        [*command, "--config", "config.json", "--fail-on-warning"], cwd=tmp_path, capture_output=True, text=True
    )
    assert made.returncode == 0, made.stdout + made.stderr
    program = [GENERATOR / "python", "-c", _PROGRAM, web, json.dumps(shop_floor(calendar={"start": "2100-03-01"}))]
    done = subprocess.run(program, cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout.split() == ["1", "2"], done.stderr
    service.client.delete("generated")


def receiver(answers, calls):
    """It gives each call the next of these raw answers."""
    server = socket.create_server(("127.0.0.1", 0))

    def serve():
        for answer in answers:
            with server.accept()[0] as connection, connection.makefile("rb") as request:
                lines = list(iter(request.readline, b"\r\n"))[1:]
                headers = {
                    name.lower(): value for name, value in (line.decode().strip().split(": ", 1) for line in lines)
                }
                calls.append((headers, request.read(int(headers["content-length"]))))
                connection.sendall(f"HTTP/1.1 {answer}\r\nContent-Length: 0\r\n\r\n".encode())
        server.close()

    threading.Thread(target=serve, daemon=True).start()
    return f"http://127.0.0.1:{server.getsockname()[1]}"


def test_a_refused_release_waits_as_asked_and_can_be_resent_or_skipped(cluster):
    wait, hinted, secret = (
        "413 Too Large\r\nRetry-After: 600",
        "103 Early Hints\r\n\r\nHTTP/1.1 200 OK",
        "whsec_" + "A" * 32,
    )
    cluster.client.load(workshop(), "f")
    cluster.workers("one", WEBHOOK_URL=receiver([wait, wait, hinted], calls := []), WEBHOOK_SECRET=secret)
    until(lambda: cluster.client.status().refusals)
    assert "version 1 of f, 1 time (status 413)" in cluster.run("status").stdout
    assert cluster.redis.zscore("rb:untold", "f") > (time.time() + 400) * 1000
    assert "Version 1 is sent again" in cluster.run("webhook", "resend", "f").stdout
    until(lambda: len(calls) == 2 and cluster.client.status().refusals)
    cluster.client.wait(cluster.client.publish("f", [cut("crew", 1, at=2, until=6)]))
    assert "Version 1 is given up" in cluster.run("webhook", "skip", "f").stdout
    until(lambda: cluster.client.status().untold == 0)
    headers, body = calls[2]
    content = Webhook(secret).verify(body, headers)
    assert (content["version"], content["since"], headers["user-agent"][:11]) == (2, None, "Rebaseline/")
    assert "has no release to skip" in cluster.run("webhook", "skip", "f").stderr
    assert "unknown webhook 'erp'" in cluster.run("webhook", "skip", "f", "--receiver", "erp").stderr


def test_a_warm_cache_that_cannot_be_written_is_used_and_leaves_nothing(tmp_path):
    load_kernels()
    program = f"""
import tempfile
usual = tempfile.TemporaryFile
def refusing(*arguments, dir=None, **options):  # File modes would not stop root.
    if str(dir).startswith({str(cache_folder())!r}):
        raise PermissionError
    return usual(*arguments, dir=dir, **options)
tempfile.TemporaryFile = refusing
from rebaseline.core.search.warmup import anneal, cache_folder, load_kernels
load_kernels()
print(cache_folder().parent, len(anneal.anneal_feasible.stats.cache_hits))
"""
    done = subprocess.run(
        [sys.executable, "-c", program], env=os.environ | {"TMPDIR": str(tmp_path)}, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr, list(tmp_path.iterdir())) == (f"{tmp_path} 1\n", "", [])
