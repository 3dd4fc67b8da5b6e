"""Names that are likely to be two spellings of one."""

import re
from collections import defaultdict
from collections.abc import Iterable

_SHORTEST_MISSPELT = 5


def _forms(name: str) -> list[str]:
    bare = re.sub(r"[\W_]", "", name).casefold()
    inner = range(1, len(bare) - 1) if len(bare) > _SHORTEST_MISSPELT and bare.isascii() else ()
    shortened = [bare[:place] + bare[place + 1 :] for place in inner if bare[place].isalpha()]
    return list(dict.fromkeys([bare, *shortened])) if bare else []


def look_alike(name: str, others: Iterable[str]) -> str | None:
    forms = set(_forms(name))
    ends = {(form[0], form[-1]) for form in forms}  # All forms of a name share these, and they are quick to compare.
    likely = (other for other in others if not _is_plain(other) or (other[0].casefold(), other[-1].casefold()) in ends)
    return next((other for other in likely if not forms.isdisjoint(_forms(other))), None)


def _is_plain(name: str) -> bool:
    return name.isascii() and name[:1].isalnum() and name[-1:].isalnum()


def look_alikes(names: Iterable[str]) -> list[tuple[str, str]]:
    """Pairs that differ in case, spaces and marks, or by one inner letter. Bay A and Bay B do not."""
    holders, pairs = defaultdict[str, list[str]](list), dict[tuple[str, str], None]()
    for name in dict.fromkeys(names):
        for form in _forms(name):
            pairs.update(((other, name), None) for other in holders[form][:1])
            holders[form].append(name)
    return list(pairs)
