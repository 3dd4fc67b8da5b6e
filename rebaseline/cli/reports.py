"""The command of any report. Its flags are the fields of its parameters."""

from argparse import Namespace
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, get_origin

from rebaseline.cli.common.reading import factory_of, is_file
from rebaseline.cli.common.terminal import print_json, print_table, say, warn
from rebaseline.core.messages import message
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_model
from rebaseline.producers.files import saving
from rebaseline.producers.reporting.registry import report_named
from rebaseline.producers.reporting.rendering import Cells, columns_of, file_bytes, suffixes_of
from rebaseline.producers.reporting.report import Alert, Section, Table
from rebaseline.producers.service.service import Service
from rebaseline.producers.service.stored import DEFAULT_TIMEOUT


def add_flags(name: str, add: Callable[..., Any], add_shared: Callable[[str], None]) -> None:
    """A field with no default is an argument. A list's flag is in the singular, and may be repeated.

    A field's description is its help, unless the catalogue has some.
    """
    report = report_named(name)
    if report.on_file:
        add("factory_file", type=Path, metavar="FILE_OR_ID")
    add_shared("--json --timeout READING" if report.on_file else "factory_id --json")
    add("--out", "-o", type=Path, metavar="FILE", help=message("cli.write_as", suffixes=", ".join(suffixes_of(report))))
    for field, about in report.parameters.model_fields.items():
        flag, words = f"--{field.replace('_', '-')}", (about.description or "").replace("%", "%%")
        if about.is_required():
            add(field, metavar=field.upper(), help=words)
        elif get_origin(about.annotation) is list:
            add(flag.removesuffix("s"), dest=field, action="append", metavar="ID", help=words)
        else:
            add(flag, help=words)


def run(options: Namespace) -> None:
    report = report_named(options.command)
    given = {name: value for name in report.parameters.model_fields if (value := getattr(options, name)) is not None}
    parameters = parse_model(report.parameters, given)
    if options.out:
        saving.check_writable(options.out, suffixes_of(report))
    if report.on_file and is_file(options.factory_file):
        result = report.on_file(factory := factory_of(options), parameters)
    else:
        name = str(options.factory_file) if report.on_file else options.factory_id
        stored = Service.connect().factory(name, getattr(options, "timeout", DEFAULT_TIMEOUT))
        result, factory = report.run(stored, parameters), stored.show()
    sections = list(report.layout(result, factory))
    warn(section.text for section in sections if isinstance(section, Alert))
    if options.out:
        saving.write_whole(
            options.out, file_bytes(options.command, report, result, factory, options.out.suffix.lower())
        )
    if options.json:
        print_json(report.as_json(result))
    elif options.out:
        say(message("cli.wrote", path=options.out))
    else:
        _print(sections, factory)


def _print(sections: Iterable[Section], factory: Factory) -> None:
    cells, follows_table = Cells(factory, by_name=False), False
    for section in sections:
        if isinstance(section, str):
            if follows_table:
                say()
            follows_table = False
            say(section)
        elif isinstance(section, Table) and section.rows and not section.is_detail:
            columns, follows_table = columns_of(section), bool(section.title)
            if section.title:
                say()
                say(section.title)
            header = [column.title + " " * column.is_figure for column in columns]
            rows = ([cell.text for cell in cells.of(row, columns)] for row in section.rows)
            print_table(header, rows, "  " * bool(section.title))
