"""Every Redis key. The Lua scripts get their names from here too."""

from urllib.parse import quote, unquote

FORMAT = 3

GLOBAL = {
    "format": "rb:format",  # The version of this layout.
    "factories": "rb:factories",  # Set of slugs.
    "queue": "rb:queue",  # Sorted set: factories that need a round, by when they may have it.
    "leases": "rb:leases",  # Sorted set: factories in a round, by when the lease ends.
    "slots": "rb:slots",  # Hash: the worker processes that each live round takes up.
    "workers": "rb:workers",  # Hash: node name to "processes expiry settings".
    "metrics": "rb:metrics",  # Hash of counters.
    "owed": "rb:owed",  # Hash: the bytes that each factory may need for its waiting events to drain.
    "wanted": "rb:wanted",  # The bytes of the last write that was refused for lack of memory. It expires.
    "proposals": "rb:proposals",  # Sorted set: factories whose proposal may yet be improved, by when to try.
    "receivers": "rb:receivers",  # Set: the suffix of each named receiver of releases. It has its own of these three:
    "webhook": "rb:webhook",  # A hash of the address, while workers have it. It expires.
    "deliveries": "rb:untold",  # Sorted set: factories with an outbox, by when to call.
    "calls": "rb:calls",  # Sorted set: factories with a call under way, by when its lease ends.
    "nudges": "rb:nudges",  # Channel: there may be a round to start.
    "news": "rb:news",  # Channel: a factory has a new version or a rejection, or has gone.
}
FACTORY_PREFIX = "rb:f:"
ROUND_PREFIX = "rb:round:"  # Hash: a round's problem and its present wave. List: that wave's outcomes. They expire.
REQUEST_PREFIX = "rb:request:"  # What background tasks work on, and a list of their answers. They expire.
STAGE_PREFIX = "rb:staged:"  # A backup's parts on their way in. They expire.
SESSION_PREFIX = "rb:session:"  # Who is signed in. They expire.
CELERY_PREFIX = "rb:celery:"
RESTART_QUEUE, BACKGROUND_QUEUE = "rebaseline.restarts", "rebaseline.background"
NODE_QUEUE = "rebaseline.rounds."  # With a node's name: the Celery queue of the rounds that it has claimed.
PARTS = (
    "meta",  # Hash: version, clock, the timeline's status, the live round, and what each receiver has.
    "stream",  # The events and requests that no version holds yet.
    "ids",  # Hash: every id ever accepted, to its version, WAITING, or REJECTED and the rejection's number.
    "digests",  # Hash: each event's id to the digest of what was first sent under it.
    "log",  # Hash: version to its summary.
    "states",  # Hash: version to the factory, as its difference from a base.
    "bases",  # Hash: name to a whole factory.
    "repairs",  # Hash: version to its events and its Pareto set.
    "journal",  # Hash: version to its steps, or to the retraction that it made.
    "subjects",  # Hash: a job, project or resource to the versions whose steps wrote it.
    "timeline",  # Hash: version to how it moved the projects' dates. It is never pruned, and neither is the next.
    "details",  # Hash: version to new jobs' estimates, and to the projects that left.
    "rejected",  # Hash: id to the event and the reason.
    "shown",  # Hash: id to a preview, and under "" whose they are. It expires.
    "previews",  # List: the same, as format 2 kept them.
    "later",  # List: plans that were found for the proposal after it was made.
    "memos",  # Hash: what producers keep, as JSON.
    "outbox",  # List: the releases that a receiver has not answered. A named one's has its suffix.
)
WAITING, REJECTED = "", "r"


def slug(factory_id: str) -> str:
    """Percent-encoding leaves no colon, so no id can reach into another factory's keys."""
    return quote(factory_id, safe="", errors="backslashreplace")


def factory_id(factory_slug: bytes) -> str:
    return unquote(factory_slug.decode())


def part(factory: str, name: str) -> str:
    return f"{FACTORY_PREFIX}{slug(factory)}:{name}"


def suffix(receiver: str) -> str:
    """What its keys and fields end in. That of the one with no name is empty."""
    return receiver and f".{receiver}"


def round_data(token: str) -> str:
    return ROUND_PREFIX + token


def round_outcomes(token: str) -> str:
    return f"{ROUND_PREFIX}{token}:outcomes"


def lua_names() -> str:
    names = ", ".join(f"{name} = '{key}'" for name, key in GLOBAL.items())
    parts = ", ".join(f"'{name}'" for name in PARTS)
    return (
        f"local FORMAT, K, PARTS = {FORMAT}, {{{names}}}, {{{parts}}}\n"
        f"local WAITING, REJECTED = '{WAITING}', '{REJECTED}'\n"
        f"local CELERY, NODE_QUEUE, BACKGROUND_QUEUE = '{CELERY_PREFIX}', '{NODE_QUEUE}', '{BACKGROUND_QUEUE}'\n"
        f"local function part(f, name) return '{FACTORY_PREFIX}' .. f .. ':' .. name end\n"
        f"local function round_data(token) return '{ROUND_PREFIX}' .. token end\n"
        "local function round_outcomes(token) return round_data(token) .. ':outcomes' end\n"
    )
