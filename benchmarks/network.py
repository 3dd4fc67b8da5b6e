"""What distance from the server costs a round. A proxy on loopback adds the delay."""

import tempfile
import time
from argparse import Namespace
from pathlib import Path
from statistics import median

from benchmarks.generate import SIZES, generate
from benchmarks.load import round_trip
from benchmarks.measures import table
from rebaseline.workers.store import keys
from tests.support.harness import Cluster

_DISTANCES = ((0,), (0, 0), (0, 80), (20, 20), (80, 80))  # Of each worker, in milliseconds there and back.


def _measured(distances: tuple[int, ...], rounds: int) -> tuple[str, str, str]:
    times, shares = [], []
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder), TIME_LIMIT=1, ITERATIONS="") as cluster:
        for number, distance in enumerate(distances):
            cluster.workers(f"node-{number}", REDIS_URL=cluster.proxy(distance / 1000).url if distance else cluster.url)
        searched = 0
        for seed in range(rounds):
            case = generate(seed, *SIZES["large"])
            name = cluster.client.load(case.factory, f"f{seed}").factory
            time.sleep(0.5)
            seconds, result = round_trip(cluster.client, name, case.events)
            before, searched = searched, int(cluster.redis.hget(keys.GLOBAL["metrics"], "search_ms"))
            times.append(seconds)
            shares.append((searched - before) / 1000 / result.search.restarts)
    return (
        " and ".join(f"{distance} ms" for distance in distances),
        f"{median(times):.2f} s ({max(times):.2f})",
        f"{median(shares):.2f} s ({min(shares):.2f})",
    )


def main(options: Namespace) -> None:
    table(
        ("Workers' distance", "Publish to commit: median (worst)", "Searched per restart: median (worst)"),
        (_measured(distances, 2 * options.seeds) for distances in _DISTANCES),
    )
