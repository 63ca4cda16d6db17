"""Numbers as people write them: 1.234,5 and $1,234.50 and (12) and 45 %."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from itertools import compress
from typing import Any

import numpy as np

from ...objectives import Array

MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "n.a", "nan", "-nan", "null", "none", "nil", "missing", "unknown"}
    | {"-", "--", "---", "\u2013", "\u2014", "?", ".", "..", "...", "<na>", "nat", "\\n", "(blank)"}
    | {"#n/a", "#na", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!", "n/d", "k.a."}
    | {"inf", "+inf", "-inf", "infinity", "+infinity", "-infinity", "\u221e", "-\u221e"}
)
CURRENCY = r"[$€£¥₹₩₽₺₪₫₴฿]|[A-Z]{1,2}\$|USD|EUR|GBP|JPY|CHF|CAD|AUD|CNY|INR|SEK"
_UNIT = rf"(?:{CURRENCY}|[¢%]|kr\.?|zł|Kč)"
_WRITTEN_NUMBER = re.compile(
    rf"(?P<open>\()?(?P<sign>[-+])? ?(?:{_UNIT} ?)?(?P<inner>[-+(])? ?"
    r"(?P<digits>[\d.,](?:[\d.,' ]*[\d.,])?(?:[eE][-+]?\d+)?)"
    rf"(?P<early>[-)])? ?(?:{_UNIT})?(?P<close>[-)])?"
)
_PLAIN = {mark: re.compile(rf" ?-?\d{{1,30}}(?:[{mark}]\d{{1,30}})?") for mark in ".,"}
_AS_ONES = bytes.maketrans(b"23456789", b"11111111")
_PLAIN_CHARACTERS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})


def tidy(cell: Any) -> str:
    """Return a cell's text with plain digits, signs and spaces."""
    text = str(cell).strip()
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", text).translate(_PLAIN_CHARACTERS).strip()


def shapes_of(cells: Iterable[Any]) -> list[str]:
    """Return the cells' texts with nearly every digit a 1, so that a column has only a few.

    A cell is a number, a date or a gap just where its shape is, since a leading 0 stays.
    """
    texts = list(map(str, cells))
    text = "\0".join(texts)
    if text.count("\0") >= len(texts):  # a cell holds one
        text = "\0".join(cell.replace("\0", "\1") for cell in texts)
    joined = text.encode(errors="surrogatepass").translate(_AS_ONES)
    joined = joined.replace(b"100", b"111").replace(b"10", b"11")
    return joined.decode(errors="surrogatepass").split("\0") if texts else []


def is_missing(text: str) -> bool:
    return text.lower() in MISSING


@cache
def _digits_pattern(decimal: str) -> re.Pattern[str]:
    mark = re.escape(decimal)
    other = "," if decimal == "." else "."
    grouped = rf"[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    return re.compile(rf"(?:(?:{grouped}|\d+)(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?")


def parse_number(text: str, decimal: str) -> float | None:
    """Return the value of tidy text with this decimal mark, or None if it is no such number."""
    match = _WRITTEN_NUMBER.fullmatch(text) if len(text) < 100 else None
    if not match or not _digits_pattern(decimal).fullmatch(match["digits"]):
        return None
    signs = "".join(filter(None, match.group("open", "sign", "inner", "early", "close")))
    if signs not in ("", "+", "-", "()"):
        return None
    digits = re.sub(r"[,' ]" if decimal == "." else r"[.' ]", "", match["digits"])
    value = float(digits.replace(",", "."))
    return -value if signs in ("-", "()") else value


def is_number(cell: Any) -> bool:
    return bool(marks_that_read(str(cell)))


def plain_numbers(cells: Array, decimal: str) -> Array:
    """Read at once the cells that are only digits, a minus and a decimal mark. Others are NaN."""
    texts = [cell if type(cell) is str else "" for cell in cells.tolist()]
    shapes = shapes_of(texts)
    plain = set(filter(_PLAIN[decimal].fullmatch, set(shapes)))
    is_plain = list(map(plain.__contains__, shapes))
    digits = " ".join(compress(texts, is_plain)).replace(",", ".").split()
    values = np.full(len(cells), np.nan)
    values[np.array(is_plain, bool)] = np.fromiter(map(float, digits), float)
    return values


@lru_cache(4096)  # most columns share their shapes
def marks_that_read(text: str) -> str:
    """Return the decimal marks with which a text is a number: ".", ",", both or neither."""
    text = tidy(text)
    return "".join([mark for mark in ".," if parse_number(text, mark) is not None])
