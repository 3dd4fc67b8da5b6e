"""Keeps pooled connections usable behind a NAT or a firewall, which forgets those that are idle."""

import socket
import time
from functools import cache
from typing import Any

_IDLE_SECONDS = 5
# TCP_KEEPALIVE is macOS's name for TCP_KEEPIDLE.
_PROBING = {"TCP_KEEPIDLE": 30, "TCP_KEEPALIVE": 30, "TCP_KEEPINTVL": 5, "TCP_KEEPCNT": 3}
KEEPALIVE = {
    "socket_keepalive": True,
    "socket_keepalive_options": {
        getattr(socket, name): seconds for name, seconds in _PROBING.items() if hasattr(socket, name)
    },
}


def reopen_idle(pool: Any) -> None:
    """Have a redis-py pool replace a connection that has been idle. A forgotten one shows only by a timeout."""
    if not hasattr(pool.connection_class, "last_taken"):
        pool.connection_class = _reopening(pool.connection_class)


@cache
def _reopening(kind: Any) -> type:
    class Reopening(kind):
        last_taken = 0.0

        def connect(self) -> None:
            """The pool calls this whenever it hands the connection out."""
            if time.monotonic() - self.last_taken > _IDLE_SECONDS and self.last_taken:
                self.disconnect()
            self.last_taken = time.monotonic()
            super().connect()

    return Reopening
