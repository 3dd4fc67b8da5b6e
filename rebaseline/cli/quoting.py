"""`quote`. A stored factory is asked about on the workers, and a file in this process."""

import shlex
from argparse import Namespace

from rebaseline.cli.common.reading import factory_of, is_file, opened
from rebaseline.cli.common.results import end_label, length_label
from rebaseline.cli.common.terminal import print_table, say, warn
from rebaseline.cli.common.writing import check_outputs, write_outputs
from rebaseline.core.model.base import plain_number
from rebaseline.core.model.errors import InputError
from rebaseline.core.model.factory import Factory
from rebaseline.core.questions.quotes import Delay, Quote, quote_for
from rebaseline.core.questions.scenario import Scenario
from rebaseline.core.questions.trials import Thoroughness
from rebaseline.core.record.labels import money_text
from rebaseline.producers.files import formats
from rebaseline.producers.files.tables.grids import Repaired
from rebaseline.producers.service import previews
from rebaseline.producers.service.service import Service

_KINDS = {"nothing_moved": "nothing else moved", "nobody_late": "nobody made late", "earlier": "earlier"}
_MOST_NAMED = 6


def quote(options: Namespace) -> None:
    check_outputs(options)
    thoroughness, name = Thoroughness.of(options.seed, options.iterations), str(options.factory_file)
    stored = None if is_file(options.factory_file) else Service.connect().factory(name, options.timeout)
    factory = stored.show() if stored else factory_of(options)
    with opened(options.order_file, options) as source:
        order = formats.order_from(source, factory)
    if stored:
        found, shown = previews.quote(stored, order, thoroughness)
        factory = shown.before
    else:
        scenario = Scenario(factory, order=order)

        from rebaseline.core.analysis import local_trials  # Bad input is refused before numba loads.

        with local_trials(scenario) as run_trials:
            found, factory = quote_for(scenario, run_trials, thoroughness), scenario.factory
    result = found.result
    if (options.out or options.report or options.plan is not None) and not 0 <= (options.plan or 0) < len(result.plans):
        if not options.json:
            _print_quote(found, factory)
        raise InputError(f"there is no option {options.plan or 0}, so nothing was written", "--plan")
    if result.plans:
        result = (result if options.plan is None else result.choosing(options.plan)).narrowed()
    write_outputs(options, Repaired(factory, [order], result), lambda: _print_quote(found, factory), found)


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
    if result.preview:
        command = f"rebaseline adopt {shlex.quote(found.factory)} {result.preview} [--plan N] [--promise]"
        say(f"Nothing was stored. To adopt: {command}")


def _delay_text(delay: Delay, factory: Factory) -> str:
    name = f"{delay.project}/{delay.job}" if delay.job else delay.project
    by, late = (length_label(factory, periods) for periods in (delay.by, delay.made_late))
    return f"{name} by {by}" + (f" ({late} past its due date)" if delay.made_late else "")
