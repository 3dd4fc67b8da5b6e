"""The ways in that the settings give: tokens, and sign-in with roles by group."""

import hmac
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self, cast
from urllib.parse import urlsplit

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError
from rebaseline.monitoring.exposure import is_loopback
from rebaseline.producers.http.access.tokens import Token, configured_tokens, listed
from rebaseline.producers.service.access import Role, highest
from rebaseline.workers import settings
from rebaseline.workers.store.callers.sessions import Person

_GRANT = re.compile(r"(.+?):(read|progress|write)(?::(.+))?")
_PROGRAM = "A program"


class Grant(NamedTuple):
    group: str
    role: Role
    factory: str | None  # None stands for all.


@dataclass(frozen=True)
class Admission:
    tokens: list[Token] = field(default_factory=list)
    provider: settings.Provider | None = None
    grants: list[Grant] = field(default_factory=list)
    public_url: str = ""
    trusts_proxy: bool = False

    @classmethod
    def of_settings(cls, host: str) -> Self:
        web, provider, tokens = settings.Web.read(), settings.Provider.read(), configured_tokens()
        if provider.oidc_issuer:
            _check_complete(provider, web)
            # Otherwise such a token could give any person's name as its reporter.
            tokens = [replace(token, name=token.name or _PROGRAM) for token in tokens]
        elif provider.oidc_client_id or provider.oidc_groups:
            raise InputError(message("settings.partly_given"), "REBASELINE_OIDC_ISSUER")
        elif not tokens and not is_loopback(host):
            raise InputError(message("settings.unguarded", host=host))
        grants = [_grant(entry, number) for number, entry in enumerate(listed(provider.oidc_groups), 1)]
        return cls(tokens, provider if provider.oidc_issuer else None, grants, web.public_url, web.trust_proxy)

    @property
    def is_open(self) -> bool:
        """Then whoever reaches the server may do everything."""
        return not (self.tokens or self.provider)

    @property
    def origin(self) -> str:
        url = urlsplit(self.public_url)
        usual_port = {"http": ":80", "https": ":443"}.get(url.scheme, "")
        return self.public_url and f"{url.scheme}://{url.netloc.lower().removesuffix(usual_port)}"

    @property
    def sub_path(self) -> str:
        return urlsplit(self.public_url).path

    @property
    def feed_tokens(self) -> list[Token]:
        return [*self.tokens, Token(secret=self._feed_secret)] if self.provider else self.tokens

    @property
    def _feed_secret(self) -> str:
        """A calendar goes on reading a feed after the session that gave its address has ended."""
        assert self.provider
        return hmac.new(self.provider.oidc_client_secret.encode(), b"feeds", "sha256").hexdigest()

    def token_of(self, person: Person) -> Token | None:
        """None if no group of theirs has a role."""
        found = defaultdict[str | None, list[Role]](list)
        for grant in (grant for grant in self.grants if grant.group in person.groups):
            found[grant.factory].append(grant.role)
        roles = {factory: role for factory, own in found.items() if (role := highest(own))}
        return Token(best, person.name, roles, self._feed_secret) if (best := highest(roles.values())) else None


def _check_complete(provider: settings.Provider, web: settings.Web) -> None:
    needed = provider.model_dump(include={"oidc_client_id", "oidc_client_secret", "oidc_groups"})
    if missing := [name for name, value in (needed | {"public_url": web.public_url}).items() if not value]:
        raise InputError(
            faults=[(f"REBASELINE_{name.upper()}", message("settings.needed_for_sign_in")) for name in missing]
        )
    issuer = urlsplit(provider.oidc_issuer)
    if issuer.scheme != "https" and not is_loopback(issuer.hostname or ""):
        raise InputError(message("settings.not_https"), "REBASELINE_OIDC_ISSUER")


def _grant(entry: str, number: int) -> Grant:
    if (found := _GRANT.fullmatch(entry)) is None:
        raise InputError(
            message("settings.bad_group"),
            f"REBASELINE_OIDC_GROUPS, entry {number}",
        )
    return Grant(found[1], cast(Role, found[2]), found[3])
