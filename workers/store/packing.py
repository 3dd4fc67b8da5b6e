"""Compresses a version so that it costs about what it changes.

A state is stored as its difference from a base, which is a whole earlier state, and a repair as its difference from
its own state. So reading any version takes at most three steps.
"""

import sys
import uuid
import zlib

from rebaseline.core.messages import message

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_ZLIB_MARK = b"x"  # Format 1 stored everything whole.
_LARGEST_WINDOW = 30


def _prefix(like: bytes) -> tuple[zstd.ZstdDict, int] | None:
    return zstd.ZstdDict(like, is_raw=True).as_prefix if like else None


def compress(text: bytes, like: bytes = b"") -> bytes:
    setting = zstd.CompressionParameter
    options: dict[int, int] = {setting.compression_level: 1, setting.checksum_flag: 1}
    if like:
        window = min(_LARGEST_WINDOW, max(10, (len(text) + len(like)).bit_length()))
        options |= {setting.window_log: window, setting.enable_long_distance_matching: 1}
    return zstd.compress(text, options=options, zstd_dict=_prefix(like))


def expand(packed: bytes, like: bytes = b"") -> bytes:
    """Raises ValueError if it is damaged."""
    try:
        if packed.startswith(_ZLIB_MARK):
            return zlib.decompress(packed)
        return zstd.decompress(packed, _prefix(like), {zstd.DecompressionParameter.window_log_max: _LARGEST_WINDOW})
    except (zlib.error, zstd.ZstdError) as error:
        raise ValueError(message("store.damaged_version", error=error)) from None


def base_name(state: bytes) -> str | None:
    """It begins with the number of the version that the base was taken from. common.lua reads it too."""
    return state[1 : state.index(b"\n")].decode() if state.startswith(b"@") else None


def state_text(state: bytes, base: bytes) -> bytes:
    return expand(state.partition(b"\n")[2], expand(base)) if base_name(state) else expand(state)


def pack_state(text: bytes, version: int, previous: bytes = b"", base: bytes = b"") -> tuple[bytes, bytes]:
    """The state, and a new base or b"". One is taken once the differences from the old one have cost as much."""
    if name := base_name(previous):
        difference = compress(text, expand(base))
        if len(difference) * (1 + version - int(name.partition("-")[0])) <= 2 * len(base):
            return b"@%b\n%b" % (name.encode(), difference), b""
    return b"@%d-%b\n%b" % (version, uuid.uuid4().hex[:8].encode(), compress(text, text)), compress(text)
