"""A TCP proxy on loopback, which delays, drops and forgets connections as a network between hosts does."""

import queue
import socket
import threading
import time
from contextlib import suppress


def _start(work, *arguments):
    threading.Thread(target=work, args=arguments, daemon=True).start()


def _shut(*ends):
    for end in ends:
        with suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)


class Link:
    """One connection through the proxy."""

    def __init__(self, proxy, near, far):
        self._proxy, self._ends = proxy, (near, far)
        self.is_forgotten, self.is_open, self.used, self.last_request = False, True, time.monotonic(), b""
        for source, target in ((near, far), (far, near)):
            source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            _start(self._read, source, under_way := queue.SimpleQueue())
            _start(self._write, source, target, under_way)

    def _read(self, source, under_way):
        with suppress(OSError):
            while data := source.recv(1 << 18):
                self.used = time.monotonic()
                if source is self._ends[0]:
                    self.last_request = data
                under_way.put((self.used + self._proxy.round_trip / 2, data))
        under_way.put(None)

    def _write(self, source, target, under_way):
        while piece := under_way.get():
            time.sleep(max(0, piece[0] - time.monotonic()))
            if not self.is_forgotten:
                with suppress(OSError):
                    target.sendall(piece[1])
        if not self.is_forgotten:
            self.drop()
        self.is_open = False

    def drop(self):
        """Both ends learn that it has ended."""
        _shut(*self._ends)


class Proxy:
    """Stands before a cluster's server. `round_trip` is the seconds that it adds to a question and its answer."""

    def __init__(self, cluster, round_trip=0.0):
        self._target, self.round_trip, self._links = ("127.0.0.1", cluster.port), round_trip, []
        self._listener, self._is_cut = socket.create_server(("127.0.0.1", 0)), False
        self.url = cluster.url.replace(f":{cluster.port}/", f":{self._listener.getsockname()[1]}/")
        _start(self._accept)

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                try:
                    link = Link(self, near, socket.create_connection(self._target))
                except OSError:
                    near.close()
                    continue
                link.is_forgotten = self._is_cut
                self._links = [*self.links(), link]

    def links(self, last_request=b""):
        """The open ones, whose last request holds those bytes."""
        return [link for link in self._links if link.is_open and last_request in link.last_request]

    def drop(self):
        for link in self.links():
            link.drop()

    def forget(self, idle=0):
        """As a NAT does: nothing more passes on those that have been idle so long, and neither end is told."""
        forgotten = [link for link in self.links() if time.monotonic() - link.used >= idle]
        for link in forgotten:
            link.is_forgotten = True
        return forgotten

    def partition(self, seconds):
        """New connections lead nowhere either."""
        self._is_cut = True
        self.forget()
        time.sleep(seconds)
        self._is_cut = False

    def close(self):
        _shut(self._listener)
        self._listener.close()
        self.drop()
