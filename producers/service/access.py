"""Who calls, and what they may do."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal, Self, get_args

from rebaseline.core.messages import message
from rebaseline.core.model.errors import ForbiddenError

Role = Literal["read", "progress", "write"]  # Each has the rights of those before it.


def highest(roles: Iterable[Role | None]) -> Role | None:
    return max(filter(None, roles), key=get_args(Role).index, default=None)


@dataclass(frozen=True)
class Caller:
    role: Role = "write"  # The highest that it has in any factory.
    name: str | None = None  # For history.
    roles: Mapping[str | None, Role] | None = None  # By factory, and under None for every one. Default: `role` in all.

    def role_in(self, factory: str | None) -> Role | None:
        return self.role if self.roles is None else highest((self.roles.get(factory), self.roles.get(None)))

    def sees(self, factory: str | None) -> bool:
        """With None, whether it sees them all."""
        return self.role_in(factory) is not None

    def within(self, factory: str) -> Self:
        if (role := self.role_in(factory)) is None:
            raise ForbiddenError(message("service.token_for_other_factories"))
        return replace(self, role=role)

    def require(self, role: Role) -> None:
        if highest((self.role, role)) != self.role:
            raise ForbiddenError(
                message("service.token_read_only") if self.role == "read" else message("service.token_only_reports")
            )
