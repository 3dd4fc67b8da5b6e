"""Writes the parts of the reference that follow from the code. `make docs` runs it, and a test sees that it was run."""

import argparse
import inspect
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.warnings import UnsupportedFieldAttributeWarning

import rebaseline
from rebaseline.cli.arguments import build_parser
from rebaseline.core.model.events import BaseEvent
from rebaseline.core.model.fields.editing import Upkeep, marked
from rebaseline.core.model.needs.stocks import Delivery, Material
from rebaseline.core.model.parsing import EVENT_TYPES
from rebaseline.core.model.parts import FactoryFields, Job, Link, Mode, Project, Resource, Row
from rebaseline.producers.http import files, reports, routes

REFERENCE = Path(__file__).parent / "reference"
_BLOCK = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
_READING = "encoding", "date_order", "decimal", "column", "start", "chain"  # Every route that takes a file has these.
_SHARED_FROM = 4  # A flag that so many commands have alike is listed once.


def _table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    titles = list(header)
    return "".join(f"| {' | '.join(cells)} |\n" for cells in (titles, ["---"] * len(titles), *rows))


def _codes(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _summary(text: str | None) -> str:
    return " ".join((text or "").partition("\n\n")[0].split())


def _fields(model: type[BaseModel], but: Iterable[str], with_defaults: bool) -> str:
    shown = []
    for name, field in model.model_fields.items():
        if name not in but:
            code = f"`{field.alias or name}`"
            has_default = with_defaults and field.default not in (None, [], {})
            shown.append(
                f"**{code}**"
                if field.is_required()
                else code + f" ({field.default})".replace("False", "false") * has_default
            )
    return ", ".join(shown)


def objects() -> str:
    models = FactoryFields, Resource, Project, Job, Mode, Link, Row, Material, Delivery
    rows = (
        [
            model.__name__.removesuffix("Fields"),
            _fields(model, marked(model, Upkeep.KEPT) - {"baseline", "format"}, True),
        ]
        for model in models
    )
    return _table(("Object", "Fields"), rows)


def events() -> str:
    common = {*BaseEvent.model_fields, "type"}
    rows = (
        [f"`{kind}`", _fields(model, common, False), _summary(model.__doc__)] for kind, model in EVENT_TYPES.items()
    )
    return _table(("Type", "Fields", "Meaning"), rows)


def _commands(parser: argparse.ArgumentParser) -> Iterator[argparse.ArgumentParser]:
    groups = [action for action in parser._actions if isinstance(action, argparse._SubParsersAction)]
    if add_report_flags := getattr(parser, "add_report_flags", None):
        add_report_flags()
    if not groups:
        yield parser
    for group in groups:
        for command in group.choices.values():
            yield from _commands(command)


def _flags(command: argparse.ArgumentParser) -> list[tuple[str, str]]:
    return [
        (one.option_strings[0], one.help or "") for one in command._actions if one.option_strings and one.dest != "help"
    ]


def _shared_flags() -> list[tuple[str, str]]:
    counts = Counter(flag for command in _commands(build_parser()) for flag in _flags(command))
    return [flag for flag, count in counts.items() if count >= _SHARED_FROM and not flag[1].startswith("write it as")]


def commands() -> str:
    shared = _shared_flags()

    def row(command: argparse.ArgumentParser) -> list[str]:
        arguments = (one for one in command._actions if not one.option_strings)
        names = [
            f"[{name}]" if one.nargs in ("?", "*") else name
            for one in arguments
            for name in [str(one.metavar or one.dest.upper())]
        ]
        own = (flag[0] for flag in _flags(command) if flag not in shared)
        return [
            f"`{' '.join([command.prog.removeprefix('rebaseline '), *names])}`",
            command.description or "",
            _codes(own),
        ]

    return _table(("Command", "What it does", "Own flags"), map(row, _commands(build_parser())))


def flags() -> str:
    return _table(
        ("Flag", "Meaning"), ([f"`{name}`", f"{about[0].upper()}{about[1:]}."] for name, about in _shared_flags())
    )


def http_routes() -> str:
    warnings.simplefilter("ignore", UnsupportedFieldAttributeWarning)  # Of FastAPI's own making.
    app = FastAPI()
    for module in (routes, files, reports):
        app.include_router(module.router)
    rows = (
        [
            f"`{method.upper()} {re.sub('^/factories/{[^}]*}', '…', path.removeprefix('/api/v1'))}`",
            _summary(about.get("description")) or f"{about['summary'].capitalize()}.",
            _codes(
                one["name"]
                for one in about.get("parameters", ())
                if one["in"] == "query" and one["name"] not in _READING
            ),
        ]
        for path, methods in app.openapi()["paths"].items()
        for method, about in methods.items()
    )
    return _table(("Route", "What it does", "Query"), rows)


def _call(name: str, function: Callable[..., object]) -> list[str]:
    parameters = (name for name in inspect.signature(function).parameters if name != "self")
    return [f"`{name}({', '.join(parameters)})`", _summary(inspect.getdoc(function))]


def python() -> str:
    public = {name: getattr(rebaseline, name) for name in vars(rebaseline)["__all__"]}
    classes = {name: kind for name, kind in public.items() if inspect.isclass(kind)}
    errors = [name for name, kind in classes.items() if issubclass(kind, Exception)]
    models = [name for name, kind in classes.items() if issubclass(kind, BaseModel) and not issubclass(kind, BaseEvent)]
    functions = (_call(name, function) for name, function in public.items() if inspect.isfunction(function))
    methods = (
        _call(name, method)[0]
        for name, method in vars(rebaseline.Client).items()
        if inspect.isfunction(method) and name[0] != "_"
    )
    return (
        f"## Functions\n\nThese need no service.\n\n{_table(('Function', 'What it does'), functions)}\n"
        "## The client\n\nMost methods do what [the command](commands.md) of that name does, "
        "and `replan` stands for `plan`. "
        "`help(rebaseline.Client)` describes them.\n\n" + "".join(f"- {method}\n" for method in methods) + "\n"
        f"## Classes\n\nThe models are {_codes(models)}, and one for each type of event.\n\n"
        f"The errors are {_codes(errors)}.\n"
    )


_PARTS = {
    "objects": objects,
    "events": events,
    "commands": commands,
    "flags": flags,
    "routes": http_routes,
    "python": python,
}


def up_to_date(text: str) -> str:
    return _BLOCK.sub(lambda block: block[1] + _PARTS[block[2]]() + block[3], text)


if __name__ == "__main__":
    for page in REFERENCE.glob("*.md"):
        page.write_text(up_to_date(page.read_text("utf-8")), "utf-8")
