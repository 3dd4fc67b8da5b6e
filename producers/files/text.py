"""Turns a file's bytes into text, whichever way it was saved."""

import codecs
import re

from rebaseline.core.messages import message
from rebaseline.core.model.errors import InputError

NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)
_NAMES = {"gb18030": "GB18030", "cp950": "Big5", "cp1252": "Windows-1252"}
_RUN = re.compile(r"[^\x00-\x7f]+")
_WESTERN_SIGNS = set("\xa0€£°±×µ²³Øø§·«»–—‘’“”„…•©®™½¼¾")
# Characters that are common in plans, if not in prose.
_SHOP_FLOOR = set(
    "装裝配焊接调調试試检檢验驗测測采採购購设設备備计計钳鉗铣銑钻鑽磨削切割涂塗喷噴漆板轴軸泵阀閥柜櫃架箱线線缆纜"
    "吊库庫料材货貨供订訂单單编編序号號称稱项項资資源紧緊置延迟遲缺勤障修返图圖纸紙控械压壓冲沖模具班组組师師厂廠"
)
_TIDYING = (("\ufeff", ""), ("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("\0", ""))
_SAMPLE = 5_000
_CLEAR_LEAD = 0.12


def decode(data: bytes, encoding: str | None, warnings: list[str]) -> str:
    """The text, with line ends as \\n. A guess is named in a warning, and a doubtful one is refused."""
    text = untidied(data, encoding, warnings)[1]
    for old, new in _TIDYING:
        if old[0] in text:  # Looking is thirty times as fast as a replacement that finds nothing.
            text = text.replace(old, new)
    return text.rstrip("\x1a")


def untidied(data: bytes, encoding: str | None, warnings: list[str]) -> tuple[str, str]:
    """The encoding, and the text that it turns back into the same bytes."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and (head := data[:2000]).count(0) > len(head) // 10:
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        return encoding or "utf-8", data.decode(encoding or "utf-8")
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        if encoding or _is_mostly_utf8(data):
            line = data.count(b"\n", 0, start) + 1
            raise InputError(
                message("files.wrong_encoding", encoding=encoding or "UTF-8"), message("place.line", line=line)
            ) from None
        return _guess(data, warnings)
    except (LookupError, ValueError):  # The latter, if its name holds a NUL.
        raise InputError(message("files.unknown_encoding", encoding=encoding), "--encoding") from None


def _is_mostly_utf8(data: bytes) -> bool:
    """A damaged UTF-8 file must not be taken for a legacy one."""
    text = data.decode("utf-8", "replace")
    sound = len(re.findall("[\xc0-\u017f\u3000-\u9fff]", text))
    return sound >= 2 and text.count("\ufffd") <= sound / 2


def _guess(data: bytes, warnings: list[str]) -> tuple[str, str]:
    readings = []
    for encoding in _NAMES:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        score = _western_score(text) if encoding == "cp1252" else _chinese_score(text, encoding)
        readings.append((score, encoding, text))
    readings.sort(reverse=True)
    if not readings or readings[0][0] < 0.5:
        raise InputError(message("files.no_known_encoding"))
    (best, encoding, text), *others = readings
    if others and best - others[0][0] < _CLEAR_LEAD:
        options = [f"{name} ({_RUN.findall(reading)[0][:8]!r})" for _, name, reading in readings[:2]]
        raise InputError(message("files.ambiguous_encoding", names=" or ".join(options)))
    warnings.append(message("files.guessed_encoding", encoding=_NAMES[encoding]))
    return encoding, text


def _chinese_score(text: str, encoding: str) -> float:
    """How everyday the characters are. Both standards put the everyday ones in a block of their own."""
    from charset_normalizer.constant import COMMON_CJK_CHARACTERS

    block, (first, end) = ("gb2312", (0xA1, 0xD8)) if encoding == "gb18030" else ("big5", (0xA1, 0xC7))
    characters = "".join(_RUN.findall(text))[:_SAMPLE]
    total, common = 0.0, _SHOP_FLOOR | set(COMMON_CJK_CHARACTERS)
    for character in characters:
        lead = character.encode(block, "ignore")[:1]
        if "\u3000" <= character <= "\u303f" or "\uff00" <= character <= "\uff60" or character in common:
            total += 1
        elif character in _WESTERN_SIGNS or "\xc0" <= character <= "\xff":
            total += 0.9
        elif "\u4e00" <= character <= "\u9fff":
            total += 0.7 if lead and first <= lead[0] < end else 0.2 if lead else 0.1
    # A lone ideograph inside a Latin word is really an accent and the letter after it.
    stranded = len(re.findall(r"[a-z][\u4e00-\u9fff](?![^\x00-\x7f])|(?<![^\x00-\x7f])[\u4e00-\u9fff][a-z]", text))
    return (total - 0.6 * min(stranded, len(characters))) / len(characters)


def _western_score(text: str) -> float:
    """The share of non-ASCII runs that are an accent or two in a word, or a usual sign."""
    total = count = 0
    for run in list(_RUN.finditer(text))[:_SAMPLE]:
        around = text[max(0, run.start() - 1) : run.start()] + text[run.end() : run.end() + 1]
        letters = [character for character in run[0] if character not in _WESTERN_SIGNS]
        in_word = any(map(str.isalpha, around)) or run[0] in "àÀéèô"
        signs_only = not letters and (len(run[0]) == 1 or "\xa0" in run[0])
        total += signs_only or (len(run[0]) <= 3 and bool(letters) and in_word and all(map(str.isalpha, letters)))
        count += 1
    return total / count
