"""The store's parts, on one connection."""

from rebaseline.workers.store.callers.memos import Memos
from rebaseline.workers.store.callers.sessions import Sessions
from rebaseline.workers.store.inbox import Inbox
from rebaseline.workers.store.journal import Journal
from rebaseline.workers.store.leases import Leases
from rebaseline.workers.store.previews import Previews
from rebaseline.workers.store.releases.later import LaterPlans
from rebaseline.workers.store.releases.timelines import Timelines
from rebaseline.workers.store.requests import Requests
from rebaseline.workers.store.server.connection import Connection
from rebaseline.workers.store.versions import Versions
from rebaseline.workers.store.waves import SharedWaves


class Store:
    def __init__(self, url: str | None = None) -> None:
        self.connection = Connection(url)
        self.inbox = Inbox(self.connection)
        self.versions = Versions(self.connection)
        self.journal = Journal(self.connection)
        self.timelines = Timelines(self.connection)
        self.memos = Memos(self.connection)
        self.previews = Previews(self.connection)
        self.leases = Leases(self.connection)
        self.waves = SharedWaves(self.connection)
        self.requests = Requests(self.connection)
        self.sessions = Sessions(self.connection)
        self.later = LaterPlans(self.connection)
