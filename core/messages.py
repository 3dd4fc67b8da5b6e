"""Messages from the catalogue, `messages.toml`. Each is its English text, and knows its code and its parameters."""

import os
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextvars import ContextVar
from functools import cache
from importlib.resources import files
from string import Formatter
from typing import Any, Literal

Language = Literal["en", "zh"]
Joint = Literal["comma", "colon", "semicolon", "line", "and"]
Coded = str | dict[str, Any]  # A message as JSON, or a text that is none.
LANGUAGE_SETTING = "REBASELINE_LANGUAGE"
asked_language = ContextVar[str | None]("asked_language", default=None)  # By the caller of a request.
_FORMATTER = Formatter()


class Message(str):
    """Adding texts to it gives another. Putting it into an f-string, or slicing it, leaves only the English."""

    code: str
    parameters: dict[str, Any]  # Texts, coded messages, and lists of those.

    def __str__(self) -> str:
        return self

    def __add__(self, other: str) -> str:
        return joined([self, other]) if other else self

    def __radd__(self, other: str) -> str:
        return joined([other, self]) if other else self

    def __mul__(self, times: Any) -> str:
        return self if times == 1 else super().__mul__(times)


@cache
def _sources() -> dict[str, str]:
    """The TOML of each section, with its subsections."""
    sources: dict[str, str] = {}
    text = (files(__package__) / "messages.toml").read_text("utf-8")
    for table in text.split("\n[")[1:]:
        name = table.partition("]")[0].partition(".")[0]
        sources[name] = f"{sources.get(name, '')}\n[{table}"
    return sources


@cache
def section(name: str) -> dict[str, list[str]]:
    """The English and the Chinese of each of its codes. A command needs few, and parsing all would delay it."""

    def entries(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, list[str]]]:
        for key, value in table.items():
            yield from entries(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]

    return dict(entries(tomllib.loads(_sources()[name]), ""))


def catalogue() -> dict[str, list[str]]:
    return {code: texts for name in _sources() for code, texts in section(name).items()}


def _texts(code: str) -> list[str]:
    return section(code.partition(".")[0])[code]


@cache
def _template(code: str, language: Language = "en") -> list[tuple[str, str | None, str | None, str | None]]:
    return list(_FORMATTER.parse(_texts(code)[language == "zh"]))


def _made(text: str, code: str, parameters: dict[str, Any]) -> Message:
    made = Message(text)
    made.code, made.parameters = code, parameters
    return made


def message(code: str, /, **values: object) -> str:
    pieces, parameters = [], {}
    for words, name, layout, conversion in _template(code):
        pieces.append(words)
        if name:
            value = _FORMATTER.convert_field(values[name], conversion)
            pieces.append(text := format(value, layout) if layout else str(value))
            parameters[name] = _form(text)
    return _made("".join(pieces), code, parameters)


def word(text: str) -> str:
    """A heading, or the name of a field, a type or a state. Its English stays as it is given."""
    codes = (f"{name}.{text}" for name in ("word", "console") if f"{name}.{text}" in section(name))
    return text if isinstance(text, Message) or not (code := next(codes, None)) else _made(text, code, {})


def parameter(text: Message, name: str) -> str:
    """One of its parameters, as a message of its own."""
    form = text.parameters[name]
    return form if isinstance(form, str) else decoded(form | {"text": _in(form, "en")})


def joined(parts: Iterable[str], joint: Joint | None = None) -> str:
    pieces = [piece for part in parts for piece in ((message(f"joint.{joint}"), part) if joint else (part,))]
    pieces = pieces[1:] if joint else pieces
    return _made("".join(pieces), "joint.joined", {"parts": list(map(_form, pieces))})


def placed(place: str, cause: str) -> str:
    return joined([place, cause], "colon") if place else cause


def lines(text: str) -> list[str]:
    """Those that `joined` has put together keep their codes."""
    form = _form(text)
    parts = form["parameters"].get("parts", []) if isinstance(form, dict) else []
    if parts[1::2] != [_form(message("joint.line"))] * text.count("\n") or not parts[1:]:
        return text.splitlines() if "\n" in text else [text]
    return [
        line if isinstance(part, str) else decoded(part | {"text": line})
        for line, part in zip(text.split("\n"), parts[::2], strict=True)
    ]


def _form(text: str) -> Coded:
    return {"code": text.code, "parameters": text.parameters} if isinstance(text, Message) else text


def coded(text: str) -> Coded:
    """As it is stored, and sent to the console. It keeps its English, which outlasts any change of the catalogue."""
    return form if isinstance(form := _form(text), str) else form | {"text": text}


def decoded(form: Coded) -> str:
    return form if isinstance(form, str) else _made(form["text"], form["code"], form["parameters"])


def translated(text: str, language: Language) -> str:
    """base/language.js does the same in the console. What was stored under a code that is gone stays English."""
    try:
        return text if language == "en" else _in(_form(text), language)
    except KeyError:
        return text


def _in(form: Coded | list[Coded], language: Language) -> str:
    if not isinstance(form, dict):
        return form if isinstance(form, str) else "".join(_in(part, language) for part in form)
    pieces = _template(form["code"], language)
    return "".join(words + (_in(form["parameters"][name], language) if name else "") for words, name, _, _ in pieces)


def chosen_language() -> Language:
    """That of the terminal, and of the files that are written."""
    return "zh" if (asked_language.get() or os.environ.get(LANGUAGE_SETTING, "")).lower().startswith("zh") else "en"


def localized(text: str) -> str:
    return translated(text, chosen_language())
