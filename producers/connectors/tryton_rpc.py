"""Tryton's JSON-RPC: its login, its spelling of dates, and pages."""

import base64
import datetime as dt
import json
import ssl
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import httpx

from rebaseline.core.messages import message
from rebaseline.core.model.errors import ServiceError
from rebaseline.producers.connectors.connector import RefusedError

_ANSWER_SECONDS = 120


class WarnedError(RefusedError):
    """Tryton goes on only once its user has accepted the warning of this name."""

    def __init__(self, name: str, text: str) -> None:
        super().__init__(message("connectors.tryton_warns", text=text))
        self.name = name


def _encoded(value: object) -> dict[str, object]:
    if isinstance(value, dt.date):
        return {"__class__": "date", "year": value.year, "month": value.month, "day": value.day}
    return {"__class__": "Decimal", "decimal": str(value)}


def _decoded(value: dict[str, Any]) -> Any:
    match value.get("__class__"):
        case "date":
            return dt.date(value["year"], value["month"], value["day"])
        case "timedelta":
            return dt.timedelta(seconds=float(value["seconds"]))
    return value


class TrytonRpc:
    page = 500

    def __init__(self, url: str, user: str, password: str) -> None:
        """The address ends in the database's name."""
        self._url, self._user, self._password = f"{url.rstrip('/')}/rpc/", user, password
        self.database, self.context = url.rstrip("/").rpartition("/")[2], dict[str, Any]()
        self._http = httpx.Client(verify=ssl.create_default_context(), trust_env=False, timeout=_ANSWER_SECONDS)

    def call(self, method: str, *arguments: Any, **context: Any) -> Any:
        """A model's, such as production.wait."""
        for is_last in (False, True):
            if "Authorization" not in self._http.headers:
                self._log_in()
            answer = self._post(f"model.{method}", *arguments, self.context | context)
            if answer.status_code != 401 or is_last:
                break
            del self._http.headers["Authorization"]  # The session has ended.
        return self._result(answer)

    def search(self, model: str, domain: list[Any], fields: str, **context: Any) -> Iterator[dict[str, Any]]:
        """Pages go by id, so a record that comes or goes meanwhile shifts no other."""
        last = 0
        while True:
            arguments = [domain, ["id", ">", last]], 0, self.page, [["id", "ASC"]], fields.split()
            yield from (records := self.call(f"{model}.search_read", *arguments, **context))
            if len(records) < self.page:
                return
            last = records[-1]["id"]

    def _log_in(self) -> None:
        answer = self._post("common.db.login", self._user, {"password": self._password})
        if answer.status_code in (401, 429):
            raise ServiceError(message("connectors.tryton_refuses", user=self._user))
        number, session = self._result(answer)[:2]
        login = base64.b64encode(f"{self._user}:{number}:{session}".encode()).decode()
        self._http.headers["Authorization"] = f"Session {login}"
        self.context = self._result(self._post("model.res.user.get_preferences", True, {}))

    def _post(self, method: str, *parameters: Any) -> httpx.Response:
        body = json.dumps({"id": 1, "method": method, "params": parameters}, default=_encoded)
        try:
            return self._http.post(self._url, content=body, headers={"Content-Type": "application/json"})
        except httpx.HTTPError as error:
            raise ServiceError(
                message("connectors.tryton_away", address=self._url, cause=type(error).__name__)
            ) from None

    def _result(self, answer: httpx.Response) -> Any:
        if answer.status_code != 200 or "json" not in answer.headers.get("content-type", ""):
            hint = message("connectors.name_the_database") * (answer.status_code < 500)
            raise ServiceError(
                message("connectors.tryton_answers", status=answer.status_code, address=self._url, hint=hint)
            )
        found = answer.json(object_hook=_decoded, parse_float=Decimal)
        if error := found.get("error"):
            match error:
                case ["UserWarning", [name, text, *_], *_]:
                    raise WarnedError(name, text)
                case [_, [text, *_], *_] | [text, *_]:
                    raise RefusedError(message("connectors.tryton_says", text=text))
        return found["result"]
