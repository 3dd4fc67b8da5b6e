"""The names of months, weekdays and units of time in other languages, by Unicode's CLDR.

Each language is loaded only when those before it do not have the word.
"""

import unicodedata
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Literal

Names = tuple[str, ...]  # The months from January, or the weekdays from Monday.
Kind = Literal["months", "days"]
_LANGUAGES = [
    "de",
    "es",
    "pt",
    "fr",
    "it",
    "nl",
    "ru",
    "pl",
    "uk",
    "cs",
    "sk",
    "tr",
    "sv",
    "da",
    "nb",
    "fi",
    "hu",
    "ro",
    "id",
    "vi",
    "el",
    "ca",
    "ja",
    "ko",
    "en",
]
_WIDTHS: tuple[Literal["abbreviated", "wide", "short"], ...] = "abbreviated", "wide", "short"
_UNITS = "day", "hour", "week", "month", "minute"


def _plain(word: str) -> str:
    apart = unicodedata.normalize("NFKD", word.casefold())
    return "".join(letter for letter in apart if letter.isalpha())


@cache
def _names_in(language: str, kind: Kind) -> list[Names]:
    from babel import Locale

    contexts = getattr(Locale(language), kind)
    tables = (contexts[context].get(width, {}) for width in _WIDTHS for context in ("format", "stand-alone"))
    return list(dict.fromkeys(tuple(table[key] for key in sorted(table)) for table in tables if table))


def _named(word: str, kind: Kind) -> Iterator[tuple[Names, int]]:
    """Programs cut names shorter than CLDR does, so three letters of one will do after all whole names."""
    plain = _plain(word)
    for is_cut in (False, True)[: (len(plain) > 1) + (len(plain) > 2)]:
        for names in (names for language in _LANGUAGES for names in _names_in(language, kind)):
            cut = [_plain(name)[: len(plain) if is_cut else None] for name in names]
            if cut.count(plain) == 1:
                yield names, cut.index(plain)


@lru_cache(maxsize=1024)
def month_number(word: str) -> int | None:
    return next((place + 1 for _, place in _named(word, "months")), None)


@lru_cache(maxsize=1024)
def is_weekday(word: str) -> bool:
    return any(_named(word, "days"))


@lru_cache(maxsize=1024)
def renamed(word: str, kind: Kind, was: int, now: int) -> str | None:
    """The name at place `now`, in the language in which `word` is that at place `was`."""
    name = next((names[now].rstrip(".") for names, place in _named(word, kind) if place == was), None)
    return name and (name[0].upper() + name[1:] if word[0].isupper() else name.lower())


@cache
def _units_in(language: str) -> dict[str, str]:
    from babel.units import format_unit

    lengths: tuple[Literal["long", "short"], ...] = "long", "short"
    return {
        _plain(format_unit(count, f"duration-{unit}", length, locale=language)): unit
        for unit in reversed(_UNITS)
        for length in lengths
        for count in (1, 2, 5)
    }


@lru_cache(maxsize=1024)
def unit_named(word: str) -> str | None:
    """A single letter means too many things."""
    tables = map(_units_in, _LANGUAGES if len(word) > 1 or not word.isascii() else ())
    return next(filter(None, (units.get(_plain(word)) for units in tables if _plain(word))), None)
