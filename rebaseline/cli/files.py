"""Commands that turn files into files."""

import datetime as dt
from argparse import Namespace

from rebaseline.cli.common.interpreting import dry_run
from rebaseline.cli.common.reading import factory_of, opened, warn_of
from rebaseline.cli.common.terminal import count, print_json, print_table, say, warn
from rebaseline.cli.common.writing import original_of
from rebaseline.core.checking.baseline import review
from rebaseline.core.messages import message, word
from rebaseline.core.model.errors import InputError
from rebaseline.producers.files import formats, saving
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.tables.book import Book
from rebaseline.producers.files.tables.past_jobs import read_past, with_estimates


def convert(options: Namespace) -> None:
    if options.dry_run:
        dry_run(options.sources, options, is_stored=False)
        return
    if options.json:
        raise InputError(message("cli.json_needs_dry_run"), "--json")
    saving.check_writable(options.target, tuple(dict.fromkeys(formats.FACTORY_SUFFIXES + formats.EVENT_SUFFIXES)))
    wants_events = options.target.suffix.lower() not in formats.FACTORY_SUFFIXES
    events, factories = None, []
    for path in options.sources:
        with opened(path, options) as source:
            has_events = formats.holds_events(source)
            if has_events and (wants_events or not (formats.is_table(source) and "jobs" in Book(source).tables)):
                events = (events or []) + formats.plain_events_from(source)
            else:
                factories.append(formats.factory_from(source))
                if has_events:
                    source.warnings.append(message("cli.events_not_converted"))
    if events is not None and factories:
        raise InputError(message("cli.cannot_join"))
    if events is not None:
        saving.write_plain_events(events, options.target)
        say(message("cli.wrote_to", what=count(len(events), "event"), path=options.target))
        return
    factory, original = formats.joined_from(factories, warn_of), None
    if len(factories) > 1:
        factory = factory.model_copy(update={"id": Source(options.target.name, b"").stem})
    elif options.target.suffix.lower() == ".xml":
        original = original_of(options.sources[0], options.target, options)
    if factory.baseline is not None and not factory.stale:
        result = review(factory)[1]
        warn(
            result.warnings
            + ([message("cli.solve_repairs", cause=result.cause, path=options.target)] if result.cause else [])
        )
    saving.write_plan(factory, options.target, None, warn_of, original)
    say(
        message(
            "cli.wrote_to",
            what=count(sum(len(project.jobs) for project in factory.projects), "job"),
            path=options.target,
        )
    )


def template(options: Namespace) -> None:
    from rebaseline.producers.files.template import template_bytes

    saving.check_writable(options.file, (".xlsx",))
    if options.file.exists() and not options.replace:
        raise InputError(message("cli.file_exists"), str(options.file))
    saving.write_whole(options.file, template_bytes(dt.date.today(), options.blank))
    say(message("cli.wrote_template", path=options.file, file=options.file))


def estimate(options: Namespace) -> None:
    factory = factory_of(options)
    with opened(options.past, options) as source:
        factory, estimates = with_estimates(factory, read_past(source, factory), source.warnings)
    if options.out:
        saving.write_plan(factory, options.out, None, warn_of)
    if options.json:
        print_json([estimated._asdict() for estimated in estimates])
    else:
        rows = (
            (
                estimated.job,
                estimated.mode,
                estimated.records,
                f"{estimated.mean:.2f}",
                "" if estimated.sd is None else f"{estimated.sd:.2f}",
                word(estimated.elapsed or ""),
            )
            for estimated in estimates
        )
        print_table(
            (
                "job",
                "mode",
                "records ",
                "mean ",
                "deviation ",
                "elapsed" * any(estimated.elapsed for estimated in estimates),
            ),
            rows,
        )
