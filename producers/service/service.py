"""The whole service, as one caller has it: it shows only the factories that the caller may know of."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

from rebaseline.core.messages import message
from rebaseline.core.model.base import Id, Model
from rebaseline.core.model.errors import NotFoundError, ServiceError, unknown
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parsing import parse_factory, parse_model
from rebaseline.core.model.result import Objective, Result
from rebaseline.producers.service import loading
from rebaseline.producers.service.access import Caller
from rebaseline.producers.service.publishing import Receipt
from rebaseline.producers.service.stored import DEFAULT_TIMEOUT, Backend, StoredFactory
from rebaseline.workers import settings
from rebaseline.workers.store import keys, overview
from rebaseline.workers.store.backups import restoring, saving
from rebaseline.workers.store.records import ServiceStatus
from rebaseline.workers.store.server import health
from rebaseline.workers.store.versions import factory_ids


class _User(Model):
    user: Id | None


@dataclass(frozen=True)
class Service:
    backend: Backend
    caller: Caller

    @classmethod
    def connect(cls, url: str | None = None, user: str | None = None) -> Self:
        """With every right, as whoever can reach the server has."""
        name = parse_model(_User, {"user": user or settings.General.read().user}).user
        return cls(Backend(url), Caller(name=name))

    def for_caller(self, caller: Caller) -> Self:
        return replace(self, caller=caller)

    def factory(self, name: str, timeout: float = DEFAULT_TIMEOUT) -> StoredFactory:
        if not self.caller.sees(None) and name not in (known := self.factories()):
            raise NotFoundError(unknown("factory", name, known))
        return StoredFactory(self.backend, self.caller.within(name), name, timeout)

    def factories(self) -> list[str]:
        return list(filter(self.caller.sees, factory_ids(self.backend.store.connection)))

    def load(
        self,
        data: Factory | Mapping[str, Any],
        name: str | None = None,
        may_replace: bool = False,
        objective: Objective = "delay",
    ) -> Result | Receipt:
        """A receipt if the workers must plan it first."""
        factory = parse_factory(data)
        if name is not None:
            factory = factory.model_copy(update={"id": parse_model(Factory, {"id": name}).id})
        (caller := self.caller.within(factory.id)).require("write")
        return loading.load(StoredFactory(self.backend, caller, factory.id), factory, may_replace, objective)

    def status(self) -> ServiceStatus:
        return overview.service_status(self.backend.store.connection, self.caller.sees)

    def counters(self) -> dict[str, int] | None:
        """They sum up all factories, so they are only for one who sees all."""
        return overview.counters(self.backend.store.connection) if self.caller.sees(None) else None

    def check_ready(self) -> None:
        """Raises ServiceError unless the server takes events and a worker takes tasks."""
        if trouble := health.trouble(self.backend.store.connection):
            raise ServiceError(trouble)
        if not overview.workers(self.backend.store.connection):
            raise ServiceError(message("service.no_worker"))

    def watch(self, idle: float = 1.0) -> Iterator[list[str]]:
        with self.backend.store.connection.listen("news") as receive:
            yield []
            while True:
                yield list(filter(self.caller.sees, dict.fromkeys(map(keys.factory_id, receive(idle)))))

    def backup(self, path: Path) -> int:
        return saving.backup(self.backend.store.connection, path)

    def restore(self, path: Path, may_replace: bool) -> list[str]:
        return restoring.restore(self.backend.store.connection, path, may_replace)
