"""What Tryton's records mean, and how an order there takes new dates."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from decimal import Decimal
from typing import Any

from rebaseline.core.messages import message
from rebaseline.producers.connectors.connector import Dates, Facts, Order, Part, PurchaseLine, RefusedError
from rebaseline.producers.connectors.tryton_rpc import TrytonRpc

Record = dict[str, Any]
_OPEN = ["draft", "waiting", "assigned", "running"]  # A request is only Tryton's own suggestion.
_ORDER = "number reference state product.code product.name quantity planned_start_date planned_date"
_MOVE = "state internal_quantity planned_date product.code product.name"


def _code(product: Record | None) -> str:
    return (product["code"] or product["name"]) if product else ""


def _dates(record: Record) -> Dates:
    return Dates(record["planned_start_date"], record["planned_date"])


class Tryton:
    overwrites_due = True

    def __init__(self, rpc: TrytonRpc) -> None:
        self._rpc, self.name = rpc, f"Tryton {rpc.database}"

    def read(self, orders: Collection[str], lines: Collection[str], materials: Collection[str]) -> Facts:
        found = self._orders(orders)
        parts = self._parts({*materials, *(part for order in found.values() for part in order.parts)})
        return Facts(orders=found, parts=parts, lines=self._lines(lines))

    def _among(
        self, model: str, field: str, values: Collection[Any], fields: str, *more: Any, **context: Any
    ) -> Iterator[Record]:
        values = sorted(values)
        for first in range(0, len(values), page := self._rpc.page):
            yield from self._rpc.search(model, [[field, "in", values[first : first + page]], *more], fields, **context)

    def _orders(self, known: Collection[str]) -> dict[str, Order]:
        records = {one["id"]: one for one in self._rpc.search("production", [["state", "in", _OPEN]], _ORDER)}
        parts, issued = (defaultdict[int, dict[str, Decimal]](lambda: defaultdict(Decimal)) for _ in range(2))
        inputs = f"{_MOVE} production_input", ["state", "!=", "cancelled"]
        for move in self._among("stock.move", "production_input", records, *inputs):
            for totals in (parts, issued) if move["state"] == "done" else (parts,):
                totals[move["production_input"]][_code(move["product."])] += move["internal_quantity"]
        records |= {one["id"]: one for one in self._among("production", "id", {*map(int, known)} - {*records}, _ORDER)}
        deleted = {key: Order(number=f"#{key}", product="", is_cancelled=True) for key in known}
        return deleted | {
            str(key): Order(
                number=one["number"] or f"#{key}",  # A draft has none yet.
                product=_code(one["product."]),
                name=" ".join(filter(None, [one["number"], one["reference"] or (one["product."] or {}).get("name")]))
                or None,
                quantity=one["quantity"] or 1,
                due=one["planned_date"],
                parts=parts[key],
                issued=issued[key],
                planned=_dates(one),
                is_done=one["state"] == "done",
                is_cancelled=one["state"] not in (*_OPEN, "done"),
            )
            for key, one in records.items()
        }

    def _parts(self, codes: Collection[str]) -> dict[str, Part]:
        warehouses = [one["id"] for one in self._rpc.search("stock.location", [["type", "=", "warehouse"]], "id")]
        fields = "code name quantity template.product_suppliers.lead_time"
        coded = self._among("product.product", "code", codes, fields, locations=warehouses)
        named = self._among("product.product", "name", codes, fields, ["code", "=", None], locations=warehouses)
        found = {}
        for product in (*coded, *named):
            times = (supplier["lead_time"] for supplier in product["template."]["product_suppliers."])
            days = next((time.days for time in times if time is not None), None)
            found[_code(product)] = Part(name=product["name"], on_hand=product["quantity"] or 0, lead_days=days)
        return found

    def _lines(self, known: Collection[str]) -> dict[str, PurchaseLine]:
        """A line's moves have its quantities in the stock's own unit, and the supplier's latest date."""
        inward = ["from_location.type", "=", "supplier"]
        coming = [["origin", "like", "purchase.line,%"], ["state", "in", ["draft", "assigned"]], inward]
        origins = {move["origin"] for move in self._rpc.search("stock.move", coming, "origin")}
        moves = defaultdict[int, list[Record]](list)
        origins.update(f"purchase.line,{key}" for key in known)
        for move in self._among(
            "stock.move", "origin", origins, f"{_MOVE} origin", inward, ["state", "!=", "cancelled"]
        ):
            moves[int(move["origin"].partition(",")[2])].append(move)
        found = {}
        for line in self._among("purchase.line", "id", moves, "purchase.number delivery_date_store"):
            own = moves[line["id"]]
            ahead = [move for move in own if move["state"] != "done"]
            found[str(line["id"])] = PurchaseLine(
                number=f"{line['purchase.']['number']}/{line['id']}",
                purchase=line["purchase."]["number"],
                part=_code(own[0]["product."]),
                open=sum(move["internal_quantity"] for move in ahead),
                received=sum(move["internal_quantity"] for move in own if move["state"] == "done"),
                date=max(filter(None, (move["planned_date"] for move in ahead)), default=line["delivery_date_store"]),
            )
        return found

    def _current(self, key: str) -> Record:
        found = self._among("production", "id", [int(key)], "state planned_start_date planned_date _timestamp")
        return next(found, {"state": "deleted"})

    def prepare(self, key: str, order: Order) -> str:
        if (state := self._current(key)["state"]) not in ("draft", "waiting"):
            raise RefusedError(message("connectors.not_a_draft", state=state))
        return state

    def write(self, key: str, order: Order, dates: Dates) -> None:
        is_waiting = self._unchanged(key, order)["state"] == "waiting"
        if is_waiting:
            self._change("draft", key, order)
        self._change("write", key, order, {"planned_start_date": dates.start, "planned_date": dates.finish})
        if is_waiting:
            self._rpc.call("production.wait", [int(key)])

    def _unchanged(self, key: str, order: Order) -> Record:
        if (record := self._current(key))["state"] not in ("draft", "waiting") or _dates(record) != order.planned:
            raise RefusedError(message("connectors.just_changed"))
        return record

    def _change(self, method: str, key: str, order: Order, *arguments: Any) -> None:
        """With the timestamp, Tryton refuses it if somebody else's change comes in between."""
        stamps = {f"production,{key}": self._unchanged(key, order)["_timestamp"]}
        self._rpc.call(f"production.{method}", [int(key)], *arguments, _timestamp=stamps)

    def recover(self, key: str, note: str) -> None:
        if note == "waiting" and self._current(key)["state"] == "draft":
            self._rpc.call("production.wait", [int(key)])
