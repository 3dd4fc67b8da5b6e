"""An invented maker of presses in Tryton, and the factory that its orders are planned in."""

import datetime as dt
from decimal import Decimal
from typing import Any

from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_factory
from rebaseline.producers.connectors.tryton_rpc import TrytonRpc, WarnedError


def sample_shop(today: dt.date) -> Factory:
    """People and a calendar, and no work yet."""
    people = [{"id": name, "capacity": 1} for name in ("welder", "fitter", "tester")]
    return parse_factory({"id": "presses", "calendar": {"start": str(today)}, "resources": people, "baseline": []})


def sample_routings(today: dt.date) -> Factory:
    def job(name: str, days: int, who: str, after: list[str], **more: Any) -> dict[str, Any]:
        return {"id": name, "after": after, "modes": [{"id": "usual", "duration": days, "uses": {who: 1}}], **more}

    jobs = [
        job("frame", 4, "welder", [], takes={"STEEL": 1}),
        job("assembly", 5, "fitter", ["frame"], takes={"GEARBOX": 1}),
        job("test", 2, "tester", ["assembly"]),
    ]
    press, parts = {"id": "PRESS", "jobs": jobs}, [{"id": "STEEL"}, {"id": "GEARBOX"}]
    return parse_factory(sample_shop(today).to_dict() | {"projects": [press], "materials": parts, "baseline": None})


class SampleCompany:
    """Two presses are on order. The steel and one gearbox are in stock, and the other gearbox is bought."""

    def __init__(self, rpc: TrytonRpc, today: dt.date) -> None:
        self._rpc, self._today = rpc, today
        self._currency = self._create("currency.currency", name="Euro", code="EUR", symbol="€")
        party = self._create("party.party", name="Invented Presses")
        self._company = self._create("company.company", party=party, currency=self._currency)
        rpc.call("res.user.write", [1], {"companies": [["add", [self._company]]], "company": self._company})
        rpc.context = rpc.call("res.user.get_preferences", True)
        self._places = {one["code"]: one["id"] for one in rpc.search("stock.location", [], "code")}
        self._unit = rpc.call("product.uom.search", [["symbol", "=", "u"]], 0, 1, None)[0]
        self._supplier = self._create("party.party", name="Invented Gears")
        self._address = self._create("party.address", party=self._supplier)
        self.products = {code: self.add_product(code, code == "PRESS") for code in ("PRESS", "STEEL", "GEARBOX")}
        self.stock("STEEL", 900)
        self.stock("GEARBOX", 1)
        self.orders = [self.order("PRESS", days) for days in (28, 35)]
        self.line = self.buy("GEARBOX", 1, 14)

    def _create(self, model: str, **values: Any) -> int:
        return self._rpc.call(f"{model}.create", [values])[0]

    def press(self, button: str, records: list[int]) -> None:
        """As a person would who accepts every warning."""
        try:
            self._rpc.call(button, records)
        except WarnedError as warning:
            self._create("res.user.warning", user=1, name=warning.name, always=True)
            self.press(button, records)

    def add_product(self, code: str, is_made: bool) -> int:
        kind = {"producible": True} if is_made else {"purchasable": True, "purchase_uom": self._unit}
        template = self._create(
            "product.template", name=code.capitalize(), code=code, type="goods", default_uom=self._unit, **kind
        )
        return self._create("product.product", template=template)

    def _move(self, code: str, quantity: int, source: str, target: str) -> dict[str, Any]:
        places = {"from_location": self._places[source], "to_location": self._places[target]}
        return {"product": self.products[code], "unit": self._unit, "quantity": quantity, **places}

    def stock(self, code: str, quantity: int) -> None:
        move = self._move(code, quantity, "SUP", "STO") | {"unit_price": Decimal(1), "currency": self._currency}
        self.press("stock.move.do", [self._create("stock.move", **move)])

    def order(self, code: str, days: int) -> int:
        order = self._create(
            "production",
            product=self.products[code],
            unit=self._unit,
            quantity=1,
            warehouse=self._places["WH"],
            location=self._places["PROD"],
            planned_start_date=self._today,
            planned_date=self._today + dt.timedelta(days),
            inputs=[["create", [self._move(*part, "STO", "PROD") for part in (("STEEL", 400), ("GEARBOX", 1))]]],
        )
        self._rpc.call("production.wait", [order])
        return order

    def buy(self, code: str, quantity: int, days: int) -> int:
        """Returns the purchase's line."""
        about = {"party": self._supplier, "invoice_address": self._address, "invoice_method": "manual"}
        purchase = self._create("purchase.purchase", warehouse=self._places["WH"], currency=self._currency, **about)
        line = self._create(
            "purchase.line",
            purchase=purchase,
            product=self.products[code],
            unit=self._unit,
            quantity=quantity,
            unit_price=Decimal(900),
            delivery_date_edit=True,
            delivery_date_store=self._today + dt.timedelta(days),
        )
        for step in ("quote", "confirm", "process"):
            self._rpc.call(f"purchase.purchase.{step}", [purchase])
        return line

    def coming(self, line: int) -> list[int]:
        """Its stock moves that have yet to arrive."""
        domain = [["origin", "=", f"purchase.line,{line}"], ["state", "=", "draft"]]
        return self._rpc.call("stock.move.search", domain, 0, None, None)

    def delay(self, line: int, days: int) -> None:
        self._rpc.call("stock.move.write", self.coming(line), {"planned_date": self._today + dt.timedelta(days)})

    def productions(self) -> list[dict[str, Any]]:
        return list(self._rpc.search("production", [], "number state planned_start_date planned_date"))
