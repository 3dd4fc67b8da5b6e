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
    events, versions = sum(report.acknowledged for report in reports), sum(report.versions for report in reports)
    print(f"{events:,} acknowledged events in {versions:,} versions passed the audit.")
    recoveries = [recovery for report in reports for recovery in report.recoveries]
    times = {fault: [seconds for kind, seconds in recoveries if kind == fault] for fault in FAULTS}
    table(
        ("Fault", "Times", "Recovery, median s", "Worst s"),
        ((f, len(spent), median(spent), max(spent)) for f, spent in times.items() if spent),
    )
