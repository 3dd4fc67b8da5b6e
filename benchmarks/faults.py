"""The long fault run: the tests' storm, with many more faults."""

import tempfile
from argparse import Namespace
from pathlib import Path
from statistics import median

from benchmarks.measures import table
from tests.support.chaos import FAULTS, storm
from tests.support.harness import Cluster

_MOST_FAULTS = 3 * len(FAULTS)  # In one storm. Its factories keep growing, and the audit takes ever longer.


def main(options: Namespace) -> None:
    reports = []
    for seed, done in enumerate(range(0, options.faults, _MOST_FAULTS), 2):
        with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder)) as cluster:
            reports.append(storm(cluster, seed, min(_MOST_FAULTS, options.faults - done)))
    events, versions = sum(own.acknowledged for own in reports), sum(own.versions for own in reports)
    print(f"{events:,} acknowledged events in {versions:,} versions passed the audit.")
    recoveries = [own for report in reports for own in report.recoveries]
    times = {fault: [seconds for own, seconds in recoveries if own == fault] for fault in FAULTS}
    table(
        ("Fault", "Times", "Recovery, median s", "Worst s"),
        ((f, len(own), median(own), max(own)) for f, own in times.items() if own),
    )
