"""What a connector gives and takes. Nothing here is particular to one ERP."""

import datetime as dt
from collections.abc import Collection
from decimal import Decimal
from typing import NamedTuple, Protocol

from pydantic import BaseModel

from rebaseline.core.model.errors import RebaselineError


class RefusedError(RebaselineError):
    """One item cannot be carried over. The others can."""


class Dates(NamedTuple):
    start: dt.date | None
    finish: dt.date | None


class Order(BaseModel, frozen=True):
    """A production order, which becomes a project."""

    number: str
    product: str  # Names the project to copy.
    name: str | None = None
    quantity: Decimal = Decimal(1)
    due: dt.date | None = None
    parts: dict[str, Decimal] = {}  # What it takes, by material.
    issued: dict[str, Decimal] = {}  # What of that has left the ERP's stock.
    planned: Dates = Dates(None, None)  # As the ERP has them.
    is_done: bool = False
    is_cancelled: bool = False


class Part(BaseModel, frozen=True):
    """It becomes a material."""

    name: str | None = None
    on_hand: Decimal | None = None
    lead_days: int | None = None


class PurchaseLine(BaseModel, frozen=True):
    """It becomes a delivery."""

    number: str
    purchase: str  # A delivery that a planner has entered under this number is taken to be it.
    part: str
    open: Decimal
    received: Decimal = Decimal(0)  # In all.
    date: dt.date | None = None


class Facts(BaseModel):
    """Orders and lines are keyed by something that never changes in the ERP, and parts by their material's id."""

    orders: dict[str, Order] = {}
    parts: dict[str, Part] = {}
    lines: dict[str, PurchaseLine] = {}
    warnings: list[str] = []


class Connector(Protocol):
    """Its methods raise ServiceError if the ERP is away. Any may be cut off at any point, and is called again."""

    name: str  # Its place is kept under this.
    overwrites_due: bool  # Whether the ERP has one field for an order's due date and its planned finish.

    def read(self, orders: Collection[str], lines: Collection[str], materials: Collection[str]) -> Facts:
        """All open orders and lines, and those with these keys even if they have ended.

        The parts are those that the orders take, and these materials. A line that is left out counts as ended.
        """

    def prepare(self, key: str, order: Order) -> str:
        """What `recover` needs to know if writing to it is cut off. Raises RefusedError if it can take no dates."""

    def write(self, key: str, order: Order, dates: Dates) -> None:
        """Raises RefusedError, also if the order has changed since it was read."""

    def recover(self, key: str, note: str) -> None:
        """Put right what a `write` may have left half done."""
