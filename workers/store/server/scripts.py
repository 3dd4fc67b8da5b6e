"""Puts each Lua script together from its parts."""

import functools
import re
from importlib.resources import files

from rebaseline.workers.store import keys

_READ_ONLY = ("read", "dump", "fields")


@functools.cache
def source(name: str, even_if_full: bool) -> str:
    """Lua does not roll back. So the #!lua line has a full server refuse a script before it starts, and a script
    checks that its user may run all of its commands before it runs any."""
    folder = files("rebaseline.workers.store") / "lua"
    start, writing, body = ((folder / f"{part}.lua").read_text("utf-8") for part in ("common", "writing", name))
    if name in _READ_ONLY:
        return f"#!lua flags=no-writes\n{keys.lua_names()}{start}{body}"
    commands = ", ".join(sorted(set(re.findall(r"redis\.call\(('\w+')", writing + body))))
    flags = " flags=allow-oom" if even_if_full else ""
    return f"#!lua{flags}\n{keys.lua_names()}local COMMANDS = {{{commands}}}\n{start}{writing}{body}"
