"""The benchmarks of docs/benchmarks.md, but for `peer`. Each gets a fresh process, and the machine to itself."""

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
        ("repair", *data, "--only", "aircraft", "--long", 20, "--cpsat", 0, "--out", options.out / "aircraft"),
        ("repair", "--only", "shops", "--generate", 3, "--out", options.out / "shops"),
        ("pins", *cases),
        ("waves", *cases, "--seeds", 2),
        ("ablation", "--generate", 8, "--seeds", 4),
        ("screening", "--only", "dense,projects", "--generate", 12, "--seeds", 16),
        ("speed",),
        ("load",),
        ("paper", *cases),
        ("planning", *data, "--only", "psplib,mista,makespans,aircraft,earliness", "--every", 8, "--cpsat", 0),
        ("planning", "--only", "robust", "--runs", 50),
        ("calibration", "--runs", 40),
        ("hours", "--generate", 2),
        ("questions", "--seeds", 3, "--cpsat", 30),
        ("record", *data),
        ("week",),
        ("isolation",),
        ("network",),
        ("scaling",),
        ("faults",),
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
