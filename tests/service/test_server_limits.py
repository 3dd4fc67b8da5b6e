"""A server that is full, that denies rights, or that takes only so much at once."""

import base64
import gzip
import json
import os
import re
import shutil
import subprocess
import sys
import time
import tracemalloc
from itertools import count, islice

import httpx
import pytest

from rebaseline import Client, Hazards, InputError, ServiceError
from rebaseline.producers.samples import sample_factory
from rebaseline.producers.simulator import Disruptor
from rebaseline.stack.embedded import free_port
from rebaseline.workers.store import keys, packing
from rebaseline.workers.store.backups import saving
from tests.support.builders import cut, on, workshop
from tests.support.chaos import audit
from tests.support.harness import COMMAND, ROOT, Cluster, until

ABSENCE = cut("crew", 1, at=2, until=6) | {"id": "absence"}
RIGHTS = re.search(
    r"ACL SETUSER rebaseline on >PASSWORD (.*?)```", (ROOT / "docs/reference/operations.md").read_text(), re.S
)[1]


@pytest.fixture(params=["valkey", "redis-server"])
def either(request, tmp_path):
    if request.param != "valkey" and not shutil.which(request.param):
        pytest.skip("needs redis-server")
    with Cluster(tmp_path, shutil.which(request.param) if request.param != "valkey" else None) as cluster:
        yield cluster


def user(cluster, *rules):
    cluster.redis.execute_command("ACL SETUSER", "rebaseline", "reset", "on", ">other-pw", *rules)
    return f"redis://rebaseline:other-pw@127.0.0.1:{cluster.port}/0"


def contents(cluster):
    return {key: cluster.redis.dump(key) for key in cluster.redis.keys("*")}


def test_publishing_is_refused_while_the_backlog_can_still_drain(cluster):
    client, acknowledged = cluster.client, {"f": [], "g": []}
    for name in acknowledged:
        client.load(workshop(), name)
    cluster.limit_memory(6 * 2**20)
    with pytest.raises(ServiceError, match="nearly out of memory"):
        for number in count():
            batch = [on("check", "supply_delay", ready=n % 5, note=os.urandom(200).hex()) for n in range(50)]
            acknowledged[name := "fg"[number % 2]] += client.publish(name, batch).ids
    assert client.status().backlog == sum(map(len, acknowledged.values())) > 500
    assert "nearly out of memory" in cluster.run("status").stdout
    cluster.workers("one")
    until(lambda: not client.status().backlog)
    assert audit(client, acknowledged) == 4 and not client.result("f").search.fallback
    assert client.status().trouble is None


def test_a_full_server_is_read_named_and_waited_for_quietly(either, tmp_path):
    client, (node,), web = either.client, either.workers("one", faulty=True), either.web()
    client.load(workshop(), "spare")
    either.redis.rpush("fault:restart", "hang")
    receipts = [client.publish(client.load(workshop(), name).factory, [ABSENCE]) for name in "fg"]
    until(lambda: not either.redis.exists("fault:restart"))
    either.redis.config_set("maxmemory", 1)
    (late,) = either.workers("late")
    time.sleep(10)  # Past the leases and the hung restart's limit.
    status = client.status()
    assert ("out of memory" in status.trouble, len(status.workers), status.failed) == (True, 2, [])
    for command in (["show", "f"], ["history", "f"], ["backup", tmp_path / "all.gz"], ["delete", "spare"]):
        assert either.run(*command).returncode == 0
    assert "out of memory" in httpx.get(f"{web}/readyz").text
    assert "rebaseline_redis_accepting 0" in httpx.get(f"{web}/metrics").text
    for log in (node.output(), late.output()):
        assert "out of memory" in log and len(re.findall(r"^\d{4}-", log, re.M)) < 15, log
    either.redis.config_set("maxmemory", 0)
    assert [client.wait(own, 60).version for own in receipts] == [2, 2]


def test_the_manuals_rights_are_enough(either, tmp_path):
    url = user(either, *RIGHTS.split())
    (node,), client = either.workers("one", REDIS_URL=url, HISTORY=3), Client(url)
    port = free_port("127.0.0.1")
    flower = either.spawn("flower", [*COMMAND, "flower", "--port", port], REDIS_URL=url)
    until(lambda: either.redis.pubsub_numpat() == 2)
    client.load(workshop() | {"baseline": None})
    for event in (ABSENCE, on("check", "supply_delay", ready=20), on("check", "supply_delay", ready=1, id="back")):
        assert client.wait(client.publish("f", [event]), 60).search.fallback is False
    client.adopt("f", client.pull_forward("f", time_limit=0.05).preview)
    client.wait(client.retract("f", "back"), 60)
    assert client.risk("f", Hazards(runs=2)).projects and client.status().trouble is None
    client.backup(tmp_path / "all.gz")
    client.delete("f")
    assert client.restore(tmp_path / "all.gz") == ["f"]
    assert httpx.get(f"http://127.0.0.1:{port}/api/tasks").json(), flower.output()
    assert httpx.get(f"http://127.0.0.1:{port}/api/workers?refresh=1", timeout=30).json()
    node.popen.terminate()
    assert node.popen.wait(60) == 0
    # A library may try a command that it can do without.
    assert {own["object"] for own in either.redis.acl_log(100)} <= {"config|get", "client|setinfo"}


def test_a_user_without_dangerous_commands_can_work(cluster):
    url = user(cluster, "~*", "&*", "+@all", "-@dangerous")
    (node,), client = cluster.workers("one", REDIS_URL=url), Client(url)
    assert client.wait(client.publish(client.load(workshop()).factory, [ABSENCE]), 60).version == 2
    assert "forbids INFO" in node.output()


def test_a_user_without_channels_can_publish_and_wait_but_not_work(cluster):
    url = user(cluster, "~*", "+@all")
    before, refused = contents(cluster), cluster.run("worker", REDIS_URL=url)
    assert (refused.returncode, "denies a right" in refused.stderr, contents(cluster)) == (1, True, before)
    cluster.workers("one")
    client = Client(url)
    assert client.wait(client.publish(client.load(workshop()).factory, [ABSENCE]), 60).version == 2


@pytest.mark.parametrize("command", ["xadd", "zadd", "hdel"])
def test_a_missing_right_is_refused_before_any_write(either, command):
    either.client.load(workshop())
    client, before = Client(user(either, "~*", "&*", "+@all", f"-{command}")), contents(either)
    for write in (lambda: client.publish("f", [ABSENCE]), lambda: client.load(workshop(), "g")):
        with pytest.raises(ServiceError, match=f"may not run {command.upper()}"):
            write()
    assert contents(either) == before


def fat_backup(path, versions):
    """As format 1 wrote one: a factory in a line. Each version but the latest stands for 200 kB."""
    header, line, closing = gzip.decompress((ROOT / "tests/data/format-1.backup.gz").read_bytes()).splitlines()
    record = json.loads(line)
    for version in range(-versions, 0):
        record["states"][version] = base64.b64encode(b"x" + os.urandom(200_000)).decode()
        record["log"][version], record["repairs"][version] = record["log"]["1"], record["repairs"]["1"]
    path.write_bytes(gzip.compress(b"\n".join([header, json.dumps(record).encode(), closing, b""]), 0))


def test_a_backup_far_past_the_query_buffer_goes_in_and_out_in_little_memory(cluster, tmp_path):
    fat_backup(tmp_path / "fat.gz", 400)
    cluster.redis.config_set("client-query-buffer-limit", "4mb")
    tracemalloc.start()
    try:
        cluster.client.restore(tmp_path / "fat.gz")
        cluster.client.backup(tmp_path / "again.gz")
        assert cluster.client.restore(tmp_path / "again.gz", replace=True) == ["f"]
        assert tracemalloc.get_traced_memory()[1] < 40e6 < (tmp_path / "again.gz").stat().st_size / 2
    finally:
        tracemalloc.stop()
    assert (cluster.redis.hlen(keys.part("f", "states")), cluster.client.show("f").version) == (402, 2)
    assert cluster.redis.ttl(keys.part("f", "states")) == -1


def test_a_restore_that_fails_or_is_killed_changes_nothing(cluster, tmp_path):
    cluster.client.load(workshop())
    fat_backup(path := tmp_path / "fat.gz", 300)
    before = contents(cluster)
    (tmp_path / "cut.gz").write_bytes(path.read_bytes()[:5_000_000])
    with pytest.raises(InputError, match="not a whole"):
        cluster.client.restore(tmp_path / "cut.gz", replace=True)
    assert contents(cluster) == before
    cluster.limit_memory(20 * 2**20)
    with pytest.raises(ServiceError, match="out of memory"):
        cluster.client.restore(path, replace=True)
    cluster.redis.config_set("maxmemory", 0)
    cluster.redis.delete(keys.GLOBAL["wanted"])
    assert contents(cluster) == before
    restoring = cluster.spawn("restore", [*COMMAND, "restore", path, "--replace"])
    until(lambda: cluster.redis.keys(keys.STAGE_PREFIX + "*"))
    restoring.kill()
    after = contents(cluster)
    assert before.items() <= after.items() and all(cluster.redis.ttl(key) > 0 for key in after.keys() - before.keys())


def test_a_backup_that_is_overtaken_by_pruning_reads_that_factory_again(cluster, tmp_path, monkeypatch):
    client, read = cluster.client, saving._fields
    cluster.workers("one", HISTORY=1)
    client.load(workshop())

    def overtaken(*arguments):
        monkeypatch.undo()
        client.wait(client.publish("f", [ABSENCE]))
        return read(*arguments)

    monkeypatch.setattr(saving, "_fields", overtaken)
    client.backup(tmp_path / "all.gz")
    client.restore(tmp_path / "all.gz", replace=True)
    assert ([own.version for own in client.history("f")], client.events("f")[0].id) == ([2], "absence")


def test_versions_share_bases_and_outlast_them_being_pruned(cluster, tmp_path):
    client, shown = cluster.client, {}
    cluster.workers("one", HISTORY=25, ITERATIONS=200, RESTARTS=1)
    name = client.load(factory := sample_factory(0)).factory
    for event in islice(Disruptor(factory, 0), 60):
        result = client.wait(client.publish(name, [event]))
        shown[result.version] = client.show(name), result
    client.backup(tmp_path / "all.gz")
    client.restore(tmp_path / "all.gz", replace=True)
    assert all((client.show(name, own), client.result(name, own)) == shown[own] for own in range(37, 62))
    states, bases = (cluster.redis.hgetall(keys.part(name, part)) for part in ("states", "bases"))
    assert {packing.base_name(own).encode() for own in states.values()} == bases.keys()
    assert not any(own.startswith(b"1-") for own in bases)
    whole = len(packing.compress(client.show(name).to_json().encode()))
    assert sum(map(len, (*states.values(), *bases.values()))) < 25 * whole / 2


def test_a_huge_array_is_refused_in_little_memory(cluster, tmp_path):
    cluster.client.load(workshop())
    array, web = b"[" + b"{}," * 16_000_000 + b"{}]", cluster.web()
    script = (
        "import resource; resource.setrlimit(resource.RLIMIT_AS, (2**29, 2**29));"
        "from rebaseline.cli.main import main; main()"
    )
    for text in (array, b'{"baseline": %b}' % array):
        (tmp_path / "big.json").write_bytes(text)
        command = [sys.executable, "-c", script, "convert", tmp_path / "big.json", tmp_path / "out.json"]
        assert "more than the limit" in subprocess.run(command, capture_output=True, text=True).stderr
        for path in ("factories", "factories/f/events"):
            assert httpx.post(f"{web}/api/v1/{path}", content=text, timeout=60).status_code == 413


def test_a_risk_run_that_the_server_turns_down_names_the_cause(service, name):
    with pytest.raises(ServiceError, match="denies a right"):
        Client(user(service, "~*", "&*", "+@all", "-lpush")).risk(name, Hazards(runs=2))
