"""Commands that need no services."""

from argparse import Namespace
from typing import Any

from rebaseline.cli.reading import events_of, factory_of
from rebaseline.cli.results import print_result
from rebaseline.cli.terminal import print_json, warn
from rebaseline.core.amend import amend, dated, first_of_each
from rebaseline.core.baseline import with_finishes
from rebaseline.core.collector import collector_paused
from rebaseline.core.explain import explain
from rebaseline.producers.files import formats


def _effort(options: Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in ("time_limit", "workers", "seed", "iterations", "restarts")}


@collector_paused()
def solve(options: Namespace) -> None:
    factory = factory_of(options)
    given = dated(events_of(options, factory), factory)
    events = first_of_each(given)
    if len(events) < len(given):
        warn([f"{len(given) - len(events)} of the events repeat an earlier id, and are ignored"])
    before = amend(with_finishes(factory)[0], events)

    from rebaseline.core import solving  # Bad input is refused before numba loads.

    result = solving.solve(factory, events, **_effort(options))
    if options.out:
        formats.write_factory(result.applied_to(before), options.out)
    if options.json:
        warn(result.warnings)
        print_json(result)
    else:
        print_result(result, before, explain(before, result.plan, events) if result.plan else [])
