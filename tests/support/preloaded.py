"""What a worker or a web server spends its first seconds on. The fork server imports this."""

import gc
from importlib import import_module

from rebaseline.core.search.warmup import load_kernels

for name in ("rebaseline.workers.node", "rebaseline.producers.http.app", "celery.apps.worker"):
    import_module(name)
load_kernels()
gc.freeze()
