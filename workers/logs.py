"""Logging that keeps passwords out, whichever library writes the line."""

import logging
import os
import re

_LOGIN = re.compile(r"(://[^/\s:@]*:)[^\s/]+@")


class _Redacting(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return _LOGIN.sub(r"\1***@", super().format(record))


def set_up_logging(name: str) -> None:
    """Rebaseline's own lines at INFO, the libraries' from WARNING. REBASELINE_LOG_LEVEL sets both."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Redacting(f"%(asctime)s %(levelname)s {name.replace('%', '%%')} %(message)s"))
    chosen = logging.getLevelNamesMapping().get(os.environ.get("REBASELINE_LOG_LEVEL", "").upper())
    logging.basicConfig(handlers=[handler], level=chosen or logging.WARNING, force=True)
    logging.getLogger("rebaseline").setLevel(chosen or logging.INFO)
