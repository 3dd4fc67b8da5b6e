"""Every command and flag."""

import argparse
import datetime as dt
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from rebaseline import __version__
from rebaseline.core.model import limits
from rebaseline.producers.reporting.registry import summaries


class _Parser(argparse.ArgumentParser):
    report: str | None = None  # Its flags are added only when it is run, since that loads its code.
    intermixes = False  # Left alone, argparse takes an optional argument after a flag for one too many.

    def parse_known_args(self, *arguments: Any, **options: Any) -> Any:
        if self.intermixes:
            self.intermixes = False  # That comes back here.
            return self.parse_known_intermixed_args(*arguments, **options)
        if self.report:
            from rebaseline.cli.reports import add_flags

            add_flags(self.report, self.add_argument, partial(_add_shared, self))
        return super().parse_known_args(*arguments, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message} (see {self.prog} --help)\n")


def _number(kind: type, least: float, most: float) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            if least <= (value := kind(text)) <= most:
                return value
        except ValueError:
            pass
        wanted = "a whole number" if kind is int else "a number"
        raise argparse.ArgumentTypeError(f"should be {wanted} from {least} to {most}, not {text!r}")

    return parse


def _column(text: str) -> tuple[str, str]:
    header, sign, field = text.rpartition("=")
    if not sign or not header.strip():
        raise argparse.ArgumentTypeError(f'should look like "Begin=start", not {text!r}')
    return header, field.strip()


def _day(text: str) -> dt.date:
    with suppress(ValueError):
        if _YEARS[0] <= (day := dt.date.today() if text == "today" else dt.date.fromisoformat(text)).year < _YEARS[1]:
            return day
    raise argparse.ArgumentTypeError(f"should be today or a date such as 2027-03-01, not {text!r}")


_YEARS = 1900, 2200
_COUNT, _PORT, _SECONDS = _number(int, 1, 256), _number(int, 0, 65535), _number(float, 0.001, limits.TIME_LIMIT)
_INDEX, _MANY = _number(int, 0, 10**9), _number(int, 1, 10**12)
_ARGUMENTS: dict[str, dict[str, Any]] = {
    "factory_file": {"type": Path, "metavar": "FACTORY_FILE"},
    "events_file": {"type": Path, "metavar": "EVENTS_FILE"},
    "factory_id": {"metavar": "FACTORY_ID"},
    "file": {"type": Path, "metavar": "FILE"},
    "--json": {"action": "store_true", "help": "print only JSON on stdout"},
    "--time-limit": {
        "type": _SECONDS,
        "metavar": "S",
        "help": "wall time of the whole search (default: while it gains, up to 10)",
    },
    "--workers": {"type": _COUNT, "metavar": "N", "help": "searches that run in parallel (default: one per core)"},
    "--seed": {"type": int, "default": 0, "metavar": "K", "help": "random seed (default: 0)"},
    "--iterations": {"type": _MANY, "metavar": "N", "help": "moves per restart; with no time limit, repeatable"},
    "--restarts": {"type": _COUNT, "metavar": "N", "help": "default: one per worker, or 4 with --iterations"},
    "--encoding": {"metavar": "NAME", "help": "a text file's encoding, where it cannot be told"},
    "--date-order": {"choices": ("dmy", "mdy", "ymd"), "help": "whether 03/04/27 has the day, month or year first"},
    "--decimal": {"choices": ("point", "comma"), "help": "the decimal mark, where 1,234 could be either"},
    "--column": {
        "type": _column,
        "action": "append",
        "default": [],
        "metavar": "HEADER=FIELD",
        "help": "what a column of a task list stands for, or none; by heading or letter; may be repeated",
    },
    "--start": {"type": _day, "metavar": "DATE", "help": "the day from which a task list may be planned, or today"},
    "--chain": {"action": "store_true", "help": "let tasks that name no predecessor follow those above them"},
    "--dry-run": {"action": "store_true", "help": "show how the files are read, and store or write nothing"},
    "--tables": {"action": "store_true", "help": "write Rebaseline's own layout, not your file with new dates"},
    "--out": {"type": Path, "metavar": "FILE", "help": "write the factory with its plan: .xlsx, .csv, .xml or .json"},
    "--report": {"type": Path, "metavar": "FILE.html", "help": "write the console's views as one file"},
    "--objective": {"choices": ("delay", "makespan", "robust"), "default": "delay", "help": "for a first baseline"},
    "--port": {"type": _PORT, "metavar": "P", "help": "the port of the console and the API (default: 8000)"},
    "--host": {"default": "127.0.0.1", "help": "the address to listen on (default: loopback)"},
    "--flower-port": {"type": _PORT, "metavar": "P", "help": "Flower's port (default: 5555 if free)"},
    "--timeout": {"type": _SECONDS, "default": 300, "metavar": "S", "help": "how long to wait (default: 300)"},
    "--version": {"type": _INDEX, "metavar": "V", "help": "a version (default: the latest)"},
    "--all-plans": {"action": "store_true", "help": "list the whole Pareto set, and not only the options"},
    "--replace": {"action": "store_true", "help": "replace a factory that exists"},
}
_READING = "--encoding --date-order --decimal --column --start --chain"
_SEARCH = "--time-limit --workers --seed --iterations --restarts"


def _add_shared(parser: argparse.ArgumentParser, names: str) -> None:
    for name in names.replace("READING", _READING).split():
        parser.add_argument(name, *(["-o"] if name == "--out" else []), **_ARGUMENTS[name])


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="rebaseline",
        description="Repairs factory schedules after a disruption.",
        epilog="Commands find a running `up` through REBASELINE_DATA_DIR, or use the server at REBASELINE_REDIS_URL.",
    )
    parser.add_argument("--version", action="version", version=f"rebaseline {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")

    def command(name: str, module: str, summary: str, shared: str = "") -> Callable[..., Any]:
        subparser = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        subparser.set_defaults(handler=(module, name.replace("-", "_")))
        _add_shared(subparser, shared)
        return subparser.add_argument

    _local_commands(command)
    _running_commands(command)
    _factory_commands(command)
    _shop_commands(command)
    for name, summary in summaries().items():
        command(name, "reports", summary)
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
        "start everything, disrupt invented factories, show the repairs",
        "--workers --port --flower-port",
    )
    add("--tryton", action="store_true", help="show the circle through a real ERP; needs rebaseline[tryton]")
    add("--serve", action="store_true", help="leave it running, with live disruptions")
    searching = f"factory_file {_SEARCH} --out --tables --report --json {_READING}"
    add = command("solve", "local", "repair a baseline, with no services", f"{searching} --all-plans")
    add("events_file", nargs="?", **_ARGUMENTS["events_file"], help="default: the factory's own Events sheet, or none")
    flags = f"{_SEARCH} --out --tables --report --json {_READING} --objective"
    add = command("plan", "local", "make a first baseline of a file, or plan a stored factory afresh", flags)
    add("factory_file", type=Path, metavar="FILE_OR_ID", help="a file, or a stored factory's id")
    add("--adopt", action="store_true", help="for a stored factory: adopt the plan at once")
    add("--past", type=Path, metavar="FILE", help="first estimate durations from this table of past jobs")
    summary = "gain time where there is some, moving as few jobs as can be"
    add = command("pull-forward", "local", summary, f"{_SEARCH} --out --tables --report --json {_READING}")
    add("factory_file", type=Path, metavar="FILE_OR_ID", help="a file, or a stored factory's id")
    add(
        "--freeze",
        type=_number(int, 0, limits.HORIZON),
        default=0,
        metavar="N",
        help="leave the first N periods as they are, if that is more than the factory's own freeze",
    )
    add("--adopt", action="store_true", help="for a stored factory: adopt the plan that gains most at once")
    summary = "drop overtime and hires that are no longer needed, changing as few jobs as can be"
    add = command("cut-costs", "local", summary, f"{_SEARCH} --out --tables --report --json {_READING}")
    add("factory_file", type=Path, metavar="FILE_OR_ID", help="a file, or a stored factory's id")
    add("--adopt", action="store_true", help="for a stored factory: adopt the plan that saves most at once")
    flags = f"--seed --timeout --json --out --tables --report {_READING}"
    add = command("quote", "quoting", "say when a new order can be finished, and store nothing", flags)
    add("factory_file", type=Path, metavar="FILE_OR_ID", help="a file, or a stored factory's id")
    about = "a task list, a project in JSON, or one project_added"
    add("order_file", nargs="?", type=Path, metavar="ORDER_FILE", help=about)
    add("--like", metavar="PROJECT", help="in place of a file: a repeat of this project, which may be closed")
    add("--id", help="with --like: the order's id (default: that project's, with a number)")
    add("--due", metavar="DATE", help="with --like: when it is wanted")
    moves = _number(int, 1, limits.TRIAL_MOVES)
    add("--iterations", type=moves, metavar="N", help="moves of each search (default: by the factory's size)")
    add("--plan", type=_INDEX, metavar="N", help="the option to write (default: the earliest with nobody made late)")
    add = command(
        "estimate", "files", "estimate durations from a table of past jobs", f"factory_file --out --json {_READING}"
    )
    add("past", type=Path, metavar="PAST_JOBS_FILE")
    command("template", "files", "write a filled workbook to start from", "file --replace")
    add = command(
        "convert", "files", "convert a factory or events, by extension", f"--tables --dry-run --json {_READING}"
    )
    add("sources", nargs="+", type=Path, metavar="IN", help="several are joined into one factory")
    add("target", type=Path, metavar="OUT")


def _running_commands(command: Callable[..., Callable[..., Any]]) -> None:
    command(
        "up", "running", "start the server, workers, Flower and the console", "--workers --port --flower-port --host"
    )
    command("serve", "running", "run the console and the API alone", "--port --host")
    add = command("worker", "running", "run one more worker, on any machine")
    add("--processes", type=_COUNT, default=1, metavar="N", help="searches that it runs at once (default: 1)")
    add("--name", help="its name in Flower (default: worker-PID)")
    add = command("mend-data", "running", "check the embedded server's data, if `up` says that it is damaged")
    add("--yes", "-y", action="store_true", help="cut off the damaged end, and keep a copy of it")
    add = command("flower", "running", "run Flower alone", "--host")
    add("--port", type=_PORT, default=5555, metavar="P")


def _factory_commands(command: Callable[..., Callable[..., Any]]) -> None:
    add = command(
        "load",
        "factories",
        "store a factory",
        f"factory_file --replace --objective --timeout --dry-run --json {_READING}",
    )
    add("more_files", nargs="*", type=Path, metavar="MORE", help="further projects, to join to it")
    add("--id", help="its id (default: the one in the file)")
    add = command("publish", "publishing", "report events", f"factory_id events_file --timeout --json {_READING}")
    add("--wait", action="store_true", help="wait for the repair and print its Result")
    add("--no-check", action="store_true", help="accept the batch, and let events that cannot apply be rejected")
    summary = "turn the edits in an exported file into events, or add the projects of another file"
    add = command("update", "factories", summary, f"factory_id factory_file --timeout --json {_READING}")
    add("--dry-run", action="store_true", help="show the events and what they would do, and store nothing")
    summary = "bring the deliveries up to date from a buyer's list of open orders"
    add = command("deliveries", "factories", summary, f"factory_id --timeout --json {_READING}")
    add(
        "orders_file",
        type=Path,
        metavar="FILE",
        help="CSV or Excel, with an order, material, quantity and date in each row",
    )
    add("--dry-run", action="store_true", help="show the events and what they would do, and store nothing")
    add = command("show", "factories", "print the current baseline", f"factory_id --version --out --json {_READING}")
    add("--plan", type=_INDEX, metavar="N", help="this plan of the version, a proposal's too (default: the baseline)")
    add("--original", type=Path, metavar="FILE", help="with --out: this Project file or task list, with new dates")
    add = command("report", "factories", "write a version as one HTML file that can be mailed", "factory_id --version")
    add("file", nargs="?", type=Path, metavar="FILE.html", help="default: FACTORY_ID.html")
    add("--out", "-o", type=Path, metavar="FILE.html", help="the same")
    command("history", "factories", "list the versions", "factory_id --json")
    command(
        "repair", "publishing", "repair a stored baseline with no event, from today on", "factory_id --timeout --json"
    )
    shared = f"factory_id --time-limit --seed --all-plans --json {_READING}"
    add = command("what-if", "factories", "show what events would do, and store nothing", shared)
    add("events_file", nargs="?", **_ARGUMENTS["events_file"], help="may be left out with --lift-freeze")
    add("--lift-freeze", action="store_true", help="let this one repair change frozen jobs like any others")
    summary = "show an earlier version's plan, as far as the facts allow, and store nothing"
    add = command("revert", "factories", summary, "factory_id --time-limit --seed --json")
    add("version", type=_MANY, metavar="VERSION")
    add("--adopt", action="store_true", help="adopt it at once")
    command("options", "factories", "show a version's options again", "factory_id --version --all-plans --json")
    add = command("choose", "factories", "adopt another plan of the latest Pareto set", "factory_id --version --json")
    add("plan", type=_INDEX, metavar="PLAN", help="its number in the Pareto set, from 0")
    add = command(
        "adopt",
        "factories",
        "adopt a plan that what-if, pull-forward, cut-costs, plan, revert or quote has shown",
        "factory_id --json",
    )
    add("preview", metavar="PREVIEW", help="the id that it printed")
    add("--plan", type=_INDEX, metavar="N", help="default: the one marked with a star")
    add("--promise", action="store_true", help="for a quote: store the option's finish as the order's due date")
    add("--due", metavar="DATE", help="for a quote: store this due date, such as the one that holds with 95%%")
    add = command("retract", "publishing", "undo an event that was reported by mistake", "factory_id --timeout --json")
    add("event_id", metavar="EVENT_ID")
    add = command("explain", "factories", "say why each job moved", "factory_id --version --json")
    add("--plan", type=_INDEX, metavar="N", help="a plan of the Pareto set (default: the chosen one)")
    add("--language", choices=("en", "zh"), default="en")
    add("--whole", action="store_true", help="give every step, not only the nearest cause and the root")
    add = command("simulate", "factories", "feed factories a seeded stream of disruptions", "--seed --json")
    add("factory_ids", nargs="*", metavar="FACTORY_ID", help="stored factories (default: load invented ones)")
    add("--factories", type=_number(int, 1, 10**5), default=3, metavar="N", help="how many to invent (default: 3)")
    add("--events", type=_MANY, default=30, metavar="N", help="how many in all (default: 30)")
    add("--rate", type=_number(float, 0, 10**6), default=5, metavar="R", help="per second; 0 is flat out (default: 5)")
    add("--wait", action="store_true", help="wait until all are committed")


def _shop_commands(command: Callable[..., Callable[..., Any]]) -> None:
    command("proposal", "shop", "show the plans that wait to be released", "factory_id --all-plans --json")
    add = command("release", "shop", "give the shop a plan of the proposal", "factory_id --json")
    add("--plan", type=_INDEX, metavar="N", help="default: the one marked with a star")
    add("--version", type=_MANY, metavar="V", help="the proposal that you looked at; refused if news has come since")
    summary = "move the due dates that the released plan misses to its finishes"
    command("move-due-dates", "shop", summary, "factory_id --version --timeout --json")


def _operating_commands(command: Callable[..., Callable[..., Any]]) -> None:
    command("status", "operating", "show workers, backlog, and stale or failed factories", "--json")
    add = command("retry", "operating", "let a failed factory try again", "factory_id")
    add(
        "--reject",
        nargs="+",
        default=[],
        metavar="EVENT_ID",
        help="first move these to the rejected list; see `waiting`",
    )
    add = command("webhook", "operating", "send a factory's whole plan to a webhook again, or give up a release")
    add("action", choices=("resend", "skip"))
    add("factory_id", **_ARGUMENTS["factory_id"])
    add("--receiver", default="", metavar="NAME", help="a named webhook (default: the one with no name)")
    command("backup", "operating", "write all factories to a file", "file")
    command("restore", "operating", "read a backup back in", "file --replace")
    add = command("delete", "operating", "delete a factory with all its history", "factory_id")
    add("--yes", "-y", action="store_true", help="do not ask at the terminal")


def _connect_command(commands: Any) -> None:
    summary = "keep a factory in step with an ERP"
    connect = commands.add_parser("connect", help=summary, description=f"{summary.capitalize()[:-3]}ERP.")
    kinds = connect.add_subparsers(required=True, metavar="ERP")
    tryton = kinds.add_parser("tryton", help="a Tryton server", epilog="The password is in REBASELINE_TRYTON_PASSWORD.")
    folder = kinds.add_parser("folder", help="a folder with any ERP's exports, as CSV or Excel")
    for name, parser in (("tryton", tryton), ("folder", folder)):
        parser.set_defaults(handler=("erp.connecting", name))
        _add_shared(parser, "factory_id --timeout --json")
        add, seconds = parser.add_argument, _number(float, 0.1, 86_400)
        add("--watch", type=seconds, nargs="?", const=30, metavar="S", help="keep on, every S seconds (default: 30)")
        add("--dry-run", action="store_true", help="show what would pass either way, and change nothing")
        add("--routings", type=Path, metavar="FILE", help="a factory file with further projects for orders to copy")
        about = "calendar days for a part for which the ERP gives none (default: 14)"
        add("--lead-time", type=_number(int, 0, 3660), default=14, metavar="DAYS", help=about)
    tryton.add_argument("--url", help="with the database, as in https://HOST/erp (default: REBASELINE_TRYTON_URL)")
    tryton.add_argument("--user", help="default: REBASELINE_TRYTON_USER")
    folder.add_argument("folder", type=Path, metavar="FOLDER", help="with files named orders, stock and purchases")
    _add_shared(folder, "--encoding --date-order --decimal")
    for flag, form, about in (
        ("--column", "HEADING=ROLE", "what a column stands for, such as part or due, or none"),
        ("--status", "WORD=STATE", "whether an order with that status is open, done or cancelled"),
    ):
        folder.add_argument(
            flag, type=_column, action="append", default=[], metavar=form, help=f"{about}; may be repeated"
        )
