"""`quote`. A stored factory is asked about on the workers, and a file in this process."""

import shlex
from argparse import Namespace

from rebaseline.cli.common.reading import factory_of, is_file, opened, use_layouts
from rebaseline.cli.common.results import end_label, length_label
from rebaseline.cli.common.terminal import print_table, say, warn
from rebaseline.cli.common.writing import check_outputs, write_outputs
from rebaseline.core.model.base import plain_number
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.events import ProjectAdded
from rebaseline.core.model.factory import Factory
from rebaseline.core.questions.quotes import Delay, Quote, parse_order
from rebaseline.core.questions.scenario import Scenario
from rebaseline.core.questions.trials import Thoroughness
from rebaseline.core.record.labels import money_text
from rebaseline.producers.files import formats
from rebaseline.producers.files.tables.grids import Repaired
from rebaseline.producers.service import previews, weekly
from rebaseline.producers.service.service import Service
from rebaseline.producers.service.stored import StoredFactory

_KINDS = {"nothing_moved": "nothing else moved", "nobody_late": "nobody made late", "earlier": "earlier"}
_MOST_NAMED = 6


def quote(options: Namespace) -> None:
    check_outputs(options)
    thoroughness, name = Thoroughness.of(options.seed, options.iterations), str(options.factory_file)
    stored = None if is_file(options.factory_file) else Service.connect().factory(name, options.timeout)
    factory = stored.show() if stored else factory_of(options)
    order = _order_of(options, factory, stored)
    if stored:
        found, shown = previews.quote(stored, order, thoroughness)
        factory = shown.before
    else:
        scenario = Scenario(factory, order=order)

        from rebaseline.core.analysis import quoted  # Bad input is refused before numba loads.

        found, factory = quoted(scenario, thoroughness), scenario.factory
    result = found.result
    if (options.out or options.report or options.plan is not None) and not 0 <= (options.plan or 0) < len(result.plans):
        if not options.json:
            _print_quote(found, factory)
        raise InputError(f"there is no option {options.plan or 0}, so nothing was written", "--plan")
    if result.plans:
        result = (result if options.plan is None else result.choosing(options.plan)).narrowed()
    write_outputs(options, Repaired(factory, [order], result), lambda: _print_quote(found, factory), found)


def _order_of(options: Namespace, factory: Factory, stored: StoredFactory | None) -> ProjectAdded:
    if (options.order_file is None) == (options.like is None):
        raise InputError("give either an order, or a project to repeat", "ORDER_FILE or --like")
    if options.like is not None:
        order = {"like": options.like, "id": options.id, "due": options.due}
        return parse_order(order, factory, lambda project: weekly.former_order(stored, project) if stored else None)
    if options.id or options.due:
        raise InputError("go with --like; an order's file has its own", "--id and --due")
    if stored:
        use_layouts(stored, options.order_file, options)
    with opened(options.order_file, options) as source:
        return formats.order_from(source, factory)


def _print_quote(found: Quote, factory: Factory) -> None:
    result = found.result
    warn(result.warnings)
    if not found.options:
        say(f"{found.factory}: no plan holds {found.project}. Cause: {result.cause}")
        return
    wanted = "" if found.due is None else f", wanted by {end_label(factory, found.due)}"
    say(f"{found.factory}: when {found.project} can be finished{wanted}")
    rows = (
        (
            "*" if index == result.chosen else "",
            index,
            _KINDS[option.kind],
            end_label(factory, option.finish),
            option.changed_jobs,
            *map(plain_number, (option.cost, option.overrun)),
        )
        for index, option in enumerate(found.options)
    )
    print_table(("", "plan ", "", "ends ", "jobs changed ", "cost ", "overrun "), rows, "  ")
    for index, option in enumerate(found.options):
        if option.spend > 0:
            say(f"  Plan {index} spends {money_text(factory, option.spend)} more, which is part of its cost.")
        if option.delays:
            named = ", ".join(_delay_text(delay, factory) for delay in option.delays[:_MOST_NAMED])
            rest = f", and {len(option.delays) - _MOST_NAMED} more" if option.delays[_MOST_NAMED:] else ""
            say(f"  Plan {index} delays {named}{rest}.")
    if found.p80 is not None and found.p95 is not None:
        spread = f", with durations that vary by {found.spread:.0%}" if found.spread else ""
        say(
            f"  With plan {result.chosen}, {end_label(factory, found.p80)} holds with 80% certainty, and "
            f"{end_label(factory, found.p95)} with 95% ({found.runs} simulated runs{spread})."
        )
    if result.preview:
        command = f"rebaseline adopt {shlex.quote(found.factory)} {result.preview} [--plan N] [--promise | --due DATE]"
        say(f"Nothing was stored. To adopt: {command}")


def _delay_text(delay: Delay, factory: Factory) -> str:
    name = f"{delay.project}/{delay.job}" if delay.job else delay.project
    by, late = (length_label(factory, periods) for periods in (delay.by, delay.made_late))
    return f"{name} by {by}" + (f" ({late} past its due date)" if delay.made_late else "")
