"""`quote`. A stored factory is asked about on the workers, and a file in this process."""

import shlex
from argparse import Namespace

from rebaseline.cli.common.reading import factory_of, is_file, opened, use_layouts
from rebaseline.cli.common.results import end_label, length_label
from rebaseline.cli.common.terminal import print_table, say, warn
from rebaseline.cli.common.writing import check_outputs, write_outputs
from rebaseline.core.messages import joined, message, word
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
        raise InputError(message("cli.no_such_option", plan=options.plan or 0), "--plan")
    if result.plans:
        result = (result if options.plan is None else result.choosing(options.plan)).narrowed()
    write_outputs(options, Repaired(factory, [order], result), lambda: _print_quote(found, factory), found)


def _order_of(options: Namespace, factory: Factory, stored: StoredFactory | None) -> ProjectAdded:
    if (options.order_file is None) == (options.like is None):
        raise InputError(message("cli.order_or_like"), "ORDER_FILE, --like")
    if options.like is not None:
        order = {"like": options.like, "id": options.id, "due": options.due}
        return parse_order(order, factory, lambda project: weekly.former_order(stored, project) if stored else None)
    if options.id or options.due:
        raise InputError(message("cli.only_with_like"), "--id, --due")
    if stored:
        use_layouts(stored, options.order_file, options)
    with opened(options.order_file, options) as source:
        return formats.order_from(source, factory)


def _print_quote(found: Quote, factory: Factory) -> None:
    result = found.result
    warn(result.warnings)
    if not found.options:
        say(message("cli.no_quote", factory=found.factory, project=found.project, cause=result.cause))
        return
    wanted = "" if found.due is None else message("cli.wanted_by", when=end_label(factory, found.due))
    say(message("cli.quote", factory=found.factory, project=found.project, wanted=wanted))
    rows = (
        (
            "*" if index == result.chosen else "",
            index,
            word(_KINDS[option.kind]),
            end_label(factory, option.finish),
            option.changed_jobs,
            *map(plain_number, (option.cost, option.overrun)),
        )
        for index, option in enumerate(found.options)
    )
    print_table(("", "plan ", "", "ends ", "jobs changed ", "cost ", "overrun "), rows, "  ")
    for index, option in enumerate(found.options):
        if option.spend > 0:
            say(message("cli.plan_spends", plan=index, money=money_text(factory, option.spend)))
        if option.delays:
            named = joined((_delay_text(delay, factory) for delay in option.delays[:_MOST_NAMED]), "comma")
            rest = (
                message("cli.more_delays", count=len(option.delays) - _MOST_NAMED)
                if option.delays[_MOST_NAMED:]
                else ""
            )
            say(message("cli.plan_delays", plan=index, named=named, rest=rest))
    if found.p80 is not None and found.p95 is not None:
        spread = message("cli.spread", share=found.spread) if found.spread else ""
        say(
            message(
                "cli.safe_dates",
                plan=result.chosen,
                likely=end_label(factory, found.p80),
                safe=end_label(factory, found.p95),
                runs=found.runs,
                spread=spread,
            )
        )
    if result.preview:
        command = f"rebaseline adopt {shlex.quote(found.factory)} {result.preview} [--plan N] [--promise | --due DATE]"
        say(message("cli.how_to_take", command=command))


def _delay_text(delay: Delay, factory: Factory) -> str:
    name = f"{delay.project}/{delay.job}" if delay.job else delay.project
    by, late = (length_label(factory, periods) for periods in (delay.by, delay.made_late))
    return message("cli.delayed_by", name=name, by=by) + (message("cli.past_due", late=late) if delay.made_late else "")
