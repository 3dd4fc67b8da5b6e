"""The demo: the real stack in a temporary folder, invented factories, and a few days of trouble."""

import datetime as dt
import secrets
import tempfile
from argparse import Namespace
from contextlib import ExitStack, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from rebaseline.cli.common.results import count, print_result
from rebaseline.cli.common.terminal import say
from rebaseline.cli.running import announce, refuse_on_windows
from rebaseline.core.model.errors import RebaselineError
from rebaseline.core.model.factory import Factory
from rebaseline.producers.client import Client
from rebaseline.producers.samples import sample_factory
from rebaseline.producers.simulator import Disruptor, feed
from rebaseline.stack.stack import Stack, StopRequested
from rebaseline.workers import settings

_FACTORIES, _EVENTS = 3, 4
_PAUSE_SECONDS = 10


def demo(options: Namespace) -> int:
    refuse_on_windows("demo")
    workers, url = options.workers or 2, settings.external_url()
    print("Starting the workers, Flower and the console ...", flush=True)
    try:
        with (
            tempfile.TemporaryDirectory(prefix="rebaseline-demo-") as folder,
            Stack(
                Path(folder), url, workers, port=options.port, flower_port=options.flower_port, log_level="WARNING"
            ) as stack,
            Client(stack.url) as client,
            ExitStack() as cleanup,
        ):
            announce(stack, workers)
            # On someone's own server, the factories get ids that nothing else has, and are deleted afterwards.
            prefix = f"demo-{secrets.token_hex(3)}-" if url else ""
            if options.tryton:
                from rebaseline.cli.erp.demo import show_circle

                show_circle(stack, prefix, options.serve)
                return 0
            factories = _factories(prefix)
            for factory in factories:
                client.load(factory)
                cleanup.callback(_forget, client, factory.id)
            _disrupt(client, factories)
            if options.serve:
                print(f"Open {stack.address(stack.port)}. Disruptions keep coming; Ctrl-C stops the demo.", flush=True)
                stack.keep_running(_PAUSE_SECONDS)
                for _ in feed(
                    client, [factory.id for factory in factories], 2, 10**9, 1 / _PAUSE_SECONDS, stack.keep_running
                ):
                    pass
    except StopRequested:
        return 0 if options.serve else 130
    say("That was the demo. `rebaseline demo --serve` leaves it running, with the console.")
    return 0


def _forget(client: Client, factory_id: str) -> None:
    with suppress(RebaselineError):
        client.delete(factory_id)


def _factories(prefix: str) -> list[Factory]:
    """Each is three weeks into its plan."""
    factories = []
    for number in range(_FACTORIES):
        factory = sample_factory(number, start=dt.date.today() - dt.timedelta(weeks=3), with_people=not number)
        assert factory.calendar
        factories.append(factory.model_copy(update={"id": prefix + factory.id, "now": factory.calendar.today()}))
    return factories


def _disrupt(client: Client, factories: list[Factory]) -> None:
    batches = [list(islice(Disruptor(factory, seed=1, pace=0), _EVENTS)) for factory in factories]
    for factory, events in zip(factories, batches, strict=True):
        jobs = count(sum(len(project.jobs) for project in factory.projects), "job")
        say()
        say(f"== {factory.name} (invented): {count(len(factory.projects), 'project')}, {jobs} ==")
        for event in events:
            say(f"  ! {event['note']}: {_describe(event, factory)}")
        result = client.wait(client.publish(factory.id, events))
        print_result(result, client.show(factory.id), client.explain(factory.id), most=8)
    say()


def _describe(event: dict[str, Any], factory: Factory) -> str:
    assert factory.calendar
    label = factory.calendar.label
    match event:
        case {"type": "supply_delay", "project": project, "job": job, "ready": ready}:
            return f"the parts for {project}/{job} come on {label(ready)}"
        case {"type": "duration_change", "project": project, "job": job, "by": days}:
            return f"{project}/{job} takes {count(days, 'day')} longer"
        case {"type": "capacity_change", "resource": resource, "capacity": units, "from": first, "until": until}:
            return f"{resource} is down to {units} from {label(first)} to {label(until - 1)}"
        case {"type": "absence", "resource": resource, "from": first, "until": until}:
            return f"{resource} is away from {label(first)} to {label(until - 1)}"
        case {"type": "demand_change", "project": project, "job": job, "resource": resource, "demand": units}:
            return f"{project}/{job} needs {units} of {resource}"
        case {"type": "job_added", "project": project, "before": [job]}:
            return f"one more job before {project}/{job}"
        case {"project": {"id": project}} | {"project": project}:
            return f"project {project}"
    return ""
