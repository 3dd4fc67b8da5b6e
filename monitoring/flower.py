"""Runs Flower. It is read-only, and needs a login anywhere but on loopback."""

import base64
import hmac
import logging
import os
import signal
import time
from typing import Any

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError
from rebaseline.monitoring.exposure import is_loopback, names_loopback, sign_of_proxy
from rebaseline.workers.app import create_app
from rebaseline.workers.logs import set_up_logging
from rebaseline.workers.settings import Web

log = logging.getLogger("rebaseline")
_SILENCE_SECONDS = 8  # Each worker sends a heartbeat every two.
_HOW_TO_OPEN = (
    "Flower answers only this machine. Set REBASELINE_FLOWER_AUTH to reach it from others, or through a proxy."
)


def _refusal(request: Any, login: str | None) -> int | None:
    """Flower's own login leaves out /metrics."""
    if login is None:
        if sign_of_proxy(request.version, request.headers):
            return None if Web.read().trust_proxy or request.path == "/healthcheck" else 403
        return None if names_loopback(request.headers.get("Host", "")) else 403
    scheme, _, given = request.headers.get("Authorization", "").partition(" ")
    is_known = scheme.lower() == "basic" and hmac.compare_digest(given.encode(), base64.b64encode(login.encode()))
    return None if is_known or request.path == "/healthcheck" else 401


def login_for(host: str) -> str | None:
    login = Web.read().flower_auth
    if login is None and not is_loopback(host):
        raise InputError(message("settings.flower_unguarded", host=host), "REBASELINE_FLOWER_AUTH")
    if login is not None and not all(login.partition(":")):
        raise InputError(message("settings.bad_login"), "REBASELINE_FLOWER_AUTH")
    return login


def run_flower(host: str, port: int) -> None:
    from flower.app import Flower
    from flower.events import Events
    from flower.options import options
    from flower.urls import settings
    from tornado.ioloop import IOLoop, PeriodicCallback
    from tornado.web import ErrorHandler, OutputTransform

    login = login_for(host)
    set_up_logging("flower")
    options.address, options.port, options.read_only = host, port, True
    options.max_tasks, options.purge_offline_workers = 10_000, 60
    options.tasks_columns = "name,state,result,runtime,worker,started"
    if login:
        options.basic_auth = [login]
    else:
        os.environ["FLOWER_UNAUTHENTICATED_API"] = "true"

    class NoOtherSites(OutputTransform):
        """With no login, Flower would let any site's page read its API."""

        def transform_first_chunk(self, status_code: int, headers: Any, chunk: bytes, finishing: bool) -> Any:
            headers.pop("Access-Control-Allow-Origin", None)
            return status_code, headers, chunk

    class Refusal(ErrorHandler):
        def set_default_headers(self) -> None:
            if login:
                self.set_header("WWW-Authenticate", 'Basic realm="flower"')

        def write_error(self, status_code: int, **_: Any) -> None:
            self.finish("Give Flower's login." if login else _HOW_TO_OPEN)

    class Guarded(Flower):
        def find_handler(self, request: Any, **options: Any) -> Any:
            if status := _refusal(request, login):
                return self.get_handler_delegate(request, Refusal, {"status_code": status})
            return super().find_handler(request, **options)

    class Reconnecting(Events):
        """Flower's own would wait for ever on a connection that the network has forgotten."""

        def run(self) -> None:
            while True:
                try:
                    with self.capp.connection() as broker:
                        receiver = self.capp.events.Receiver(broker, handlers={"*": self.on_event})
                        receiver.capture(timeout=_SILENCE_SECONDS)
                except Exception as error:
                    log.debug("no news of workers, so connecting again: %r", error)
                    time.sleep(1)

    app = create_app()
    events = Reconnecting(app, IOLoop.current(), max_tasks_in_memory=options.max_tasks)
    flower = Guarded(capp=app, options=options, events=events, transforms=[NoOtherSites], **settings)

    def ask_new_workers() -> None:
        """Flower itself asks only those that run when it starts."""
        for name, worker in list(events.state.workers.items()):
            if worker.alive and name not in flower.workers:
                flower.update_workers(name)

    PeriodicCallback(ask_new_workers, 2000).start()
    flower.start_http_server()
    for number in (signal.SIGINT, signal.SIGTERM):  # It keeps nothing, and its threads would hold up a gentler exit.
        signal.signal(number, lambda *_: os._exit(0))
    flower.start()
