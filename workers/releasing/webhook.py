"""Delivers each release to a webhook, in order, until it answers. Calls are signed as Standard Webhooks."""

import datetime as dt
import hashlib
import json
import logging
import ssl
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from email.utils import parsedate_to_datetime
from importlib import metadata
from typing import Any, NamedTuple

import httpx
from standardwebhooks import Webhook

from rebaseline.core.model.errors import NotFoundError, ServiceError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Key
from rebaseline.core.model.result import project_finishes
from rebaseline.core.record.labels import dates_by_job, label
from rebaseline.core.record.situation import held_projects
from rebaseline.workers import settings
from rebaseline.workers.store.releases.outbox import Call, Outbox
from rebaseline.workers.store.store import Store

log = logging.getLogger("rebaseline")
_ANSWER_SECONDS, _LOOK_SECONDS, _RENEW_SECONDS, _LONGEST_PAUSE = 10, 0.5, 5, 300
_LONGEST_ASKED_PAUSE = 24 * 3600


class Message(NamedTuple):
    content: dict[str, Any]
    digest: dict[Key, str]  # Of each job's rows, as a receiver holds them afterwards.


def payload(store: Store, outbox: Outbox, call: Call) -> Message:
    """The projects' finishes, and the rows of each job that differs from what the receiver last acknowledged."""
    name, version = call.factory, call.version
    summary, plan = store.versions.summary(name, version), store.versions.factory(name, version)
    since, held = outbox.acknowledged(call)  # Last, since it also says that the plan is the call's.
    jobs, finishes, on_hold = _rows(plan), project_finishes(plan.baseline or []), held_projects(plan)
    digest = {
        key: hashlib.blake2b(json.dumps(rows, sort_keys=True).encode(), digest_size=8).hexdigest()
        for key, rows in jobs.items()
    }
    content = {
        "type": "release",
        "timestamp": summary.time.isoformat(),
        "factory": name,
        "version": version,
        "since": since,
        "by": summary.by,
        "projects": [
            {
                "id": project.id,
                "due": project.due,
                "finish": finishes[project.id],
                "ends": label(plan, finishes[project.id], True),
            }
            for project in plan.projects
            if project.id in finishes and project.id not in on_hold
        ],
        "rows": [row for key, rows in jobs.items() if held.get(key) != digest[key] for row in rows],
        "removed": [{"project": project, "job": job} for project, job in held if (project, job) not in jobs],
    }
    return Message(content, digest)


def _rows(plan: Factory) -> dict[Key, list[dict[str, Any]]]:
    dates = dates_by_job(plan)
    return {
        key: [
            row.to_dict() | {"starts": span[0], "ends": span[1]}
            for row, span in zip(plan.as_named(rows), dates[key], strict=True)
        ]
        for key, rows in plan.rows_by_job().items()
    }


class Answer(NamedTuple):
    status: int
    retry_after: float = 0  # Seconds.


def _retry_after(header: str) -> float:
    """It is a number of seconds, or a time."""
    with suppress(ValueError, TypeError):
        seconds = float(header) if header.isdigit() else parsedate_to_datetime(header).timestamp() - time.time()
        return min(max(0, seconds), _LONGEST_ASKED_PAUSE)
    return 0


def deliver_next(
    store: Store, outbox: Outbox, send: Callable[[str, dict[str, Any]], Answer], longest_pause: float = _LONGEST_PAUSE
) -> bool:
    """Make one call, if any is due. `send` takes its id and its content,."""
    if (call := outbox.take(3 * _ANSWER_SECONDS)) is None:
        return False
    digest, answer = None, Answer(0)
    try:
        content, digest = payload(store, outbox, call)
        trouble = "" if 200 <= (answer := send(call.id, content)).status < 300 else f"status {answer.status}"
    except NotFoundError:  # Deleted or restored meanwhile, or pruned while the webhook was off.
        trouble = ""
    except Exception as error:
        trouble = type(error).__name__  # Its text may quote the address, which may hold a secret.
    if trouble:
        pause = max(answer.retry_after, min(longest_pause, 2 ** min(call.unanswered, 20)))
        name = f"webhook {outbox.receiver}".strip()
        log.warning("factory=%r version %d: the %s failed (%s); again in %d s", *call[:2], name, trouble, pause)
        outbox.retry(call, pause, trouble)
    else:
        outbox.end(call, digest)
    return True


class Deliverer(threading.Thread):
    """A node runs one for each of its webhooks. A lease keeps nodes from calling about the same factory at once."""

    def __init__(self, name: str, webhook: settings.Webhook) -> None:
        super().__init__(name="webhook", daemon=True)
        self._url, self._signer, self._store = webhook.url, Webhook(webhook.secret), Store()
        self._outbox = Outbox(self._store.connection, name)
        # The system's certificates include a plant's own. A connection is not kept, since a NAT may forget it.
        self._http = httpx.Client(
            verify=ssl.create_default_context(),
            trust_env=False,
            timeout=_ANSWER_SECONDS,
            limits=httpx.Limits(max_keepalive_connections=0),
        )

    def _post(self, name: str, content: dict[str, Any]) -> Answer:
        """The answer's body is not read, and a redirect is not followed."""
        body, sent = json.dumps(content), dt.datetime.now(dt.UTC)
        headers = {
            "Content-Type": "application/json",
            "User-Agent": f"Rebaseline/{metadata.version('rebaseline')}",
            "webhook-id": name,
            "webhook-timestamp": str(int(sent.timestamp())),
            "webhook-signature": self._signer.sign(name, sent, body),
        }
        with self._http.stream("POST", self._url, content=body, headers=headers) as answer:
            return Answer(answer.status_code, _retry_after(answer.headers.get("retry-after", "")))

    def run(self) -> None:
        renewed, is_open = 0.0, False
        while True:
            with suppress(ServiceError):  # The dispatcher reports these.
                if time.monotonic() - renewed > _RENEW_SECONDS:
                    renewed = time.monotonic()
                    self._outbox.open(self._url, renewing=is_open)
                    is_open = True
                if deliver_next(self._store, self._outbox, self._post):
                    continue
            time.sleep(_LOOK_SECONDS)
