"""Tells the operator's webhook of each release, in order, until it answers. Calls are signed as Standard Webhooks."""

import base64
import hashlib
import hmac
import http.client
import json
import logging
import threading
import time
from contextlib import closing, suppress
from typing import Any

from rebaseline.core.explaining.changes import difference
from rebaseline.core.model.errors import NotFoundError, ServiceError
from rebaseline.core.model.result import project_finishes
from rebaseline.core.shop.present import label
from rebaseline.workers.releasing.proposals import released_before
from rebaseline.workers.settings import Webhook
from rebaseline.workers.store.releases.outbox import Call
from rebaseline.workers.store.store import Store

log = logging.getLogger("rebaseline")
_ANSWER_SECONDS, _LOOK_SECONDS, _RENEW_SECONDS, _LONGEST_PAUSE = 10, 0.5, 5, 300


def message(store: Store, name: str, version: int) -> dict[str, Any]:
    """The projects' finishes, and the rows of each job that the release changes."""
    summary, plan = store.versions.summary(name, version), store.versions.factory(name, version)
    former, finishes = released_before(store, plan, version), project_finishes(plan.baseline or [])
    changes = difference(former or plan.with_baseline([]), plan)
    return {
        "type": "release",
        "timestamp": summary.time.isoformat(),
        "factory": name,
        "version": version,
        "since": former and former.version,
        "by": summary.by,
        "projects": [
            {"id": own.id, "due": own.due, "finish": finishes[own.id], "ends": label(plan, finishes[own.id], True)}
            for own in plan.projects
            if own.id in finishes
        ],
        "rows": [
            row.to_dict()
            | {"starts": label(plan, row.start), "ends": label(plan, row.finish or 0, row.finish != row.start)}
            for change in changes
            for row in change.after
        ],
        "removed": [{"project": own.project, "job": own.job} for own in changes if not own.after],
    }


def _post(webhook: Webhook, content: dict[str, Any]) -> int:
    """The answer's status. A redirect is not followed."""
    identity = json.dumps([content[name] for name in ("factory", "version", "timestamp")])
    name, sent = f"msg_{hashlib.sha256(identity.encode()).hexdigest()[:32]}", str(int(time.time()))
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
        renewed = 0.0
        while True:
            with suppress(ServiceError):  # The dispatcher reports these.
                if time.monotonic() - renewed > _RENEW_SECONDS:
                    renewed = time.monotonic()
                    self._store.outbox.open()
                if call := self._store.outbox.take(3 * _ANSWER_SECONDS):
                    self._call(call)
                    continue
            time.sleep(_LOOK_SECONDS)

    def _call(self, call: Call) -> None:
        try:
            status = _post(self._webhook, message(self._store, call.factory, call.version))
            trouble = "" if 200 <= status < 300 else f"status {status}"
        except NotFoundError:  # The factory was deleted meanwhile.
            trouble = ""
        except Exception as error:
            trouble = type(error).__name__  # Its text may quote the address, which may hold a secret.
        pause = min(_LONGEST_PAUSE, 2 ** min(call.unanswered, 20))
        if trouble:
            log.warning("factory=%r version %d: the webhook failed (%s); again in %d s", *call[:2], trouble, pause)
        self._store.outbox.end(call, pause if trouble else None)
