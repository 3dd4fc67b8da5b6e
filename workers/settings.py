"""Settings, all from the environment. docs/operations.md lists them."""

import base64
import json
import os
import shutil
from pathlib import Path
from typing import NamedTuple, TypeVar
from urllib.parse import SplitResult, urlsplit

import platformdirs

from rebaseline.core.model.errors import InputError, ServiceError
from rebaseline.core.search.effort import Effort

N = TypeVar("N", int, float)
SERVER_FILE = "server.json"
LEASE_SECONDS = 4.0
MOST_ATTEMPTS = 5


def data_dir() -> Path:
    return Path(os.environ.get("REBASELINE_DATA_DIR") or platformdirs.user_data_dir("rebaseline")).absolute()


def is_disk_full(folder: Path) -> bool:
    return folder.exists() and shutil.disk_usage(folder).free < 2**20


def external_url() -> str | None:
    return os.environ.get("REBASELINE_REDIS_URL") or None


def redis_url() -> str:
    return external_url() or embedded_url(data_dir())


def embedded_url(folder: Path) -> str:
    try:
        server = json.loads((folder / SERVER_FILE).read_text("utf-8"))
        return f"redis://:{server['password']}@127.0.0.1:{server['port']}/0"
    except FileNotFoundError:
        raise ServiceError(
            f"no server is running for {folder}; start one with `rebaseline up`, or set REBASELINE_REDIS_URL"
        ) from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ServiceError(f"cannot read {folder / SERVER_FILE}: {type(error).__name__}") from None


def _number(name: str, kind: type[N]) -> N | None:
    text = os.environ.get(name)
    try:
        return kind(text) if text else None
    except ValueError:
        raise InputError(f"should be {'a whole' if kind is int else 'a'} number, not {text!r}", name) from None


def effort() -> Effort:
    return Effort(
        time_limit=_number("REBASELINE_TIME_LIMIT", float),
        iterations=_number("REBASELINE_ITERATIONS", int),
        restarts=_number("REBASELINE_RESTARTS", int),
        seed=_number("REBASELINE_SEED", int) or 0,
    )


def step_limit() -> float:
    """The seconds after which the beginning or the end of a round counts as hung."""
    seconds = _number("REBASELINE_STEP_LIMIT", float)
    if seconds is not None and not 1 <= seconds <= 86_400:
        raise InputError("should be from 1 to 86,400 seconds", "REBASELINE_STEP_LIMIT")
    return seconds or 120


class Webhook(NamedTuple):
    url: SplitResult
    key: bytes


def webhook() -> Webhook | None:
    address, secret = os.environ.get("REBASELINE_WEBHOOK_URL"), os.environ.get("REBASELINE_WEBHOOK_SECRET", "")
    if not address:
        return None
    try:
        url = urlsplit(address)
        is_sound = url.scheme in ("http", "https") and bool(url.hostname) and url.port != 0 and "@" not in url.netloc
    except ValueError:
        is_sound = False
    if not is_sound or not address.isascii() or " " in address:
        raise InputError("should be an http or https address, with no user or password", "REBASELINE_WEBHOOK_URL")
    try:
        key = base64.b64decode(secret[6:], validate=True) if secret.startswith("whsec_") else secret.encode()
    except ValueError:
        key = b""
    if len(key) < 16:
        raise InputError("should be 16 characters or more, or whsec_ and a key in base64", "REBASELINE_WEBHOOK_SECRET")
    return Webhook(url, key)


def check() -> None:
    """So that a bad setting stops a worker at its start, not each round later."""
    effort(), history_kept(), step_limit(), webhook()


def history_kept() -> int:
    """How many versions of each factory are kept. 0 keeps all."""
    kept = _number("REBASELINE_HISTORY", int)
    if kept is not None and kept < 0:
        raise InputError("should be a number of versions, or 0 for all", "REBASELINE_HISTORY")
    return 1000 if kept is None else kept
