"""The service under load: a real server that syncs every write, and two worker nodes."""

import shutil
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from statistics import mean, median, quantiles
from typing import Any

import psutil

from benchmarks.generate import SIZES, generate
from benchmarks.measures import table
from rebaseline import Client, Result
from rebaseline.producers.samples import sample_factory
from rebaseline.producers.simulator import Disruptor
from tests.support.harness import COMMAND, Cluster, until

Rows = Iterator[tuple[str, object]]


@contextmanager
def service(**settings: Any) -> Iterator[Any]:
    with (
        tempfile.TemporaryDirectory() as folder,
        Cluster(Path(folder), **{"TIME_LIMIT": "", "ITERATIONS": ""} | settings) as cluster,
    ):
        cluster.nodes = cluster.workers("one", "two")
        yield cluster


def _p95(values: list[float]) -> float:
    return quantiles(values, n=20, method="inclusive")[-1]


def round_trip(client: Client, name: str, events: list[Any]) -> tuple[float, Result]:
    """From before the publish until the news of the commit reaches the producer."""
    news = client.watch()
    next(news)
    began = time.perf_counter()
    receipt = client.publish(name, events)
    while name not in next(news) or any(entry.id in receipt.ids for entry in client.waiting(name)):
        pass
    return time.perf_counter() - began, client.wait(receipt)


def _cpu(process: Any) -> float:
    return sum(sum(member.cpu_times()[:2]) for member in process.family())


def latency() -> Rows:
    case = generate(0, *SIZES["large"])
    with service(TIME_LIMIT=1) as cluster:
        wholes, extras = [], []
        for number in range(40):
            seconds, result = round_trip(
                cluster.client, cluster.client.load(case.factory, f"f{number}").factory, case.events
            )
            wholes.append(1000 * seconds)
            extras.append(1000 * (seconds - result.search.seconds))
    for label, times in (("with a limit of 1 s", wholes), ("beyond the search time", extras)):
        yield f"Publish to commit {label}, 600 jobs: median, p95", f"{median(times):,.0f} ms, {_p95(times):,.0f} ms"


# Milliseconds from the navigation until a frame with the charts is drawn.
_PAINTED = """window.painted = new Promise((resolve) => new MutationObserver((_, observer) => {
  if (![".gantt .bar", ".load svg"].every((selector) => document.querySelector(selector))) return;
  observer.disconnect();
  requestAnimationFrame(() => setTimeout(() => resolve(performance.now())));
}).observe(document, { childList: true, subtree: true }))"""
_SCROLLING = """async () => {
  const chart = document.querySelector(".gantt"), frames = [];
  for (let step = 0, last = performance.now(); step < 300; step++) {
    chart.scrollBy(step % 50 ? 6 : 300, step % 50 ? 80 : 20000);
    await new Promise(requestAnimationFrame);
    frames.push(-last + (last = performance.now()));
  }
  return frames;
}"""


def console() -> Rows:
    from playwright.sync_api import sync_playwright

    with service() as cluster, sync_playwright() as playwright:
        url, browser = cluster.web(), playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for projects in (20, 200):
            case, times, frames = generate(0, projects, 30, 6), [], list[float]()
            name = cluster.client.load(case.factory, replace=True).factory
            cluster.client.wait(cluster.client.publish(name, case.events))
            for _ in range(5):
                page = browser.new_page()  # With an empty cache.
                time.sleep(1)  # Chromium is still starting that window's processes, on the same two cores.
                page.add_init_script(_PAINTED)
                page.goto(f"{url}/#/{name}/plan", wait_until="commit")
                times.append(page.evaluate("painted") / 1000)
                page.locator("#onlyChanged").uncheck()
                frames += page.evaluate(_SCROLLING)
                page.close()
            frames.sort()
            yield (
                f"The console on {case.jobs:,} jobs, first visit until all charts: median, worst",
                f"{median(times):.2f} s, {max(times):.2f} s",
            )
            yield (
                "A frame while scrolling through all its jobs: median, p95, worst",
                ", ".join(f"{frame:.0f} ms" for frame in (median(frames), frames[len(frames) * 19 // 20], frames[-1])),
            )


def backlog() -> Rows:
    with service() as cluster:
        client = cluster.client
        factories = [sample_factory(number).model_copy(update={"now": 8}) for number in range(1000)]
        batches = {client.load(factory).factory: list(islice(Disruptor(factory, 0), 10)) for factory in factories}
        began, used = time.perf_counter(), [_cpu(process) for process in (cluster.server, *cluster.nodes)]
        for turn in range(10):
            for name, events in batches.items():
                client.publish(name, [events[turn]], check=False)
        while client.status().backlog:
            time.sleep(0.5)
        seconds = time.perf_counter() - began
        server, *workers = (
            _cpu(process) - before for process, before in zip((cluster.server, *cluster.nodes), used, strict=True)
        )
        rounds = [version for name in batches for version in client.history(name)[1:]]
        assert (
            sum(len(version.events) for version in rounds) + sum(len(client.rejected(name)) for name in batches)
            == 10_000
        )
        yield "10,000 single events over 1,000 factories of 60 jobs, all committed", f"{seconds:.0f} s"
        yield (
            "Its rounds; those marked as cut short",
            f"{len(rounds):,}; {sum(version.reduced for version in rounds):,}",
        )
        yield (
            "CPU per round: workers; server",
            f"{1000 * sum(workers) / len(rounds):.0f} ms; {1000 * server / len(rounds):.1f} ms",
        )
        yield "Server memory per version", f"{cluster.redis.info()['used_memory'] / (len(rounds) + 1000) / 1000:.0f} kB"


def publishing() -> Rows:
    with service() as cluster:
        factory = sample_factory(0)
        name = cluster.client.load(factory).factory
        events = [
            {"type": "supply_delay", "at": 1, "project": "P102", "job": "design", "ready": 9 + n % 7}
            for n in range(200)
        ]
        began = time.perf_counter()
        for _ in range(150):
            cluster.client.publish(name, events)
        yield (
            "Publishing in checked batches of 200, while the workers repair",
            f"{30_000 / (time.perf_counter() - began):,.0f} events/s",
        )


def flood() -> Rows:
    with service() as cluster:
        client = cluster.client

        def p95_of_others(prefix: str) -> float:
            times = []
            for number in range(25):
                name = client.load(sample_factory(number), f"{prefix}{number}").factory
                event = {"type": "capacity_change", "at": 12, "resource": "fitter", "capacity": 2, "until": 22}
                times.append(round_trip(client, name, [event])[0])
            return _p95(times)

        calm = p95_of_others("calm")
        client.load(sample_factory(0), "flooded")
        script = (
            "import random, time, rebaseline; client = rebaseline.Client()\n"
            "for _ in range(2400):\n"
            "    client.publish('flooded', [{'type': 'supply_delay', 'at': 1, 'project': f'P10{random.randint(1, 5)}',"
            " 'job': 'design', 'ready': random.randint(5, 40)} for _ in range(50)]); time.sleep(0.05)"
        )
        producer = cluster.spawn("flood", [Path(COMMAND[0]).with_name("python"), "-c", script])
        until(lambda: len(client.history("flooded")) > 2)
        flooded = p95_of_others("busy")
        assert producer.popen.poll() is None, "the flood ended too early"
        yield "The others' p95: calm; with one factory flooded at about 900 events/s", f"{calm:.2f} s; {flooded:.2f} s"


def endurance() -> Rows:
    with service(TIME_LIMIT=0.005) as cluster:
        client, times, memory = cluster.client, [], []
        name = client.load(sample_factory(0)).factory
        for number in range(5000):
            # Each event takes the crew away from one more job, or gives it back, so every round has work to do.
            rows = [row for row in client.show(name).baseline or [] if row.job == "frame"]
            start = rows[number % len(rows)].start
            events = [
                {"type": "capacity_change", "at": 0, "resource": "fitter", "capacity": 5},
                {
                    "type": "capacity_change",
                    "at": 0,
                    "resource": "fitter",
                    "capacity": 1,
                    "from": start,
                    "until": start + 2,
                },
            ]
            if number % 20 == 0:
                client.load(sample_factory(0), replace=True)
            times.append(round_trip(client, name, events)[0])
            if number in (999, 4999):
                pool: list[psutil.Process] = [process for node in cluster.nodes for process in node.family()]
                memory.append(
                    (
                        sum(member.memory_full_info().pss for member in pool) / 2**21,
                        cluster.redis.info()["used_memory"] / 2**20,
                    )
                )
        kept = len(client.history(name))
        yield (
            "5,000 rounds of 5 ms restarts: round time in the first and last 500",
            f"{1000 * mean(times[:500]):.0f} ms, {1000 * mean(times[-500:]):.0f} ms",
        )
        yield "Memory of a node (PSS) after 1,000 and 5,000 rounds", f"{memory[0][0]:.0f} MB, {memory[1][0]:.0f} MB"
        yield "Memory of the server, likewise", f"{memory[0][1]:.0f} MB, {memory[1][1]:.0f} MB"
        yield "Keys on the server; versions kept", f"{cluster.redis.dbsize():,}; {kept:,}"


def main(options: Namespace) -> None:
    parts = [
        part
        for part in (latency, console, publishing, backlog, flood, endurance)
        if not options.only or part.__name__ in options.only.split(",")
    ]
    table(("Measure", "Result"), (row for part in parts for row in part()))
