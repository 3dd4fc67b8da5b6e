"""Names that are likely to be two spellings of one."""

import re
from collections import defaultdict
from collections.abc import Iterable

_SHORTEST_MISSPELT = 5


def look_alikes(names: Iterable[str]) -> list[tuple[str, str]]:
    """Pairs that differ in case, spaces and marks, or by one inner letter. Bay A and Bay B do not."""
    holders, pairs = defaultdict[str, list[str]](list), dict[tuple[str, str], None]()
    for name in dict.fromkeys(names):
        bare = re.sub(r"[\W_]", "", name).casefold()
        inner = range(1, len(bare) - 1) if len(bare) > _SHORTEST_MISSPELT and bare.isascii() else ()
        shortened = [bare[:place] + bare[place + 1 :] for place in inner if bare[place].isalpha()]
        for form in dict.fromkeys([bare, *shortened] if bare else []):
            pairs.update(((other, name), None) for other in holders[form][:1])
            holders[form].append(name)
    return list(pairs)
