"""How far a connector has come. It is stored with the factory, so backups hold it."""

import datetime as dt
from decimal import Decimal

from pydantic import BaseModel

from rebaseline.core.messages import message
from rebaseline.core.model.errors import ConflictError, ServiceError
from rebaseline.producers.connectors.connector import Facts
from rebaseline.producers.service.stored import StoredFactory

_FORMAT = 1


class Write(BaseModel):
    """Noted before it begins."""

    finish: dt.date | None
    note: str | None  # For the connector's `recover`. None once the order is known to be whole.


class Place(BaseModel):
    revision: int = 0  # The store looks for it at the very start.
    format: int = _FORMAT
    life: str = ""
    version: int = 0
    seen: Facts = Facts()  # As far as events have been made of them.
    projects: dict[str, str] = {}  # By the orders' keys.
    surplus: dict[str, Decimal] = {}  # By which each stock last rose with no receipt to explain it.
    events: list[dict] = []  # Made, and perhaps not yet published.
    writes: dict[str, Write] = {}


class KeptPlace:
    """Saving fails if another process has saved since, so two that run at once cannot both act on the same news."""

    def __init__(self, stored: StoredFactory, connector: str) -> None:
        self._stored, self._memo = stored, f"place {connector}"
        self._saved = stored.store.memos.get(stored.name, self._memo) or Place().model_dump(mode="json")
        if self._saved["format"] > _FORMAT:
            raise ServiceError(message("connectors.newer_place", connector=connector))
        self.place = Place.model_validate(self._saved)

    def save(self) -> None:
        if (plain := self.place.model_dump(mode="json")) == self._saved:
            return
        plain["revision"] += 1
        if not self._stored.store.memos.put(self._stored.name, self._memo, plain, self.place.revision):
            raise ConflictError(message("connectors.conflict"))
        self._saved, self.place.revision = plain, plain["revision"]
