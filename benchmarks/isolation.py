"""What one large factory, one bad request or a crowd of callers costs the rest."""

import base64
import gzip
import json
import os
import subprocess
import sys
import threading
import time
from argparse import Namespace
from contextlib import suppress
from itertools import islice
from pathlib import Path
from statistics import median
from typing import Any

import httpx

from benchmarks.generate import SIZES, generate
from benchmarks.load import Rows, round_trip, service
from benchmarks.measures import table
from rebaseline import Factory, Hazards, ServiceError
from rebaseline.producers.samples import sample_factory
from rebaseline.producers.simulator import Disruptor
from rebaseline.workers.store import keys
from tests.support.harness import ROOT, clean_environment, crowd, until

_SHORTAGE = {"type": "capacity_change", "at": 12, "resource": "fitter", "capacity": 2, "until": 22}


def _large(seed: int) -> Factory:
    return generate(seed, 50, 30, 6, halls=5).factory


def _spread(seconds: list[float]) -> str:
    return f"{1000 * median(seconds):.0f} ms ({1000 * max(seconds):.0f})"


def _command(cluster: Any, *arguments: object) -> tuple[float, float]:
    """Its seconds, and its peak memory in MB. A small process starts it, since a fork inherits the peak."""
    script = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], capture_output=True);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-c", script, sys.executable, "-m", "rebaseline", *map(str, arguments)]
    began = time.perf_counter()
    peak = subprocess.check_output(command, env=clean_environment(REDIS_URL=cluster.url))
    return time.perf_counter() - began, int(peak) / 1024


def versions() -> Rows:
    """22 working days, with five disruptions a day, each a version."""
    sizes = []
    with service(TIME_LIMIT=0.3) as cluster:
        for seed in range(3):
            name = cluster.client.load(factory := _large(seed), f"f{seed}").factory
            for event in islice(Disruptor(factory, seed, pace=0.2), 110):
                round_trip(cluster.client, name, [event])
            used = sum(cluster.redis.memory_usage(keys.part(name, part), samples=0) or 0 for part in keys.PARTS)
            sizes.append(used / len(cluster.client.history(name)) / 1000)
    yield "Server memory per version, 1,500 jobs, over a month", f"{median(sizes):.1f} kB ({max(sizes):.1f})"


def array() -> Rows:
    with service() as cluster:
        (path := cluster.folder / "events.json").write_bytes(b"[" + b"{}," * 16_000_000 + b"{}]")
        name = cluster.client.load(sample_factory(0)).factory
        seconds, peaks = zip(*(_command(cluster, "publish", name, path) for _ in range(5)), strict=True)
        assert not cluster.client.waiting(name)
    yield "`publish` refuses a 48 MB array of `{}`, start-up included", f"{_spread(list(seconds))}, {max(peaks):.0f} MB"


def _write_fat_backup(path: Path) -> None:
    """Six factories as format 1 wrote them, each in one line, with 1,000 more versions of 204 kB."""
    header, line, _ = gzip.decompress((ROOT / "tests/data/format-1.backup.gz").read_bytes()).splitlines()
    record = json.loads(line) | {"stream": []}
    record["states"] |= {-n: base64.b64encode(b"x" + os.urandom(204_000)).decode() for n in range(1, 1001)}
    with gzip.open(path, "wt", 1) as file:
        print(header.decode(), *(json.dumps(record | {"id": f"f{n}"}) for n in range(6)), sep="\n", file=file)
        print(json.dumps({"factories": 6}), file=file)


def restore() -> Rows:
    with service() as cluster:
        _write_fat_backup(path := cluster.folder / "fat.gz")
        seconds, peak = _command(cluster, "restore", path)
        assert len(cluster.client.factories()) == 6
        size = cluster.redis.info()["used_memory"] / 1e9
    yield f"`restore` of {size:.1f} GB in format 1, once", f"{seconds:.0f} s, {peak:.0f} MB"


def callers() -> Rows:
    with service() as cluster, httpx.Client(base_url=(web := cluster.web()), timeout=60) as http:
        client, times = cluster.client, dict[str, list[float]]()
        for name in ("held", "other"):
            client.load(sample_factory(0), name)
        cluster.redis.zadd(keys.GLOBAL["queue"], {"held": 10**15})  # Its turn does not come, so its callers wait.
        idle = {"type": "unpin", "project": "P101", "job": "concept"}

        def measure(label: str) -> None:
            for _ in range(100):
                began = time.perf_counter()
                http.post("/api/v1/factories/other/events", json=idle).raise_for_status()
                for path in ("/readyz", "/metrics"):
                    http.get(path).raise_for_status()
                times.setdefault(label, []).append(time.perf_counter() - began)

        def meanwhile() -> None:
            until(lambda: len(client.waiting("held")) == 1000)
            measure("crowd")
            cluster.redis.zadd(keys.GLOBAL["queue"], {"held": 0})

        measure("warming up")
        measure("calm")
        answers = crowd(web, "/api/v1/factories/held/events?wait=true", [idle] * 1000, meanwhile)
        assert {status for status, _ in answers} == {200}
    yield (
        "A publish, `/readyz` and `/metrics` in turn: calm; with 1,000 callers waiting",
        f"{_spread(times['calm'])}; {_spread(times['crowd'])}",
    )


def risk() -> Rows:
    with service(TIME_LIMIT=0.2) as cluster:
        client = cluster.client

        def rounds(prefix: str) -> list[float]:
            times = []
            for number in range(25):
                name = client.load(sample_factory(number), f"{prefix}{number}").factory
                time.sleep(0.3)
                times.append(round_trip(client, name, [_SHORTAGE])[0])
            return times

        def simulate() -> None:
            with suppress(ServiceError):
                client.risk("large", Hazards(runs=10_000), 40)

        calm, _ = rounds("calm"), client.load(_large(0), "large")
        (simulating := threading.Thread(target=simulate)).start()
        busy = rounds("busy")
        assert simulating.is_alive()
        simulating.join()
    yield "Other factories' rounds: calm; during a risk run on 1,500 jobs", f"{_spread(calm)}; {_spread(busy)}"


def what_ifs() -> Rows:
    case = generate(0, *SIZES["large"])
    with service(TIME_LIMIT=0.2) as cluster, httpx.Client(base_url=(web := cluster.web()), timeout=60) as http:
        client, stop, answered = cluster.client, threading.Event(), list[int]()
        name, other = client.load(case.factory, "large").factory, client.load(sample_factory(0), "other").factory

        def measure(prefix: str) -> tuple[list[float], list[float]]:
            requests, rounds = [], []
            for number in range(25):
                for _ in range(4):
                    time.sleep(0.05)
                    began = time.perf_counter()
                    for path in (f"/api/v1/factories/{other}", "/api/v1/status", "/readyz"):
                        http.get(path).raise_for_status()
                    requests.append(time.perf_counter() - began)
                fresh = client.load(sample_factory(number), f"{prefix}{number}").factory
                rounds.append(round_trip(client, fresh, [_SHORTAGE])[0])
                client.delete(fresh)
            return requests, rounds

        def ask() -> None:
            events = [event.to_dict() for event in case.events]
            with httpx.Client(base_url=web, timeout=120) as own:
                while not stop.is_set():
                    answered.append(own.post(f"/api/v1/factories/{name}/what-if", json=events).status_code)

        calm, callers = measure("calm"), [threading.Thread(target=ask) for _ in range(20)]
        for caller in callers:
            caller.start()
        until(lambda: answered)
        busy = measure("busy")
        stop.set()
        for caller in callers:
            caller.join()
        assert 200 in answered and set(answered) <= {200, 429}
    label = "calm; with twenty callers asking what-ifs on 600 jobs"
    yield f"A factory, the status and `/readyz` in turn: {label}", f"{_spread(calm[0])}; {_spread(busy[0])}"
    yield "Other factories' rounds, likewise", f"{_spread(calm[1])}; {_spread(busy[1])}"
    yield "Those what-ifs: answered; told to come again", f"{answered.count(200)}; {answered.count(429)}"


def largest() -> Rows:
    case = generate(0, 500, 40, 6, halls=50)
    with service() as cluster:
        client, searches = cluster.client, []
        for number in range(3):
            receipt = client.publish(client.load(case.factory, f"f{number}").factory, case.events)
            searches.append(client.wait(receipt).search)
    reported, sent = sum(search.reported for search in searches), sum(search.restarts for search in searches)
    yield (
        f"Three rounds of {case.jobs:,} jobs: restarts that reported; the fewest moves",
        f"{reported} of {sent}; {min(search.moves for search in searches):,}",
    )


def main(options: Namespace) -> None:
    parts = (versions, array, restore, callers, risk, what_ifs, largest)
    chosen = [part for part in parts if not options.only or part.__name__ in options.only.split(",")]
    table(("Measure", "Median (worst)"), (row for part in chosen for row in part()))
