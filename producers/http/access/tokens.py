"""The API's tokens: whose they are, and what each allows."""

import hmac
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import cast, get_args

from rebaseline.core.messages import message
from rebaseline.core.model import limits
from rebaseline.core.model.errors import InputError
from rebaseline.producers.service.access import Caller, Role
from rebaseline.workers import settings

_SHORTEST = 16


@dataclass(frozen=True)
class Token(Caller):
    secret: str = field(default="", repr=False)

    def feed_key(self, factory: str, resource: str) -> str:
        """Calendar programs send no header. This goes in a feed's address, and opens that feed alone."""
        return hmac.new(self.secret.encode(), f"{factory}\n{resource}".encode(), "sha256").hexdigest()[:32]


def listed(setting: str) -> list[str]:
    return [entry.strip() for entry in setting.split(",") if entry.strip()]


def _configured() -> Iterator[tuple[str, Token]]:
    web = settings.Web.read()
    for number, entry in enumerate(listed(web.tokens), 1):
        place, (name, role, secret) = f"REBASELINE_TOKENS, entry {number}", (*entry.split(":", 2), "", "")[:3]
        if role not in get_args(Role) or not (name.isprintable() and 0 < len(name.strip()) <= limits.ID_LENGTH):
            raise InputError(message("settings.bad_token"), place)
        yield place, Token(cast(Role, role), name.strip(), secret=secret)
    yield from (("REBASELINE_WRITE_TOKEN", Token("write", secret=one)) for one in listed(web.write_token))
    yield from (("REBASELINE_READ_TOKEN", Token("read", secret=one)) for one in listed(web.read_token))


def configured_tokens() -> list[Token]:
    found: list[Token] = []
    for place, token in _configured():
        if len(token.secret) < _SHORTEST or not token.secret.isascii():
            raise InputError(message("settings.short_token", least=_SHORTEST), place)
        if any(earlier.name and earlier.secret == token.secret for earlier in found):
            raise InputError(message("settings.same_token"), place)
        found.append(token)
    return found
