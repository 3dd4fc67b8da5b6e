"""Who calls, and what they may do."""

from dataclasses import dataclass
from typing import Literal, get_args

from rebaseline.core.messages import message
from rebaseline.core.model.errors import ForbiddenError

Role = Literal["read", "progress", "write"]  # Each has the rights of those before it.


@dataclass(frozen=True)
class Caller:
    role: Role = "write"
    name: str | None = None  # For history.
    factories: frozenset[str] | None = None  # Those that it may know of. None stands for all.

    def sees(self, factory: str) -> bool:
        return self.factories is None or factory in self.factories

    def require(self, role: Role) -> None:
        if get_args(Role).index(self.role) < get_args(Role).index(role):
            raise ForbiddenError(
                message("service.token_read_only") if self.role == "read" else message("service.token_only_reports")
            )
