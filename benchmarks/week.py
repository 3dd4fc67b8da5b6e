"""How long the week's answers take, as whole commands, after weeks of news."""

import tempfile
from argparse import Namespace
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from statistics import median

import rebaseline
from benchmarks.measures import table
from benchmarks.plant import plant
from benchmarks.speed import timed
from rebaseline.core.model.factory import Factory
from rebaseline.producers.simulator import Disruptor
from tests.support.harness import Cluster

_VERSIONS, _EVENTS_IN_EACH = 30, 2
_COMMANDS = ("changes", "--since", 1), ("load-report",), ("expedite",), ("review",)


def _seconds(cluster: Cluster, name: str, command: tuple[object, ...]) -> float:
    seconds, done = timed(cluster.run, command[0], name, *command[1:])
    assert not done.returncode, done.stderr
    return seconds


def _line(cluster: Cluster, name: str, factory: Factory, runs: int) -> tuple[object, ...]:
    client = cluster.client
    client.load(factory.model_copy(update={"release": "auto"}), name)
    news = iter(Disruptor(client.show(name), 0))
    for _ in range(_VERSIONS):
        result = client.wait(client.publish(name, list(islice(news, _EVENTS_IN_EACH)), check=False))
        # A repeat order may lack a part that was bought for the first.
        if result.cures:
            client.wait(client.publish(name, result.cures[:1]))
    if client.show(name).stale:
        raise SystemExit(f"the news left {name} with no plan")
    times = ([_seconds(cluster, name, command) for _ in range(runs)] for command in _COMMANDS)
    sizes = sum(1 for _ in factory.jobs()), len(factory.deliveries)
    return name, *sizes, *(f"{median(seconds):.1f} ({max(seconds):.1f})" for seconds in times)


def _factories(options: Namespace) -> Iterator[tuple[str, Factory]]:
    for path in sorted(options.cases.glob("*.json")) if options.cases else ():
        yield path.stem, rebaseline.read_factory(path)
    yield "generated", plant(20).factory


def main(options: Namespace) -> None:
    """`--cases` is a folder of further factories, in JSON."""
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder), ITERATIONS=20_000, RESTARTS=2) as cluster:
        cluster.workers("one", "two")
        header = "Factory", "Jobs", "Deliveries", *(f"`{command[0]}`" for command in _COMMANDS)
        table(header, (_line(cluster, *case, options.seeds) for case in _factories(options)))
