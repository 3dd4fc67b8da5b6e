"""The long fault run: the tests' storm, with many more faults."""

import tempfile
from argparse import Namespace
from pathlib import Path
from statistics import median

from benchmarks.measures import table
from tests.support.chaos import KILLS, NEIGHBOURS, NETWORK, storm
from tests.support.harness import Cluster

_GROUPS = {"kills": KILLS, "neighbours": NEIGHBOURS, "network": NETWORK}
_ROUNDS = 3  # Of all kinds, in one storm. Its factories keep growing, and the audit takes ever longer.


def main(options: Namespace) -> None:
    kinds = [kind for group in (options.only.split(",") if options.only else _GROUPS) for kind in _GROUPS[group]]
    reports, most = [], _ROUNDS * len(kinds)
    for seed, done in enumerate(range(0, options.faults, most), 2):
        with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder)) as cluster:
            reports.append(storm(cluster, seed, min(most, options.faults - done), kinds=kinds))
    events, versions = sum(report.acknowledged for report in reports), sum(report.versions for report in reports)
    print(f"{events:,} acknowledged events in {versions:,} versions passed the audit.")
    recoveries = [recovery for report in reports for recovery in report.recoveries]
    times = {fault: [seconds for kind, seconds in recoveries if kind == fault] for fault in kinds}
    table(
        ("Fault", "Times", "Recovery, median s", "Worst s"),
        ((f, len(spent), median(spent), max(spent)) for f, spent in times.items() if spent),
    )
