"""Real servers and real worker processes for tests and benchmarks. Everything listens on loopback."""

import asyncio
import json
import os
import resource
import signal
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import redis

from rebaseline import Client, ServiceError
from rebaseline.stack import embedded
from rebaseline.stack.embedded import free_port
from rebaseline.workers.app import create_app
from rebaseline.workers.store.server.address import Address
from tests.support.forking import Forked
from tests.support.proxy import Proxy

ROOT = Path(__file__).parents[2]
COMMAND = [str(Path(sys.executable).with_name("rebaseline"))]


def until(condition, seconds=60):
    """The condition's first true value. A server that is down counts as false."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            if value := condition():
                return value
        except (ServiceError, redis.ConnectionError):
            pass
        if time.monotonic() > deadline:
            raise AssertionError(f"not within {seconds} s")
        time.sleep(0.03)


def clean_environment(**settings):
    kept = {k: v for k, v in os.environ.items() if not k.startswith("REBASELINE_") or k == "REBASELINE_CACHE_DIR"}
    return kept | {f"REBASELINE_{name}": str(value) for name, value in settings.items()}


def run(*arguments, **settings):
    command = [*COMMAND, *map(str, arguments)]
    environment = clean_environment(**settings)
    return subprocess.run(
        command, capture_output=True, text=True, env=environment, stdin=subprocess.DEVNULL, timeout=300
    )


class Process:
    starts = 0

    def __init__(self, command, log, environment=None, forked=False):
        self.command, self.log, self.environment = [str(word) for word in command], log, environment
        self.forked = forked
        self.start()

    def start(self):
        self.starts += 1
        if self.forked:
            self.popen = Forked(
                self.command[2:] if self.command[1] == "-P" else self.command, self.log, self.environment
            )
            return
        with self.log.open("a") as log:
            self.popen = subprocess.Popen(
                self.command, stdout=log, stderr=log, env=self.environment, start_new_session=True, cwd=self.log.parent
            )

    def family(self):
        parent = psutil.Process(self.popen.pid)
        return [parent, *parent.children(recursive=True)]

    def signal(self, number):
        os.killpg(self.popen.pid, number)

    def kill(self):
        if self.popen.poll() is None:
            self.signal(signal.SIGKILL)
        self.popen.wait()

    def output(self):
        return self.log.read_text()


def _address_once_listening(server, port):
    until(lambda: any(own.status == "LISTEN" for own in psutil.Process(server.popen.pid).net_connections()))
    return f"http://127.0.0.1:{port}"


class Cluster:
    """A durable server, and whatever else is started through it. Leaving the block kills them all."""

    forks = False  # Whether workers and web servers skip their start-up. Benchmarks, which time recovery, must not.

    def __init__(self, folder, binary=None, options=(), **settings):
        self.folder, self.processes, self.port = folder, [], free_port("127.0.0.1")
        self.proxies = []
        self.url = f"redis://:s3cret-pw@127.0.0.1:{self.port}/0"
        # Restarts end by their count of moves, so that a busy machine changes no result.
        self.settings = {"TIME_LIMIT": 2, "ITERATIONS": 5000} | settings
        self.server = self.start_server(self.port, *options, binary=binary)
        self.redis, self.client = redis.Redis.from_url(self.url), Client(self.url)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in reversed(self.processes):
            process.kill()
        for proxy in self.proxies:
            proxy.close()

    def proxy(self, round_trip=0.0):
        """Give its `url` as a process's REDIS_URL."""
        self.proxies.append(Proxy(self, round_trip))
        return self.proxies[-1]

    def flower(self, **settings):
        port = free_port("127.0.0.1")
        server = self.spawn(f"flower-{port}", [*COMMAND, "flower", "--port", port], self.forks, **settings)
        return _address_once_listening(server, port)

    def spawn(self, name, command, forked=False, **settings):
        environment = clean_environment(**{"REDIS_URL": self.url} | self.settings | settings)
        self.processes.append(Process(command, self.folder / f"{name}.log", environment, forked))
        return self.processes[-1]

    def start_server(self, port, *options, binary=None):
        (folder := self.folder / f"server-{port}").mkdir()
        durable = ["--appendonly", "yes", "--appendfsync", "always", "--save", "", "--dir", folder]
        access = ["--bind", "127.0.0.1", "--port", port, "--requirepass", "s3cret-pw"]
        server = self.spawn(f"server-{port}", [binary or embedded.binary(), *access, *durable, *options])
        until(redis.Redis(port=port, host="127.0.0.1", password="s3cret-pw").ping)
        return server

    def workers(self, *names, faulty=False, **settings):
        program = [sys.executable, "-P", ROOT / "tests" / "support" / "faulty_worker.py"] if faulty else COMMAND
        started = [self.spawn(name, [*program, "worker", "--name", name], self.forks, **settings) for name in names]

        def are_ready():
            assert [own.output() for own in started if own.popen.poll() is not None] == []
            return set(names) <= {own.name.split("@")[0] for own in self.client.status().workers}

        until(are_ready, 240)
        return started

    def web(self, **settings):
        port = free_port("127.0.0.1")
        server = self.spawn(f"web-{port}", [*COMMAND, "serve", "--port", port], self.forks, **settings)
        return _address_once_listening(server, port)

    def run(self, *arguments, **settings):
        return run(*arguments, **{"REDIS_URL": self.url} | settings)

    def is_running(self, task):
        """By the workers' own word."""
        with create_app(Address.parse(self.url)) as app:
            active = app.control.inspect(timeout=0.2).active() or {}
        return any(own["name"] == f"rebaseline.{task}" for tasks in active.values() for own in tasks)

    def limit_memory(self, spare):
        """To what is used now, and `spare` bytes more."""
        self.redis.config_set("maxmemory", self.redis.info("memory")["used_memory"] + spare)


async def _crowd(url, path, bodies, meanwhile):
    async def ask(body):
        reader, writer = await asyncio.open_connection(url.hostname, url.port)
        head = f"POST {path} HTTP/1.1\r\nHost: {url.netloc}\r\nConnection: close\r\nContent-Length: {len(body)}\r\n\r\n"
        writer.write(head.encode() + body)
        head, _, answer = (await reader.read()).partition(b"\r\n\r\n")
        writer.close()
        return int(head.split()[1]), answer

    callers = asyncio.gather(*(ask(json.dumps(body).encode()) for body in bodies))
    await asyncio.to_thread(meanwhile)
    return await callers


def crowd(web, path, bodies, meanwhile):
    """Post all the bodies at once, and call `meanwhile`. Returns the status and the body of each answer."""
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 4096) if most > 0 else 4096, most))
    return asyncio.run(_crowd(urlsplit(web), path, bodies, meanwhile))
