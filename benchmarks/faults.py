"""The long fault run: the tests' storm, with many more faults."""

import tempfile
from argparse import Namespace
from pathlib import Path
from statistics import median

from benchmarks.measures import table
from tests.support.chaos import FAULTS, storm
from tests.support.harness import Cluster


def main(options: Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder, Cluster(Path(folder)) as cluster:
        report = storm(cluster, seed=2, faults=options.faults)
    print(f"{report.acknowledged:,} acknowledged events in {report.versions:,} versions passed the audit.")
    times = {fault: [seconds for own, seconds in report.recoveries if own == fault] for fault in FAULTS}
    table(
        ("Fault", "Times", "Recovery, median s", "Worst s"),
        ((f, len(own), median(own), max(own)) for f, own in times.items() if own),
    )
