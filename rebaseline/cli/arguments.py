"""Every command and flag."""

import argparse
import datetime as dt
import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from rebaseline import __version__
from rebaseline.core.messages import LANGUAGE_SETTING, Message, chosen_language, localized, message, section
from rebaseline.core.model import limits
from rebaseline.producers.reporting.registry import summaries


class _Parser(argparse.ArgumentParser):
    report: str | None = None  # Its flags are added only when it is run, since that loads its code.
    intermixes = False  # Left alone, argparse takes an optional argument after a flag for one too many.

    def parse_known_args(self, *arguments: Any, **options: Any) -> Any:
        if self.intermixes:
            self.intermixes = False  # That comes back here.
            return self.parse_known_intermixed_args(*arguments, **options)
        self.add_report_flags()
        return super().parse_known_args(*arguments, **options)

    def add_report_flags(self) -> None:
        if self.report:
            from rebaseline.cli.reports import add_flags

            add_flags(self.report, self.add_argument, partial(_add_shared, self))

    def add_argument(self, *names: Any, **options: Any) -> argparse.Action:
        """Its help is in the catalogue, under this command's name and its own, or under its own alone."""
        name = names[0].lstrip("-")
        keys = f"{self.prog.rpartition(' ')[2]} {name}", name, options.get("metavar")
        found = next((f"help.{key}" for key in keys if f"help.{key}" in section("help")), None)
        if found and not isinstance(options.get("help"), Message):
            options["help"] = message(found)
        options["help"] = localized(options.get("help", "")) or None
        return super().add_argument(*names, **options)

    def error(self, cause: str) -> NoReturn:
        self.exit(2, localized(message("cli.bad_usage", error=cause, command=self.prog)) + "\n")


def choose_language() -> None:
    """Before the parser is built, since its help is in that language too."""
    early = _Parser(prog="rebaseline", add_help=False, allow_abbrev=False)
    _add_shared(early, "--language")
    if language := early.parse_known_args()[0].language:
        os.environ[LANGUAGE_SETTING] = language
    phrases = dict(section("argparse").values()) if chosen_language() == "zh" else {}
    vars(argparse)["_"] = lambda phrase: phrases.get(phrase, phrase)  # In place of gettext.


def _refuse(cause: str) -> NoReturn:
    raise argparse.ArgumentTypeError(localized(cause))


def _number(kind: type, least: float, most: float) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            if least <= (value := kind(text)) <= most:
                return value
        except ValueError:
            pass
        wanted = message("cli.a_whole_number") if kind is int else message("cli.a_number")
        _refuse(message("cli.not_in_range", wanted=wanted, least=least, most=most, text=text))

    return parse


def _column(text: str) -> tuple[str, str]:
    header, sign, field = text.rpartition("=")
    if not sign or not header.strip():
        _refuse(message("cli.bad_column", text=text))
    return header, field.strip()


def _day(text: str) -> dt.date:
    with suppress(ValueError):
        if _YEARS[0] <= (day := dt.date.today() if text == "today" else dt.date.fromisoformat(text)).year < _YEARS[1]:
            return day
    _refuse(message("cli.bad_day", text=text))


_YEARS = 1900, 2200
_COUNT, _PORT, _SECONDS = _number(int, 1, 256), _number(int, 0, 65535), _number(float, 0.001, limits.TIME_LIMIT)
_INDEX, _MANY = _number(int, 0, 10**9), _number(int, 1, 10**12)
_ARGUMENTS: dict[str, dict[str, Any]] = {
    "factory_file": {"type": Path, "metavar": "FACTORY_FILE"},
    "events_file": {"type": Path, "metavar": "EVENTS_FILE"},
    "factory_id": {"metavar": "FACTORY_ID"},
    "file": {"type": Path, "metavar": "FILE"},
    "--language": {"choices": ("en", "zh")},
    "--json": {"action": "store_true"},
    "--time-limit": {"type": _SECONDS, "metavar": "S"},
    "--workers": {"type": _COUNT, "metavar": "N"},
    "--seed": {"type": int, "default": 0, "metavar": "K"},
    "--iterations": {"type": _MANY, "metavar": "N"},
    "--restarts": {"type": _COUNT, "metavar": "N"},
    "--encoding": {"metavar": "NAME"},
    "--date-order": {"choices": ("dmy", "mdy", "ymd")},
    "--decimal": {"choices": ("point", "comma")},
    "--column": {"type": _column, "action": "append", "default": [], "metavar": "HEADER=FIELD"},
    "--start": {"type": _day, "metavar": "DATE"},
    "--chain": {"action": "store_true"},
    "--dry-run": {"action": "store_true"},
    "--tables": {"action": "store_true"},
    "--out": {"type": Path, "metavar": "FILE"},
    "--report": {"type": Path, "metavar": "FILE.html"},
    "--objective": {"choices": ("delay", "makespan", "robust"), "default": "delay"},
    "--port": {"type": _PORT, "metavar": "P"},
    "--host": {"default": "127.0.0.1"},
    "--flower-port": {"type": _PORT, "metavar": "P"},
    "--timeout": {"type": _SECONDS, "default": 300, "metavar": "S"},
    "--version": {"type": _INDEX, "metavar": "V"},
    "--all-plans": {"action": "store_true"},
    "--replace": {"action": "store_true"},
}
_READING = "--encoding --date-order --decimal --column --start --chain"
_SEARCH = "--time-limit --workers --seed --iterations --restarts"


def _add_shared(parser: argparse.ArgumentParser, names: str) -> None:
    for name in names.replace("READING", _READING).split():
        parser.add_argument(name, *(["-o"] if name == "--out" else []), **_ARGUMENTS[name])


def _subparser(commands: Any, name: str, code: str) -> Any:
    summary = localized(message(code))
    sentence = summary[0].upper() + summary[1:] + localized(message("cli.full_stop"))
    parser = commands.add_parser(name, help=summary, description=sentence)
    _add_shared(parser, "--language")
    return parser


def build_parser() -> argparse.ArgumentParser:
    about, epilog = map(localized, (message("cli.about"), message("cli.finding_the_service")))
    parser = _Parser(prog="rebaseline", description=about, epilog=epilog)
    parser.add_argument("--version", action="version", version=f"rebaseline {__version__}")
    _add_shared(parser, "--language")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, module: str, shared: str = "") -> Callable[..., Any]:
        subparser = _subparser(commands, name, f"report.{name}.summary" if module == "reports" else f"command.{name}")
        subparser.set_defaults(handler=(module, name.replace("-", "_")))
        _add_shared(subparser, shared)
        return subparser.add_argument

    _local_commands(command)
    _running_commands(command)
    _factory_commands(command)
    _shop_commands(command)
    for name in summaries():
        command(name, "reports")
        commands.choices[name].report = name
        commands.choices[name].set_defaults(handler=("reports", "run"))
    _operating_commands(command)
    _connect_command(commands)
    for name in ("solve", "what-if", "quote"):
        commands.choices[name].intermixes = True
    return parser


def _local_commands(command: Callable[..., Callable[..., Any]]) -> None:
    add = command(
        "demo",
        "demo",
        "--workers --port --flower-port",
    )
    add("--tryton", action="store_true")
    add("--serve", action="store_true")
    searching = f"factory_file {_SEARCH} --out --tables --report --json {_READING}"
    add = command("solve", "local", f"{searching} --all-plans")
    add("events_file", nargs="?", **_ARGUMENTS["events_file"])
    flags = f"{_SEARCH} --out --tables --report --json {_READING} --objective"
    add = command("plan", "local", flags)
    add("factory_file", type=Path, metavar="FILE_OR_ID")
    add("--adopt", action="store_true")
    add("--past", type=Path, metavar="FILE")
    add = command("pull-forward", "local", f"{_SEARCH} --out --tables --report --json {_READING}")
    add("factory_file", type=Path, metavar="FILE_OR_ID")
    add(
        "--freeze",
        type=_number(int, 0, limits.HORIZON),
        default=0,
        metavar="N",
    )
    add("--adopt", action="store_true")
    add = command("cut-costs", "local", f"{_SEARCH} --out --tables --report --json {_READING}")
    add("factory_file", type=Path, metavar="FILE_OR_ID")
    add("--adopt", action="store_true")
    flags = f"--seed --timeout --json --out --tables --report {_READING}"
    add = command("quote", "quoting", flags)
    add("factory_file", type=Path, metavar="FILE_OR_ID")
    add("order_file", nargs="?", type=Path, metavar="ORDER_FILE")
    add("--like", metavar="PROJECT")
    add("--id")
    add("--due", metavar="DATE")
    moves = _number(int, 1, limits.TRIAL_MOVES)
    add("--iterations", type=moves, metavar="N")
    add("--plan", type=_INDEX, metavar="N")
    add = command("estimate", "files", f"factory_file --out --json {_READING}")
    add("past", type=Path, metavar="PAST_JOBS_FILE")
    command("template", "files", "file --replace")("--blank", action="store_true")
    add = command("convert", "files", f"--tables --dry-run --json {_READING}")
    add("sources", nargs="+", type=Path, metavar="IN")
    add("target", type=Path, metavar="OUT")


def _running_commands(command: Callable[..., Callable[..., Any]]) -> None:
    command("up", "running", "--workers --port --flower-port --host")
    command("serve", "running", "--port --host")
    add = command("worker", "running")
    add("--processes", type=_COUNT, default=1, metavar="N")
    add("--name")
    add = command("mend-data", "running")
    add("--yes", "-y", action="store_true")
    add = command("flower", "running", "--host")
    add("--port", type=_PORT, default=5555, metavar="P")


def _factory_commands(command: Callable[..., Callable[..., Any]]) -> None:
    add = command(
        "load",
        "factories",
        f"factory_file --replace --objective --timeout --dry-run --json {_READING}",
    )
    add("more_files", nargs="*", type=Path, metavar="MORE")
    add("--id")
    add = command("publish", "publishing", f"factory_id events_file --timeout --json {_READING}")
    add("--wait", action="store_true")
    add("--no-check", action="store_true")
    add = command("update", "factories", f"factory_id factory_file --timeout --json {_READING}")
    add("--dry-run", action="store_true")
    add = command("deliveries", "factories", f"factory_id --timeout --json {_READING}")
    add(
        "orders_file",
        type=Path,
        metavar="FILE",
    )
    add("--dry-run", action="store_true")
    add = command("show", "factories", f"factory_id --version --out --json {_READING}")
    add("--plan", type=_INDEX, metavar="N")
    add("--original", type=Path, metavar="FILE")
    add = command("report", "factories", "factory_id --version")
    add("file", nargs="?", type=Path, metavar="FILE.html")
    add("--out", "-o", type=Path, metavar="FILE.html")
    command("history", "factories", "factory_id --json")
    command("repair", "publishing", "factory_id --timeout --json")
    shared = f"factory_id --time-limit --seed --all-plans --json {_READING}"
    add = command("what-if", "factories", shared)
    add("events_file", nargs="?", **_ARGUMENTS["events_file"])
    add("--lift-freeze", action="store_true")
    add = command("revert", "factories", "factory_id --time-limit --seed --json")
    add("version", type=_MANY, metavar="VERSION")
    add("--adopt", action="store_true")
    command("options", "factories", "factory_id --version --all-plans --json")
    add = command("choose", "factories", "factory_id --version --json")
    add("plan", type=_INDEX, metavar="PLAN")
    add = command(
        "adopt",
        "factories",
        "factory_id --json",
    )
    add("preview", metavar="PREVIEW")
    add("--plan", type=_INDEX, metavar="N")
    add("--promise", action="store_true")
    add("--due", metavar="DATE")
    add = command("retract", "publishing", "factory_id --timeout --json")
    add("event_id", metavar="EVENT_ID")
    add = command("explain", "factories", "factory_id --version --json")
    add("--plan", type=_INDEX, metavar="N")
    add("--whole", action="store_true")
    add = command("simulate", "factories", "--seed --json")
    add("factory_ids", nargs="*", metavar="FACTORY_ID")
    add("--factories", type=_number(int, 1, 10**5), default=3, metavar="N")
    add("--events", type=_MANY, default=30, metavar="N")
    add("--rate", type=_number(float, 0, 10**6), default=5, metavar="R")
    add("--wait", action="store_true")


def _shop_commands(command: Callable[..., Callable[..., Any]]) -> None:
    command("proposal", "shop", "factory_id --all-plans --json")
    add = command("release", "shop", "factory_id --json")
    add("--plan", type=_INDEX, metavar="N")
    add("--version", type=_MANY, metavar="V")
    command("move-due-dates", "shop", "factory_id --version --timeout --json")


def _operating_commands(command: Callable[..., Callable[..., Any]]) -> None:
    command("status", "operating", "--json")
    add = command("retry", "operating", "factory_id")
    add(
        "--reject",
        nargs="+",
        default=[],
        metavar="EVENT_ID",
    )
    add = command("webhook", "operating")
    add("action", choices=("resend", "skip"))
    add("factory_id", **_ARGUMENTS["factory_id"])
    add("--receiver", default="", metavar="NAME")
    command("backup", "operating", "file")
    command("restore", "operating", "file --replace")
    add = command("delete", "operating", "factory_id")
    add("--yes", "-y", action="store_true")


def _connect_command(commands: Any) -> None:
    kinds = _subparser(commands, "connect", "command.connect").add_subparsers(required=True, metavar="ERP")
    tryton, folder = (_subparser(kinds, name, f"command.{name}") for name in ("tryton", "folder"))
    tryton.epilog = localized(message("cli.tryton_password"))
    for name, parser in (("tryton", tryton), ("folder", folder)):
        parser.set_defaults(handler=("erp.connecting", name))
        _add_shared(parser, "factory_id --timeout --json")
        add, seconds = parser.add_argument, _number(float, 0.1, 86_400)
        add("--watch", type=seconds, nargs="?", const=30, metavar="S")
        add("--dry-run", action="store_true")
        add("--routings", type=Path, metavar="FILE")
        add("--lead-time", type=_number(int, 0, 3660), default=14, metavar="DAYS")
    tryton.add_argument("--url")
    tryton.add_argument("--user")
    folder.add_argument("folder", type=Path, metavar="FOLDER")
    _add_shared(folder, "--encoding --date-order --decimal")
    for flag, form in (("--column", "HEADING=ROLE"), ("--status", "WORD=STATE")):
        folder.add_argument(flag, type=_column, action="append", default=[], metavar=form)
