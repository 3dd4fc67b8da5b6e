"""Writes a date in the way in which a user's cell has another."""

import datetime as dt
import re

from rebaseline.producers.files.cells import languages
from rebaseline.producers.files.cells.dates import DAY_NAMES, MONTH_NAMES, MONTHS, TIME, WORD, unmarked
from rebaseline.producers.files.source import DateOrder

_WEEKDAY_SIGNS = {
    "(?<=[期周週])[一二三四五六日天]": "一二三四五六日",
    r"(?<=\()[月火水木金土日](?=\))": "月火水木金土日",
    r"(?<=\()[월화수목금토일](?=\))": "월화수목금토일",
}


def written_like(sample: str, was: dt.date, moment: dt.datetime, order: DateOrder | None) -> str:
    """`moment`, in the way in which `sample` has the date `was`."""
    sample, mark = unmarked(sample), sample[len(unmarked(sample)) :]
    clock = TIME.search(sample.lower())
    text = sample[: clock.start()] if clock else sample
    if re.fullmatch(r"\d{8}", text):
        return f"{moment:%Y%m%d}"
    text = re.sub(r"(?<=\d)(st|nd|rd|th|er)\b", "", text)
    text = _with_words(_with_numbers(text, was, moment, order), was, moment)
    for pattern, signs in _WEEKDAY_SIGNS.items():
        text = re.sub(pattern, signs[moment.weekday()], text)
    return text + (_time_like(sample[clock.start() :], clock, moment) if clock else "") + mark


def _with_numbers(text: str, was: dt.date, moment: dt.date, order: DateOrder | None) -> str:
    numbers = re.findall(r"\d+", text)
    is_month_first = order in ("mdy", "ymd") or "月" in text if was.day == was.month else int(numbers[0]) == was.month
    if not re.search(r"\d\s*[-/.年月년월]\s*\d", text):  # Its month has a name.
        fields = "yd" if len(numbers[0]) == 4 else "dy"
    elif len(numbers) == 3 and (len(numbers[0]) == 4 or (order == "ymd" and len(numbers[2]) == 2)):
        fields = "ymd"
    else:
        fields = "mdy" if is_month_first else "dmy"
    is_padded = all(len(number) > 1 for number in numbers) and (
        any(number[0] == "0" for number in numbers) or "-" in text
    )
    values = iter({"y": moment.year, "m": moment.month, "d": moment.day}[field] for field in fields)

    def number(found: re.Match[str]) -> str:
        value = next(values)
        return str(value)[-len(found[0]) :] if value > 31 else f"{value:0{1 + is_padded}}"

    return re.sub(r"\d+", number, text)


def _with_words(text: str, was: dt.date, moment: dt.date) -> str:
    has_month_name, words = not re.search(r"\d\s*[-/.年月년월]\s*\d", text), re.findall(WORD, text)

    def english(word: str, names: tuple[str, ...], old: int, new: int) -> str | None:
        if word.lower() == names[old].lower() and len(word) > 3:
            return names[new]
        return names[new][:3] if word.lower() in (names[old][:3].lower(), names[old][:4].lower()) else None

    def word(found: re.Match[str]) -> str:
        old, months, days = found[0], (was.month - 1, moment.month - 1), (was.weekday(), moment.weekday())
        is_first_of_two = not found.start() and len(words) > 1  # In Spanish, mar is Tuesday as well as March.
        name = None
        if has_month_name and not (is_first_of_two and old.lower() not in MONTHS):
            name = english(old, MONTH_NAMES, *months) or languages.renamed(old, "months", *months)
        name = name or english(old, DAY_NAMES, *days) or languages.renamed(old, "days", *days) or old
        return name.upper() if old.isupper() else name

    return re.sub(WORD, word, text)


def _time_like(sample: str, clock: re.Match[str], moment: dt.datetime) -> str:
    is_twelve, is_late = bool(clock[1] or clock[4] or clock[5]), moment.hour >= 12
    hour = (moment.hour + 11) % 12 + 1 if is_twelve else moment.hour
    width = 2 if clock[2][0] == "0" or (len(clock[2]) == 2 and not is_twelve) else 1
    text = re.sub(r"\d+:\d\d", f"{hour:0{width}}:{moment:%M}", sample, count=1)
    text = re.sub(r"[ap](?=\.? ?m)", "ap"[is_late], re.sub(r"[AP](?=\.? ?M)", "AP"[is_late], text))
    return re.sub("SA|CH", ("SA", "CH")[is_late], re.sub("[上下](?=午)", "上下"[is_late], text))
