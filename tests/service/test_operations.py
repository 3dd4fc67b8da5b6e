"""Backups, retention, limits, formats and the ways of reaching a server."""

import gzip
import shutil
import subprocess
import tracemalloc

import pytest
import redis

from rebaseline import BacklogFullError, Client, ConflictError, InputError, NotFoundError, ServiceError, TooLargeError
from rebaseline.core.model import limits
from rebaseline.stack.embedded import free_port
from rebaseline.workers.rounds.steps import allowance
from rebaseline.workers.store import keys
from rebaseline.workers.store.backups import saving
from rebaseline.workers.store.inbox import Entry
from rebaseline.workers.store.leases import Load
from rebaseline.workers.store.store import Store
from tests.support.builders import cut, on, workshop
from tests.support.harness import Cluster, until

ABSENCE = cut("crew", 1, at=2, until=6) | {"id": "absence"}
needs_redis = pytest.mark.skipif(not shutil.which("redis-server"), reason="needs redis-server")


def everything(client, name):
    return client.show(name), client.history(name), client.rejected(name), client.result(name)


def test_backup_and_restore_round_trip(cluster, tmp_path):
    client, (node,) = cluster.client, cluster.workers("one")
    client.load(workshop(), "装配")
    client.wait(client.publish("装配", [ABSENCE, on("nothing", "pin")], check=False))
    node.kill()
    waiting, before = client.publish("装配", [on("check", "duration_change", by=1)]), everything(client, "装配")
    assert cluster.run("backup", tmp_path / "all.gz").returncode == 0
    assert (tmp_path / "all.gz").stat().st_mode & 0o077 == 0
    with pytest.raises(ConflictError):
        client.restore(tmp_path / "all.gz")
    assert cluster.run("delete", "装配").returncode == 0
    assert cluster.redis.keys(keys.FACTORY_PREFIX + "*") == []
    (tmp_path / "cut.gz").write_bytes(
        gzip.compress(gzip.decompress((tmp_path / "all.gz").read_bytes()).rsplit(b"\n", 2)[0])
    )
    with pytest.raises(InputError, match="not a whole"):
        client.restore(tmp_path / "cut.gz")
    assert client.factories() == []
    assert cluster.run("restore", tmp_path / "all.gz").returncode == 0
    assert (everything(client, "装配"), client.publish("装配", [ABSENCE]).repeated) == (before, ["absence"])
    cluster.workers("two")
    assert client.wait(waiting).version == 3


def contents(cluster):
    parts = ("ids", "digests", "log", "states", "bases", "repairs", "journal", "subjects", "rejected")
    stream = [fields for _, fields in cluster.redis.xrange(keys.part("f", "stream"))]
    return stream, [cluster.redis.hgetall(keys.part("f", own)) for own in parts]


def test_a_backup_is_of_one_instant_though_it_is_read_in_pieces(cluster, tmp_path, monkeypatch):
    client, (node,), scan = cluster.client, cluster.workers("one"), saving._Instant._scan
    client.load(workshop())
    client.wait(client.publish("f", [ABSENCE, on("nothing", "pin")], check=False))
    node.kill()
    waiting = [on("check", "duration_change", by=1), on("nothing", "unpin"), on("build", "duration_change", by=1)]
    client.publish("f", waiting, check=False)
    before = contents(cluster)

    def overtaken(*arguments):
        monkeypatch.setattr(saving._Instant, "_scan", scan)
        cluster.workers("two")
        client.wait(client.publish("f", waiting, check=False))
        return scan(*arguments)

    monkeypatch.setattr(saving, "_PIECE_BYTES", 1)
    monkeypatch.setattr(saving._Instant, "_scan", overtaken)
    client.backup(tmp_path / "all.gz")
    cluster.processes[-1].kill()
    assert len(client.rejected("f")) == 3
    client.restore(tmp_path / "all.gz", replace=True)
    assert contents(cluster) == before


def test_a_backup_needs_little_memory_however_much_waits(cluster, tmp_path):
    cluster.client.load(workshop())
    for batch in range(20):
        Store(cluster.url).inbox.append("f", [Entry(f"{batch}-{own}", "event", "x" * 40_000) for own in range(100)])
    tracemalloc.start()
    cluster.client.backup(tmp_path / "all.gz")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    cluster.client.restore(tmp_path / "all.gz", replace=True)
    assert (peak < 40_000_000, cluster.client.status().backlog) == (True, 2000)


def test_history_retention(tmp_path):
    with Cluster(tmp_path, HISTORY=3) as cluster:
        client = cluster.client
        cluster.workers("one")
        client.load(workshop())
        for number in range(6):
            client.wait(client.publish("f", [on("build", "supply_delay", ready=number + 1, id=f"e{number}")]))
        assert [own.version for own in client.history("f")] == [5, 6, 7]
        assert client.publish("f", [on("build", "pin", id="e0")]).repeated == ["e0"]
        with pytest.raises(NotFoundError, match="no longer kept"):
            client.result("f", 2)


def test_batch_and_backlog_limits(cluster, monkeypatch):
    cluster.client.load(workshop())
    with pytest.raises(TooLargeError):
        cluster.client.publish("f", [on("check", "pin")] * (limits.BATCH + 1))
    monkeypatch.setattr(limits, "BACKLOG", 3)
    cluster.client.publish("f", [on("check", "pin")] * 2)
    with pytest.raises(BacklogFullError):
        cluster.client.publish("f", [on("check", "pin")] * 2)
    assert cluster.client.status().backlog == 2


def test_a_backlog_gets_fewer_and_shorter_restarts(cluster):
    store = Store(cluster.url)
    for number in range(60):
        cluster.client.publish(cluster.client.load(workshop(), str(number)).factory, [ABSENCE])
    store.leases.announce("node", 2, {})
    first, second, third = (store.leases.claim(8) for _ in range(3))
    assert (first.ticket.factory, first.load.slots, second.load.slots, third) == ("0", 1, 1, None)
    effort, reduced = allowance(first.load)
    assert (effort.restarts, effort.seconds < 0.5, reduced) == (1, True, True)
    assert allowance(Load(2, 2, 2, 0))[1] is False


def test_newer_data_is_refused(cluster):
    cluster.client.load(workshop())
    cluster.redis.set(keys.GLOBAL["format"], keys.FORMAT + 1)
    with pytest.raises(ServiceError, match="newer than this release"):
        cluster.client.publish("f", [ABSENCE])
    assert all("upgrade" in cluster.run(*command).stderr for command in (["show", "f"], ["worker"]))


def test_an_unsafe_server_is_warned_of_and_no_password_is_logged(tmp_path):
    with Cluster(
        tmp_path, options=["--appendonly", "no", "--maxmemory-policy", "allkeys-lru"], LOG_LEVEL="debug"
    ) as cluster:
        (node,) = cluster.workers("one")
        cluster.server.kill()
        until(lambda: "will keep trying" in node.output())
        log = node.output() + cluster.run("status").stderr
    assert "evicts keys" in log and "keeps nothing on disk" in log and "s3cret" not in log


def test_a_wrong_password(cluster):
    with pytest.raises(ServiceError, match="refused the password"):
        Client(cluster.url.replace("s3cret", "wrong")).factories()


@needs_redis
def test_tls(tmp_path):
    key, certificate, port = tmp_path / "key.pem", tmp_path / "cert.pem", free_port("127.0.0.1")
    subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(
        ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", key, "-out", certificate, *subject],
        check=True,
        capture_output=True,
    )
    tls = ["--tls-port", port, "--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no"]
    with Cluster(tmp_path, shutil.which("redis-server"), tls) as cluster:
        url = f"rediss://:s3cret-pw@127.0.0.1:{port}/0"
        with pytest.raises(ServiceError, match="certificate"):
            Client(url).factories()
        cluster.workers("secure", REDIS_URL=f"{url}?ssl_ca_certs={certificate}")
        client = Client(f"{url}?ssl_ca_certs={certificate}")
        client.load(workshop())
        assert client.wait(client.publish("f", [ABSENCE]), 60).search.reported == 1


@needs_redis
def test_a_sentinel_failover(tmp_path):
    binary, spare, watcher = shutil.which("redis-server"), free_port("127.0.0.1"), free_port("127.0.0.1")
    with Cluster(tmp_path, binary, ["--repl-diskless-sync-delay", 0]) as cluster:
        cluster.start_server(
            spare, "--replicaof", "127.0.0.1", cluster.port, "--masterauth", "s3cret-pw", binary=binary
        )
        until(lambda: cluster.redis.info().get("slave0", {}).get("state") == "online")
        rules = [
            f"monitor main 127.0.0.1 {cluster.port} 1",
            "auth-pass main s3cret-pw",
            "down-after-milliseconds main 1000",
        ]
        (tmp_path / "sentinel.conf").write_text(
            f"bind 127.0.0.1\nport {watcher}\n" + "".join(f"sentinel {rule}\n" for rule in rules)
        )
        cluster.spawn("sentinel", [binary, tmp_path / "sentinel.conf", "--sentinel"])
        until(
            lambda: [
                own
                for own in redis.Redis("127.0.0.1", watcher, protocol=2).sentinel_slaves("main")
                if own.get("master-link-status") == "ok"
            ]
        )
        url = f"sentinel://:s3cret-pw@127.0.0.1:{watcher}/main"
        cluster.workers("one", REDIS_URL=url)
        client = Client(url)
        client.load(workshop())
        client.wait(client.publish("f", [ABSENCE]), 60)
        until(
            lambda: (
                redis.Redis("127.0.0.1", spare, password="s3cret-pw").hget(keys.part("f", "meta"), "version") == b"2"
            )
        )
        cluster.server.kill()
        receipt = until(lambda: client.publish("f", [on("check", "supply_delay", at=2, ready=9, id="after")]))
        assert client.wait(receipt, 60).search.reported == 1
        assert [own.events for own in client.history("f")] == [[], ["absence"], ["after"]]
