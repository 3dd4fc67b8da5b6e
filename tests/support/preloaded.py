"""What a worker or a web server spends its first seconds on. The fork server imports this."""

import gc
from importlib import import_module

from rebaseline.core.search.warmup import load_kernels

for name in ("workers.node", "workers.rounds.steps", "producers.http.app", "core.solving"):
    import_module(f"rebaseline.{name}")
import_module("celery.apps.worker")
load_kernels()
gc.freeze()
