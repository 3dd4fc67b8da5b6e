"""Any ERP, through the tables that it exports into a folder. The dates go back there as a table too."""

import datetime as dt
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import AbstractContextManager
from decimal import Decimal
from pathlib import Path
from typing import Any

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError, ServiceError, unknown
from rebaseline.producers.connectors.connector import Dates, Facts, Order, Part, PurchaseLine
from rebaseline.producers.files.cells.sheets import column_name, read_sheets
from rebaseline.producers.files.cells.values import Cells, read_id, read_text
from rebaseline.producers.files.formats import DELIMITED, WORKBOOKS, opened
from rebaseline.producers.files.losses import some
from rebaseline.producers.files.open_orders import HEADINGS
from rebaseline.producers.files.saving import write_whole
from rebaseline.producers.files.source import Source
from rebaseline.producers.files.tables.finding.headers import HEADER_WITHIN, plain_header
from rebaseline.producers.files.tables.grids import csv_bytes

DATES_FILE = "planned-dates.csv"
_SETTLED_SECONDS = 1.0
_ORDER, _PART = f"{HEADINGS['delivery_id']}|production order|work order|工单|生产订单", HEADINGS["material_id"]
_NAME, _QUANTITY = "name|description|名称|描述", HEADINGS["delivery_quantity"]
# For each file: how many of its columns it must have, and their headings.
_TABLES = {
    "orders": (
        2,
        {
            "order": _ORDER,
            "product": f"product|产品|{_PART}",
            "due": HEADINGS["date_of_delivery"],
            "name": _NAME,
            "quantity": _QUANTITY,
            "status": "status|state|状态",
        },
    ),
    "components": (3, {"order": _ORDER, "part": _PART, "quantity": _QUANTITY, "issued": "issued|已领数量"}),
    "stock": (
        2,
        {
            "part": _PART,
            "stock": f"stock|on hand|库存|{_QUANTITY}",
            "name": _NAME,
            "lead_time": "lead time|lead days|提前期",
        },
    ),
    "purchases": (
        4,
        {
            "order": _ORDER,
            "part": _PART,
            "quantity": _QUANTITY,
            "date": HEADINGS["date_of_delivery"],
            "line": "line|line no|position|行号",
            "received": "received|已收数量",
        },
    ),
    "planned-dates": (3, {"order": _ORDER, "start": "start", "finish": "finish"}),
}
_STATES = {
    "open": "open|new|draft|planned|released|waiting|started|running|in progress|未完成|进行中",
    "done": "done|closed|finished|completed|完成|已完成|关闭",
    "cancelled": "cancelled|canceled|取消|已取消",
}
Pairs = Sequence[tuple[str, str]]
Opener = Callable[[Path], AbstractContextManager[Source]]


class Folder:
    name, overwrites_due = "a folder", False

    def __init__(self, path: Path, opener: Opener = opened, columns: Pairs = (), states: Pairs = ()) -> None:
        """A heading may have a role for each kind of file. `states` says what the ERP's own words for a status mean."""
        roles = {role for _, headings in _TABLES.values() for role in headings} | {"none"}
        for flag, kind, pairs, known in (
            ("--column", "field", columns, roles),
            ("--status", "status", states, {*_STATES}),
        ):
            for word, meaning in (pair for pair in pairs if pair[1] not in known):
                raise InputError(
                    message("connectors.unknown_meaning", kind=kind, meaning=meaning, names=", ".join(sorted(known))),
                    f"{flag} {word}",
                )
        self._path, self._opener, self._planned = path, opener, dict[str, Dates]()
        self._chosen = [(plain_header(heading), role) for heading, role in columns]
        self._states = {word: state for state, words in _STATES.items() for word in words.split("|")}
        self._states |= {plain_header(word): state for word, state in states}

    def read(self, orders: Collection[str], lines: Collection[str], materials: Collection[str]) -> Facts:
        """A fault in any file refuses them all, since a row that is passed over would look as if it had ended."""
        files = self._settled_files()
        if not files.keys() - {"planned-dates"}:
            raise InputError(message("connectors.no_tables"), str(self._path))
        if lines and "purchases" not in files:
            raise ServiceError(message("connectors.purchases_gone", path=self._path))
        self._headings, self._warnings = set[str](), list[str]()
        rows = {name: list(self._rows(name, files[name])) if name in files else [] for name in _TABLES}
        for heading in sorted({heading for heading, _ in self._chosen} - self._headings):
            raise InputError(unknown("heading", heading, self._headings), "--column")
        if files != self._settled_files():
            raise ServiceError(message("connectors.changed_meanwhile", path=self._path))
        self._planned = {row["order"]: Dates(row.get("start"), row.get("finish")) for row in rows["planned-dates"]}
        found = self._orders(rows["orders"], rows["components"])
        wanted = {*materials, *(part for order in found.values() for part in order.parts)}
        parts = {name: Part() for name in sorted(wanted - {*materials})}
        for row in (row for row in rows["stock"] if row["part"] in wanted):
            earlier = parts.get(row["part"], Part()).on_hand or 0  # It may lie in several stores.
            days = None if "lead_time" not in row else int(row["lead_time"])
            parts[row["part"]] = Part(name=row.get("name"), on_hand=earlier + row["stock"], lead_days=days)
        if others := sorted(file.name for file in self._tables() if not file.name.lower().startswith(tuple(_TABLES))):
            self._warnings.append(
                message("connectors.files_not_read", kinds=", ".join(list(_TABLES)[:4]), names=some(others))
            )
        return Facts(orders=found, parts=parts, lines=dict(_lines(rows["purchases"])), warnings=self._warnings)

    def _tables(self) -> Iterator[Path]:
        return (file for file in self._path.iterdir() if file.suffix.lower() in WORKBOOKS + DELIMITED)

    def _state(self, cell: Any) -> str:
        if (state := self._states.get(plain_header(cell))) is None:
            raise ValueError(message("connectors.unknown_status", status=cell, word=cell))
        return state

    def _settled_files(self) -> dict[str, tuple[Path, float]]:
        """The newest of each kind. One that has only just been written may not be whole yet."""
        if not self._path.is_dir():
            raise InputError(message("connectors.no_folder"), str(self._path))
        for _ in range(30):
            files = sorted((file.stat().st_mtime, file) for file in self._tables())
            found = {
                name: (file, when) for when, file in files for name in _TABLES if file.name.lower().startswith(name)
            }
            if all(
                abs(time.time() - when) > _SETTLED_SECONDS
                for name, (_, when) in found.items()
                if name != "planned-dates"
            ):
                return found
            time.sleep(_SETTLED_SECONDS)
        raise ServiceError(message("connectors.still_written", path=self._path))

    def _rows(self, table: str, file: tuple[Path, float]) -> Iterator[dict[str, Any]]:
        count, headings = _TABLES[table]
        needed = list(headings)[:count]
        with self._opener(file[0]) as source:
            sheet, cells = (sheets := read_sheets(source))[0], Cells(source, sheets)
            cells.reads_serials = True
            tops = [_columns(row, headings, self._chosen) for row in sheet.rows[:HEADER_WITHIN]]
            top, columns = max(enumerate(tops), key=lambda pair: len(pair[1]), default=(0, {}))
            if missing := [name for name in needed if name not in columns]:
                raise InputError(message("connectors.column_missing", role=missing[0], name=missing[0]))
            readers: dict[str, Callable[[Any], Any]] = {"name": read_text, "status": self._state}
            header = {place: plain_header(cell) for place, cell in enumerate(sheet.rows[top]) if cell != ""}
            self._headings.update(header.values())
            unread = [
                read_text(sheet.rows[top][place])
                for place, heading in header.items()
                if place not in columns.values() and (heading, "none") not in self._chosen
            ]
            if unread and (lacking := [role for role in headings if role not in columns]):
                self._warnings.append(
                    message(
                        "connectors.columns_not_read",
                        file=file[0].name,
                        names=some(unread),
                        roles=", ".join(lacking),
                        heading=unread[0],
                    )
                )
            readers |= dict.fromkeys(("due", "date", "start", "finish"), cells.day)
            readers |= dict.fromkeys(("quantity", "issued", "stock", "received", "lead_time"), cells.number)
            for number, row in enumerate(sheet.rows[top + 1 :], sheet.first_row + top + 1):
                tidied = [cell.strip() if isinstance(cell, str) else cell for cell in row]
                filled = {name: tidied[at] for name, at in columns.items() if at < len(row) and tidied[at] != ""}
                for name in columns if filled else ():
                    try:
                        if name in filled:
                            filled[name] = readers.get(name, read_id)(filled[name])
                        elif name in needed and name != "date":
                            raise ValueError(message("files.empty"))
                    except ValueError as error:
                        raise InputError(
                            str(error), message("connectors.cell", row=number, column=column_name(columns[name]))
                        ) from None
                yield from [filled] * bool(filled)

    def _orders(self, orders: list[dict[str, Any]], components: list[dict[str, Any]]) -> dict[str, Order]:
        parts, issued = (defaultdict[str, dict[str, Decimal]](lambda: defaultdict(Decimal)) for _ in range(2))
        for row in components:
            parts[row["order"]][row["part"]] += row["quantity"]
            issued[row["order"]][row["part"]] += row.get("issued", 0)
        for number, times in Counter(row["order"] for row in orders).most_common(1):
            if times > 1:
                raise InputError(message("connectors.order_twice", order=number), str(self._path))
        return {
            (number := row["order"]): Order(
                number=number,
                **{name: row[name] for name in ("product", "name", "quantity", "due") if name in row},
                parts=parts[number],
                issued=issued[number],
                planned=self._planned.get(number, Dates(None, None)),
                is_done=row.get("status") == "done",
                is_cancelled=row.get("status") == "cancelled",
            )
            for row in orders
        }

    def prepare(self, key: str, order: Order) -> str:
        return ""

    def write(self, key: str, order: Order, dates: Dates) -> None:
        self._planned[key] = dates
        rows: list[list[str | dt.date | None]] = [[number, *span] for number, span in self._planned.items()]
        write_whole(self._path / DATES_FILE, csv_bytes({"Dates": [["Order", "Start", "Finish"], *rows]}, ","))

    def recover(self, key: str, note: str) -> None:
        """The file is replaced whole or not at all."""


def _columns(row: list[Any], headings: dict[str, str], chosen: Pairs) -> dict[str, int]:
    """By role. The user's choices come first, and then each role's headings in their order."""
    places = {plain_header(cell): place for place, cell in reversed(list(enumerate(row)))}
    found = {role: places[heading] for heading, role in chosen if role in headings and heading in places}
    for role, words in headings.items():
        for word in (word for word in words.split("|") if word in places and (word, "none") not in chosen):
            if role not in found and places[word] not in found.values():
                found[role] = places[word]
    return found


def _lines(rows: list[dict[str, Any]]) -> Iterator[tuple[str, PurchaseLine]]:
    """Lines with no numbers of their own are told apart by their part, and then by their order in the table."""
    repeats = Counter[str]()
    for row in rows:
        repeats[name := f"{row['order']}/{row.get('line', row['part'])}"] += 1
        name, received = name if repeats[name] == 1 else f"{name}/{repeats[name]}", row.get("received", 0)
        left = max(Decimal(0), row["quantity"] - received)
        yield (
            name,
            PurchaseLine(
                number=name, purchase=row["order"], part=row["part"], open=left, received=received, date=row.get("date")
            ),
        )
