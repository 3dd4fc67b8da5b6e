"""Tells the operator's webhook of each release, in order, until it answers. Calls are signed as Standard Webhooks."""

import base64
import hashlib
import hmac
import http.client
import json
import logging
import threading
import time
from collections.abc import Callable
from contextlib import closing, suppress
from functools import partial
from typing import Any, NamedTuple

from rebaseline.core.model.errors import NotFoundError, ServiceError
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.parts import Key
from rebaseline.core.model.result import project_finishes
from rebaseline.core.record.labels import dates_by_job, label
from rebaseline.workers.settings import Webhook
from rebaseline.workers.store.releases.outbox import Call
from rebaseline.workers.store.store import Store

log = logging.getLogger("rebaseline")
_ANSWER_SECONDS, _LOOK_SECONDS, _RENEW_SECONDS, _LONGEST_PAUSE = 10, 0.5, 5, 300


class Message(NamedTuple):
    content: dict[str, Any]
    digest: dict[Key, str]  # Of each job's rows, as a receiver holds them afterwards.


def message(store: Store, call: Call) -> Message:
    """The projects' finishes, and the rows of each job that differs from what the receiver last acknowledged."""
    name, version = call.factory, call.version
    summary, plan = store.versions.summary(name, version), store.versions.factory(name, version)
    since, held = store.outbox.acknowledged(call)  # Last, since it also says that the plan is the call's.
    jobs, finishes = _rows(plan), project_finishes(plan.baseline or [])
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
            if project.id in finishes
        ],
        "rows": [row for key, rows in jobs.items() if held.get(key) != digest[key] for row in rows],
        "removed": [{"project": project, "job": job} for project, job in held if (project, job) not in jobs],
    }
    return Message(content, digest)


def _rows(plan: Factory) -> dict[Key, list[dict[str, Any]]]:
    dates = dates_by_job(plan)
    return {
        key: [row.to_dict() | {"starts": span[0], "ends": span[1]} for row, span in zip(rows, dates[key], strict=True)]
        for key, rows in plan.rows_by_job().items()
    }


def tell(store: Store, send: Callable[[str, dict[str, Any]], int], longest_pause: float = _LONGEST_PAUSE) -> bool:
    """Make one call, if any is due. `send` takes its id and its content, and gives the answer's status."""
    if (call := store.outbox.take(3 * _ANSWER_SECONDS)) is None:
        return False
    digest = None
    try:
        content, digest = message(store, call)
        trouble = "" if 200 <= (status := send(call.id, content)) < 300 else f"status {status}"
    except NotFoundError:  # Deleted or restored meanwhile, or pruned while the webhook was off.
        trouble = ""
    except Exception as error:
        trouble = type(error).__name__  # Its text may quote the address, which may hold a secret.
    if trouble:
        pause = min(longest_pause, 2 ** min(call.unanswered, 20))
        log.warning("factory=%r version %d: the webhook failed (%s); again in %d s", *call[:2], trouble, pause)
        store.outbox.retry(call, pause)
    else:
        store.outbox.end(call, digest)
    return True


def _post(webhook: Webhook, name: str, content: dict[str, Any]) -> int:
    """The answer's status. A redirect is not followed."""
    sent = str(int(time.time()))
    body, url = json.dumps(content).encode(), webhook.url
    signature = base64.b64encode(hmac.digest(webhook.key, f"{name}.{sent}.".encode() + body, "sha256")).decode()
    headers = {"webhook-id": name, "webhook-timestamp": sent, "webhook-signature": f"v1,{signature}"}
    connect = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
    with closing(connect(url.netloc, timeout=_ANSWER_SECONDS)) as connection:
        target = (url.path or "/") + (f"?{url.query}" if url.query else "")
        connection.request("POST", target, body, headers | {"Content-Type": "application/json"})
        return connection.getresponse().status


class Caller(threading.Thread):
    """Every node with a webhook runs one. A lease keeps them from calling about the same factory at once."""

    def __init__(self, webhook: Webhook) -> None:
        super().__init__(name="webhook", daemon=True)
        self._webhook, self._store = webhook, Store()

    def run(self) -> None:
        renewed, is_open, send = 0.0, False, partial(_post, self._webhook)
        while True:
            with suppress(ServiceError):  # The dispatcher reports these.
                if time.monotonic() - renewed > _RENEW_SECONDS:
                    renewed = time.monotonic()
                    self._store.outbox.open(self._webhook.url.geturl(), renewing=is_open)
                    is_open = True
                if tell(self._store, send):
                    continue
            time.sleep(_LOOK_SECONDS)
