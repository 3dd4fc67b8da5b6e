"""Reads a server's URL for redis-py and for Celery, and shows it without its password."""

from dataclasses import dataclass
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit

import redis
from redis.backoff import ExponentialBackoff
from redis.retry import Retry

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError
from rebaseline.workers.store import keys
from rebaseline.workers.store.server.pools import KEEPALIVE, reopen_idle

_FORMS = "redis://[:PASSWORD@]HOST[:PORT][/DB], rediss://... or sentinel://[:PASSWORD@]HOST:PORT,HOST:PORT/MASTER[/DB]"
_TLS_OPTIONS = {"ssl_ca_certs", "ssl_certfile", "ssl_keyfile", "ssl_cert_reqs", "ssl_check_hostname"}
_CONNECT_SECONDS, _ANSWER_SECONDS = 2.5, 3.0  # Both are shorter than a lease.
_CHECK_SECONDS = 2  # How often Celery makes sure that a listening connection is alive.
_SOCKETS = {"socket_connect_timeout": _CONNECT_SECONDS, "socket_timeout": _ANSWER_SECONDS, **KEEPALIVE}


@dataclass(frozen=True, repr=False)
class Address:
    scheme: str
    hosts: tuple[tuple[str, int], ...]
    username: str | None
    password: str | None
    db: int
    master: str | None
    options: tuple[tuple[str, str], ...]

    @classmethod
    def parse(cls, url: str) -> "Address":
        try:
            parts = urlsplit(url)
            credentials, _, places = parts.netloc.rpartition("@")
            username, _, password = credentials.partition(":")
            path = [step for step in parts.path.split("/") if step]
            master = path.pop(0) if parts.scheme == "sentinel" else None
            hosts = [urlsplit(f"//{place}") for place in places.split(",")]
            options = tuple(parse_qsl(parts.query))
            known = {"sentinel_password"} if master else _TLS_OPTIONS if parts.scheme == "rediss" else set()
            if parts.scheme in ("redis", "rediss", "sentinel") and all(host.hostname for host in hosts):
                if not known.issuperset(dict(options)) or len(path) > 1:
                    raise ValueError
                return cls(
                    parts.scheme,
                    tuple((host.hostname or "", host.port or (26379 if master else 6379)) for host in hosts),
                    unquote(username) or None,
                    unquote(password) or None,
                    int(path[0]) if path else 0,
                    master,
                    options,
                )
        except (ValueError, IndexError):
            pass  # The cause would quote the URL, and so the password.
        raise InputError(message("settings.bad_server_address", forms=_FORMS), "the Redis URL")

    def __repr__(self) -> str:
        return f"{self.scheme}://{','.join(map(_place, self.hosts))}/{self.master or self.db}"

    def connect(self) -> redis.Redis:
        """A client that retries briefly. Every write in the store is safe to repeat."""
        common: dict[str, Any] = {
            "db": self.db,
            "username": self.username,
            "password": self.password,
            **_SOCKETS,
            "retry": Retry(ExponentialBackoff(cap=0.5, base=0.05), 3, (redis.ConnectionError, redis.TimeoutError)),
            "protocol": 2,
            "max_connections": 2**31,  # Connection makes threads take turns, where the pool would refuse them.
        }
        if self.master:
            sentinel = redis.Sentinel(list(self.hosts), sentinel_kwargs=self._sentinel_options(), **common)
            client = sentinel.master_for(self.master)
        else:
            host, port = self.hosts[0]
            client = redis.Redis(host, port, ssl=self.scheme == "rediss", **common, **self._tls_options())
        reopen_idle(client.connection_pool)
        return client

    def celery_settings(self) -> dict[str, Any]:
        login = f"{quote(self.username or '', safe='')}:{quote(self.password, safe='')}@" if self.password else ""
        query = f"?{urlencode(self._tls_options())}" if self.scheme == "rediss" else ""
        url = ";".join(f"{self.scheme}://{login}{_place(host)}/{self.db}{query}" for host in self.hosts)
        options: dict[str, Any] = {
            **_SOCKETS,
            "global_keyprefix": keys.CELERY_PREFIX,
            "health_check_interval": _CHECK_SECONDS,
            "ack_emulation": False,  # No message is delivered again: leases and callers see to lost ones.
        }
        if self.master:
            options |= {"master_name": self.master, "sentinel_kwargs": self._sentinel_options()}
        return {"broker_url": url, "broker_transport_options": options}

    def _sentinel_options(self) -> dict[str, Any]:
        return {"password": dict(self.options).get("sentinel_password"), "socket_timeout": 1.0}

    def _tls_options(self) -> dict[str, Any]:
        if self.scheme != "rediss":
            return {}
        options: dict[str, Any] = {"ssl_cert_reqs": "required", **dict(self.options)}
        options["ssl_cert_reqs"] = options["ssl_cert_reqs"].lower().removeprefix("cert_")
        checks = options.pop("ssl_check_hostname", "true").lower() != "false" and options["ssl_cert_reqs"] != "none"
        return options if checks else options | {"ssl_check_hostname": False}


def _place(host: tuple[str, int]) -> str:
    return f"[{host[0]}]:{host[1]}" if ":" in host[0] else f"{host[0]}:{host[1]}"
