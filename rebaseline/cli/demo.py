"""The demo: the real stack in a temporary folder, invented factories, and a few days of trouble."""

import datetime as dt
import secrets
import tempfile
from argparse import Namespace
from contextlib import ExitStack, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from rebaseline.cli.common.results import print_result
from rebaseline.cli.common.terminal import count, say
from rebaseline.cli.running import announce, refuse_on_windows
from rebaseline.core.messages import chosen_language, message, placed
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
    say(message("cli.starting"), flush=True)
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
                say(message("cli.demo_goes_on", address=stack.address(stack.port)), flush=True)
                stack.keep_running(_PAUSE_SECONDS)
                for _ in feed(
                    client, [factory.id for factory in factories], 2, 10**9, 1 / _PAUSE_SECONDS, stack.keep_running
                ):
                    pass
    except StopRequested:
        return 0 if options.serve else 130
    say(message("cli.demo_over"))
    return 0


def _forget(client: Client, factory_id: str) -> None:
    with suppress(RebaselineError):
        client.delete(factory_id)


def _factories(prefix: str) -> list[Factory]:
    """Each is three weeks into its plan."""
    factories = []
    for number in range(_FACTORIES):
        factory = sample_factory(
            number, start=dt.date.today() - dt.timedelta(weeks=3), with_people=not number, language=chosen_language()
        )
        assert factory.calendar
        factories.append(factory.model_copy(update={"id": prefix + factory.id, "now": factory.calendar.today()}))
    return factories


def _disrupt(client: Client, factories: list[Factory]) -> None:
    batches = [list(islice(Disruptor(factory, seed=1, pace=0), _EVENTS)) for factory in factories]
    for factory, events in zip(factories, batches, strict=True):
        jobs = count(sum(len(project.jobs) for project in factory.projects), "job")
        say()
        say(message("cli.demo_factory", name=factory.name, projects=count(len(factory.projects), "project"), jobs=jobs))
        for event in events:
            say("  ! " + placed(message(f"simulated.{event['type']}"), _describe(event, factory)))
        result = client.wait(client.publish(factory.id, events))
        print_result(result, client.show(factory.id), client.explain(factory.id), most=8)
    say()


def _describe(event: dict[str, Any], factory: Factory) -> str:
    assert factory.calendar
    label = factory.calendar.label
    match event:
        case {"type": "supply_delay", "project": project, "job": job, "ready": ready}:
            return message("cli.parts_come", project=project, job=job, when=label(ready))
        case {"type": "duration_change", "project": project, "job": job, "by": days}:
            return message("cli.takes_longer", project=project, job=job, days=count(days, "day"))
        case {"type": "capacity_change", "resource": resource, "capacity": units, "from": first, "until": until}:
            return message("cli.down_to", resource=resource, units=units, first=label(first), last=label(until - 1))
        case {"type": "absence", "resource": resource, "from": first, "until": until}:
            return message("cli.away", resource=resource, first=label(first), last=label(until - 1))
        case {"type": "demand_change", "project": project, "job": job, "resource": resource, "demand": units}:
            return message("cli.needs", project=project, job=job, units=units, resource=resource)
        case {"type": "job_added", "project": project, "before": [job]}:
            return message("cli.one_more_job", project=project, job=job)
        case {"project": {"id": project}} | {"project": project}:
            return message("place.project", project=project)
    return ""
