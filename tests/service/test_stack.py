"""`rebaseline up`, the demo, and the Compose file's own commands."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import httpx
import psutil
import pytest
import yaml

from rebaseline.stack.embedded import binary, free_port
from rebaseline.workers import settings
from tests.support.builders import workshop
from tests.support.harness import ROOT, Process, clean_environment, run, until
from tests.support.plain_install import plain_python

COMPOSE = ROOT / "docker-compose.yml"


def all_gone(processes):
    return not [own for own in processes if own.is_running() and own.status() != psutil.STATUS_ZOMBIE]


def test_up_serves_restarts_its_children_stops_cleanly_and_finds_its_data(up, files, tmp_path):
    stack, here = up(), {"DATA_DIR": tmp_path / "data"}
    assert run("load", files[0], **here).returncode == 0
    assert "running already" in run("up", **here).stderr
    listening = [
        own.laddr.ip for process in stack.family() for own in process.net_connections() if own.status == "LISTEN"
    ]
    assert listening == ["127.0.0.1"] * 3
    secret = tmp_path / "data" / "server.json"
    assert secret.stat().st_mode & 0o077 == 0
    password = json.loads(secret.read_text())["password"]
    assert password not in stack.output() + " ".join(word for own in stack.family() for word in own.cmdline())

    for child in psutil.Process(stack.popen.pid).children():
        child.kill()
    until(lambda: run("status", **here).returncode == 0 and stack.output().count("ready, with 1 process") == 2)
    until(
        lambda: (
            subprocess.run(
                [sys.executable, "-c", f"import httpx; httpx.get('{stack.flower}')"], capture_output=True
            ).returncode
            == 0
        )
    )
    assert json.loads(run("publish", "f", files[1], "--wait", "--json", **here).stdout)["version"] == 2
    tasks = until(
        lambda: [
            own
            for own in httpx.get(f"{stack.flower}/api/tasks").json().values()
            if own["name"] == "rebaseline.run_round" and own["result"]
        ]
    )
    assert "'factory': 'f'" in tasks[0]["result"] and "version 2, on_time, 2 plans" in tasks[0]["result"]
    workers = httpx.get(f"{stack.flower}/api/workers?refresh=1", timeout=30)
    assert workers.json() and password not in workers.text and "access-control-allow-origin" not in workers.headers
    assert httpx.post(f"{stack.flower}/api/task/send-task/x").status_code == 403
    for path in ("/", "/metrics", "/api/tasks"):
        assert httpx.get(stack.flower + path, headers={"Host": "rebound.example"}).status_code == 403

    family = stack.family()
    stack.signal(signal.SIGINT)
    assert (stack.popen.wait(60), all_gone(family), "Traceback" in stack.output()) == (0, True, False)
    assert "is not running" in run("show", "f", **here).stderr

    killed = up()
    family = killed.family()
    killed.popen.kill()
    until(lambda: all_gone(family) or sys.platform != "linux")
    again = up()
    assert json.loads(run("show", "f", "--json", **here).stdout)["version"] == 2
    family += again.family()
    again.popen.terminate()
    assert (again.popen.wait(60), all_gone(family)) == (0, True)


def test_a_damaged_end_of_the_data_is_explained_and_cut_off(up, files, tmp_path):
    stack, here = up(), {"DATA_DIR": tmp_path / "data"}
    assert run("load", files[0], **here).returncode == 0
    assert "running already" in run("mend-data", **here).stderr
    stack.popen.terminate()
    stack.popen.wait(60)
    assert "is sound" in run("mend-data", **here).stdout
    (log,) = (tmp_path / "data").rglob("*.incr.aof")
    sound = log.read_bytes()
    log.write_bytes(sound + b"\0" * 500 + b"garbage\r\n")
    assert "`rebaseline mend-data`" in run("up", "--port", 0, "--flower-port", 0, **here).stderr
    assert ("The 509 after them" in run("mend-data", **here).stdout, len(log.read_bytes())) == (True, len(sound) + 509)
    assert (run("mend-data", "--yes", **here).returncode, log.read_bytes()) == (0, sound)
    assert [own.stat().st_size for own in (tmp_path / "data").glob("cut-off-*")] == [509]
    up()
    assert run("show", "f", **here).returncode == 0


def test_the_demo_runs_on_the_declared_dependencies_alone(tmp_path):
    command = [plain_python(tmp_path / "plain"), "-m", "rebaseline", "demo", "--port", "0", "--flower-port", "0"]
    done = subprocess.run(command, capture_output=True, text=True, env=clean_environment(), cwd=tmp_path, timeout=300)
    assert (done.returncode, done.stdout.count("version 2:"), done.stdout.count("moving cost")) == (0, 3, 3), (
        done.stderr
    )


def test_the_demo_leaves_nothing_on_an_external_server(cluster):
    cluster.client.load(workshop(), "packaging")
    assert (
        cluster.run("demo", "--workers", 1, "--port", 0, "--flower-port", 0, ITERATIONS=500).stdout.count("version 2:")
        == 3
    )
    assert (cluster.client.factories(), cluster.client.show("packaging").version) == (["packaging"], 1)


@pytest.mark.parametrize(
    ("command", "words"), [("flower", "needs a login"), ("serve", "needs a token"), ("up", "needs a token")]
)
def test_nothing_listens_off_loopback_without_a_secret(command, words, tmp_path):
    done = run(command, "--host", "0.0.0.0", DATA_DIR=tmp_path)
    assert done.returncode == 1 and words in done.stderr


def test_compose_fits_its_schema_and_gives_no_secret_away():
    checker = Path(sys.executable).with_name("check-jsonschema")
    subprocess.run([checker, "--builtin-schema", "vendor.compose-spec", COMPOSE], check=True)
    services = yaml.safe_load(COMPOSE.read_text())["services"]
    assert "ports" not in services["redis"] and all("healthcheck" in own for own in services.values())
    assert set(re.findall(r"\$\{(\w+):\?", COMPOSE.read_text())) == {
        "REDIS_PASSWORD",
        "REBASELINE_FLOWER_AUTH",
    }
    for name, groups in (("worker", [settings.Search, settings.Worker]), ("web", [settings.Web, settings.Provider])):
        fields = {field for group in (settings.General, *groups) for field in group.model_fields}
        given = {key.removeprefix("REBASELINE_").lower() for key in services[name]["environment"]}
        assert fields - given <= {"data_dir", "webhooks", "flower_auth"}
    assert "\nUSER rebaseline" in (ROOT / "Dockerfile").read_text()


@pytest.mark.skipif(not shutil.which("redis-server"), reason="needs redis-server")
def test_composes_commands_and_health_checks_as_processes(tmp_path, files):
    """Only the network differs: loopback, and free ports."""
    secrets = {
        "REDIS_PASSWORD": "abc123",
        "REBASELINE_TOKENS": "Pia:write:" + "w" * 20,
        "REBASELINE_FLOWER_AUTH": "user:pass",
    }
    ports = {usual: free_port("127.0.0.1") for usual in ("6379", "8000", "5555")}
    text = re.sub(
        r"\$\{(\w+):([-?])([^}]*)\}",
        lambda m: secrets[m[1]] if m[2] == "?" else secrets.get(m[1], m[3] or '""'),
        COMPOSE.read_text(),
    )
    text = re.sub("|".join(ports), lambda m: str(ports[m[0]]), text).replace("$$", "$").replace("0.0.0.0", "127.0.0.1")
    text = text.replace("@redis:", "@127.0.0.1:").replace("exec redis-server", "exec redis-server --bind 127.0.0.1")
    base, processes = clean_environment() | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}, []
    try:
        for name, service in yaml.safe_load(text)["services"].items():
            environment, (kind, *check) = base | service["environment"], service["healthcheck"]["test"]
            check = ["sh", "-c", *check] if kind == "CMD-SHELL" else check

            def healthy(check=check, environment=environment):
                return subprocess.run(check, env=environment, capture_output=True, cwd=tmp_path).returncode == 0

            assert not healthy()
            processes.append(Process(service["command"], tmp_path / f"{name}.log", environment))
            until(healthy, 240)
        api = httpx.Client(
            base_url=f"http://127.0.0.1:{ports['8000']}/api/v1",
            headers={"Authorization": "Bearer " + "w" * 20},
            timeout=60,
        )
        assert api.post("/factories", content=files[0].read_bytes()).status_code == 201
        assert api.post("/factories/f/events?wait=true", content=files[1].read_bytes()).json()["version"] == 2
        flower = f"http://127.0.0.1:{ports['5555']}"
        for url in (flower, f"{flower}/metrics"):
            logins = None, ("user", "wrong"), ("user", "pass")
            assert [httpx.get(url, auth=login).status_code for login in logins] == [401, 401, 200]
    finally:
        for process in processes:
            process.kill()


@pytest.mark.parametrize(("version", "is_used"), [("9.1.0", True), ("10.0.1", True), ("8.1.1", False)])
def test_an_installed_valkey_is_preferred_if_it_can_read_the_data(tmp_path, monkeypatch, version, is_used):
    (server := tmp_path / "valkey-server").write_text(f"#!/bin/sh\necho 'Valkey server v={version} sha=00000000:0'\n")
    server.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert (binary() == str(server)) == is_used
