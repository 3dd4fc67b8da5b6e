"""Commands that solve in this process, with no services."""

from argparse import Namespace
from typing import Any

from rebaseline.cli.reading import events_of, factory_of, opened, warn_of
from rebaseline.cli.results import print_plan, print_result, print_risk
from rebaseline.cli.terminal import print_json, say, warn
from rebaseline.core.checking.baseline import with_finishes
from rebaseline.core.gc_pause import gc_paused
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_model
from rebaseline.core.record.amend import amend, dated, first_of_each
from rebaseline.core.risk.report import Hazards
from rebaseline.monitoring.report import report_html
from rebaseline.producers.files import formats
from rebaseline.producers.files.tables.grids import Repaired
from rebaseline.producers.files.tables.past_jobs import read_past, with_estimates


def _effort(options: Namespace) -> dict[str, Any]:
    return {name: getattr(options, name) for name in ("time_limit", "workers", "seed", "iterations", "restarts")}


def _check_outputs(options: Namespace) -> None:
    """Before the search, not after it."""
    if options.out:
        formats.check_writable(options.out)
    if options.report:
        formats.check_writable(options.report, (".html", ".htm"))


def _write_outputs(options: Namespace, repaired: Repaired) -> None:
    if options.out:
        formats.write_plan(repaired.result.applied_to(repaired.before), options.out, repaired, warn_of)
    if options.report:
        formats.write_whole(options.report, report_html(*repaired).encode())
    if options.json:
        warn(repaired.result.warnings)
        print_json(repaired.result)
    elif written := [str(path) for path in (options.out, options.report) if path]:
        say(f"Wrote {' and '.join(written)}.")


@gc_paused()
def solve(options: Namespace) -> None:
    _check_outputs(options)
    factory = factory_of(options)
    given = dated(events_of(options, factory), factory)
    events = first_of_each(given)
    if len(events) < len(given):
        warn([f"{len(given) - len(events)} of the events repeat an earlier id, and are ignored"])
    before = amend(with_finishes(factory)[0], events)

    from rebaseline.core import solving  # Bad input is refused before numba loads.

    repaired = Repaired(before, events, solving.solve(factory, events, **_effort(options)))
    if not options.json:
        print_result(repaired.result, before, repaired.changes())
    _write_outputs(options, repaired)


@gc_paused()
def plan(options: Namespace) -> None:
    _check_outputs(options)
    factory = factory_of(options)
    if options.past:
        with opened(options.past, options) as source:
            factory = with_estimates(factory, read_past(source, factory))[0]

    from rebaseline.core import planning, solving

    result = solving.plan(factory, options.objective, **_effort(options))
    before = planning.unplanned(with_finishes(factory)[0])
    if not options.json:
        print_plan(result, before)
    _write_outputs(options, Repaired(before, [], result))


def risk(options: Namespace) -> None:
    """A name that is no file is a stored factory, which the workers simulate."""
    hazards = parse_model(Hazards, {name: getattr(options, name) for name in Hazards.model_fields})
    factory: Factory
    if options.factory_file.is_file() or options.factory_file.suffix.lower() in formats.FACTORY_SUFFIXES:
        factory = factory_of(options)

        from rebaseline.core import solving

        found = solving.risk(factory, hazards)
    else:
        from rebaseline.producers.client import Client

        client, name = Client(), str(options.factory_file)
        factory, found = client.show(name), client.risk(name, hazards, options.timeout)
    if options.json:
        print_json(found)
    else:
        print_risk(found, factory)
