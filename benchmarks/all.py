"""The figures of docs/reference/benchmarks.md. Each benchmark gets a fresh process, and the machine to itself."""

import subprocess
import sys
import time
from argparse import Namespace


def main(options: Namespace) -> None:
    if not (options.cases and options.data):
        raise SystemExit("all needs both --cases and --data")
    cases, data = ("--cases", options.cases), ("--data", options.data)
    commands = [
        ("repair", *cases),
        ("repair", "--only", "plants", "--generate", 4, "--out", options.out / "plants"),
        ("speed", "--only", "sizes,start_up"),
        ("week", "--seeds", 3),
        ("load", "--only", "latency,console"),
        ("faults", "--faults", 22),
        ("planning", *data, "--only", "mista,makespans", "--cpsat", 0),
    ]
    failed = []
    for command in commands:
        words, began = list(map(str, command)), time.monotonic()
        print(f"\n## {' '.join(words)}\n", flush=True)
        if subprocess.call([sys.executable, "-m", "benchmarks", "--out", options.out, *words]):
            failed.append(" ".join(words))
        print(f"\nThat took {time.monotonic() - began:.0f} s.", flush=True)
    if failed:
        raise SystemExit(f"these failed: {'; '.join(failed)}")
