"""python -m benchmarks NAME. docs/reference/benchmarks.md has the current figures."""

import argparse
from importlib import import_module
from pathlib import Path

from benchmarks.measures import hardware
from rebaseline.core.search.warmup import load_kernels

NAMES = (
    "repair",
    "ablation",
    "screening",
    "peer",
    "waves",
    "pins",
    "paper",
    "speed",
    "load",
    "network",
    "faults",
    "planning",
    "calibration",
    "hours",
    "questions",
    "record",
    "week",
    "task_lists",
    "scaling",
    "isolation",
    "all",
)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description="Each benchmark prints Markdown tables.")
parser.add_argument("name", nargs="?", choices=NAMES, default="repair")
parser.add_argument("--cases", type=Path, help="a folder of cases, each with factory.json and events.jsonl")
parser.add_argument("--generate", type=int, default=1, help="without --cases: how many of each kind to generate")
parser.add_argument("--cpsat", type=float, default=60, help="seconds for CP-SAT on each case; 0 leaves it out")
parser.add_argument("--long", type=float, default=60, help="repair: seconds for our own long run of each case")
parser.add_argument("--moves", type=int, help="ablation, screening, calibration: moves of each restart")
parser.add_argument("--seeds", type=int, default=5, help="where seeds matter: runs of each case")
parser.add_argument("--only", default="", help="where a benchmark has parts: only those named, with commas between")
parser.add_argument("--faults", type=int, default=300, help="faults: how many to inject")
parser.add_argument("--data", type=Path, help="a folder with the public sets")
parser.add_argument("--peer", type=Path, help="peer: another checkout to compare with")
parser.add_argument("--every", type=int, default=1, help="planning: take every N-th PSPLIB instance")
parser.add_argument("--runs", type=int, default=100, help="planning, calibration: simulated runs of each baseline")
parser.add_argument("--out", type=Path, default=Path("build/benchmarks"))
options = parser.parse_args()
options.out.mkdir(parents=True, exist_ok=True)
load_kernels()
print(hardware())
import_module(f"benchmarks.{options.name}").main(options)
