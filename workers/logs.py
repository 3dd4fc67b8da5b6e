"""Logging that keeps passwords out, whichever library writes the line."""

import logging
import re

from rebaseline.workers import settings

_LOGIN = re.compile(r"(://[^/\s:@]*:)[^\s/]+@")
_QUIET_SECONDS = 60


class _Redacting(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return _LOGIN.sub(r"\1***@", super().format(record))


class _NoFloods(logging.Filter):
    """Lets each of the libraries' warnings through once a minute, whatever its details."""

    def __init__(self) -> None:
        super().__init__()
        self._last: dict[tuple[str, int], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        place = record.pathname, record.lineno
        if record.name == "rebaseline" or record.levelno < logging.WARNING:
            return True
        if record.created - self._last.get(place, 0) < _QUIET_SECONDS:
            return False
        self._last[place] = record.created
        return True


def set_up_logging(name: str) -> None:
    """Rebaseline's own lines at INFO, the libraries' from WARNING. REBASELINE_LOG_LEVEL sets both."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Redacting(f"%(asctime)s %(levelname)s {name.replace('%', '%%')} %(message)s"))
    handler.addFilter(_NoFloods())
    chosen = logging.getLevelNamesMapping().get(settings.General.read().log_level.upper())
    logging.basicConfig(handlers=[handler], level=chosen or logging.WARNING, force=True)
    logging.getLogger("rebaseline").setLevel(chosen or logging.INFO)
    for library in ("httpx", "httpcore"):  # They log the webhook's address, which may hold a secret.
        logging.getLogger(library).setLevel(logging.WARNING)
