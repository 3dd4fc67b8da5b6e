"""Settings, all from the environment. docs/reference/operations.md lists them."""

import base64
import json
import shutil
from pathlib import Path
from typing import Annotated, Self
from urllib.parse import urlsplit

import platformdirs
from pydantic import AfterValidator, BaseModel, Field, ValidationError, ValidationInfo, field_validator
from pydantic_core import ErrorDetails
from pydantic_settings import BaseSettings, SettingsConfigDict

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError, ServiceError
from rebaseline.core.search.effort import Effort

SERVER_FILE = "server.json"
LEASE_SECONDS = 4.0
MOST_ATTEMPTS = 5
_PREFIX = "REBASELINE_"


class _Group(BaseSettings):
    """A bad setting stops only the commands that read its group."""

    model_config = SettingsConfigDict(
        env_prefix=_PREFIX, env_ignore_empty=True, env_nested_delimiter="__", frozen=True, defer_build=True
    )

    @classmethod
    def read(cls) -> Self:
        try:
            return cls()
        except ValidationError as error:
            faults = [(_PREFIX + "__".join(map(str, fault["loc"])).upper(), _cause(fault)) for fault in error.errors()]
            raise InputError(faults=faults) from None


def _cause(fault: ErrorDetails) -> str:
    """Only a number is quoted, since other settings may hold secrets."""
    if fault["type"].startswith(("int_", "float_")):
        wanted = message("cli.a_whole_number") if fault["type"].startswith("int_") else message("cli.a_number")
        return message("settings.not_a_number", wanted=wanted, text=fault["input"])
    if fault["type"] == "value_error":
        return str(fault["ctx"]["error"])
    return message("parsing.missing") if fault["type"] == "missing" else fault["msg"]


class General(_Group):
    data_dir: Path | None = None
    redis_url: str | None = Field(None, repr=False)
    user: str | None = None
    log_level: str = ""


class Search(_Group):
    time_limit: float | None = None
    iterations: int | None = None
    restarts: int | None = None
    seed: int = 0


def web_address(address: str) -> str:
    try:
        url = urlsplit(address)
        is_sound = url.scheme in ("http", "https") and bool(url.hostname) and url.port != 0 and "@" not in url.netloc
    except ValueError:
        is_sound = False
    if address and not (is_sound and address.isascii() and " " not in address):
        raise ValueError(message("settings.bad_address"))
    return url.geturl()


WebAddress = Annotated[str, AfterValidator(web_address)]


class Web(_Group):
    tokens: str = Field("", repr=False)
    write_token: str = Field("", repr=False)
    read_token: str = Field("", repr=False)
    public_url: Annotated[WebAddress, AfterValidator(lambda address: address.rstrip("/"))] = ""
    trust_proxy: bool = False
    flower_url: str | None = None
    flower_auth: str | None = Field(None, repr=False)


class Provider(_Group):
    """That of OpenID Connect."""

    oidc_issuer: WebAddress = ""
    oidc_client_id: str = ""
    oidc_client_secret: str = Field("", repr=False)
    oidc_groups: str = ""
    oidc_groups_claim: str = "groups"
    oidc_scopes: str = "profile email"
    session_hours: float = Field(12, ge=0.001, le=24 * 90)


class Tryton(_Group):
    tryton_url: WebAddress = ""
    tryton_user: str = ""
    tryton_password: str = Field("", repr=False)


def _signing_key(secret: bytes) -> bytes:
    try:
        key = base64.b64decode(secret[6:], validate=True) if secret.startswith(b"whsec_") else secret
    except ValueError:
        key = b""
    if len(key) < 16:
        raise ValueError(message("settings.bad_secret"))
    return key


class Webhook(BaseModel, extra="forbid", defer_build=True):
    url: WebAddress = Field(repr=False)
    secret: Annotated[bytes, AfterValidator(_signing_key)] = Field(repr=False)


class Worker(_Group):
    step_limit: float = 120  # Seconds, after which the beginning or the end of a round counts as hung.
    history: int = 1000  # The versions of each factory that are kept.
    webhook_url: WebAddress = Field("", repr=False)
    webhook_secret: bytes = Field(b"", repr=False)  # The key itself.
    webhooks: dict[Annotated[str, Field(pattern=r"^\w{1,50}$")], Webhook] = {}

    @field_validator("step_limit")
    @classmethod
    def _up_to_a_day(cls, seconds: float) -> float:
        if not 1 <= seconds <= 86_400:
            raise ValueError(message("settings.bad_seconds"))
        return seconds

    @field_validator("history")
    @classmethod
    def _not_negative(cls, kept: int) -> int:
        if kept < 0:
            raise ValueError(message("settings.bad_history"))
        return kept

    @field_validator("webhook_secret")
    @classmethod
    def _with_its_address(cls, secret: bytes, info: ValidationInfo) -> bytes:
        return _signing_key(secret) if info.data.get("webhook_url") else secret

    @property
    def receivers(self) -> dict[str, Webhook]:
        unnamed = Webhook.model_construct(url=self.webhook_url, secret=self.webhook_secret)
        return ({"": unnamed} if unnamed.url else {}) | self.webhooks


def data_dir() -> Path:
    return Path(General.read().data_dir or platformdirs.user_data_dir("rebaseline")).absolute()


def is_disk_full(folder: Path) -> bool:
    return folder.exists() and shutil.disk_usage(folder).free < 2**20


def external_url() -> str | None:
    return General.read().redis_url


def redis_url() -> str:
    return external_url() or embedded_url(data_dir())


def embedded_url(folder: Path) -> str:
    try:
        server = json.loads((folder / SERVER_FILE).read_text("utf-8"))
        return f"redis://:{server['password']}@127.0.0.1:{server['port']}/0"
    except FileNotFoundError:
        raise ServiceError(message("settings.no_server", folder=folder)) from None
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ServiceError(
            message("settings.unreadable", path=folder / SERVER_FILE, cause=type(error).__name__)
        ) from None


def effort() -> Effort:
    return Effort(**Search.read().model_dump())


def shared() -> dict[str, float | None]:
    """Those that should be the same on all workers."""
    return Search.read().model_dump() | Worker.read().model_dump(include={"history", "step_limit"})


def check() -> None:
    """So that a bad setting stops a worker at its start, not each round later."""
    effort(), Worker.read()
