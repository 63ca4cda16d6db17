"""Numbers as people write them: 1.234,5 and $1,234.50 and (12) and 45 %."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any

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
_PLAIN = re.compile(r"-?\d{1,30}(\.\d{1,30})?")
_PLAIN_CHARACTERS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})


def tidy(cell: Any) -> str:
    """Return a cell's text with plain digits, signs and spaces."""
    text = str(cell).strip()
    if text.isascii():
        return text
    return unicodedata.normalize("NFKC", text).translate(_PLAIN_CHARACTERS).strip()


def is_missing(text: str) -> bool:
    return text.lower() in MISSING


@cache
def _digits_pattern(decimal: str) -> re.Pattern[str]:
    mark = re.escape(decimal)
    other = "," if decimal == "." else "."
    grouped = rf"[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}}"
    return re.compile(rf"(?:(?:{grouped}|\d+)(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+]?\d+)?")


@lru_cache(8192)  # the first rows are looked at several times
def parse_number(text: str, decimal: str) -> float | None:
    """Return the value of tidy text with this decimal mark, or None if it is no such number."""
    if decimal == "." and _PLAIN.fullmatch(text):
        return float(text)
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
    text = tidy(cell)
    return parse_number(text, ".") is not None or parse_number(text, ",") is not None


def decimal_votes(texts: Iterable[str]) -> tuple[dict[str, int], str | None]:
    """Count the cells that only one decimal mark reads, and name one that reads both ways."""
    votes = {".": 0, ",": 0}
    doubtful = None
    for text in texts:
        point = parse_number(text, ".")
        comma = parse_number(text, ",")
        if (point is None) != (comma is None):
            votes["," if point is None else "."] += 1
        elif point != comma:
            doubtful = doubtful or text
    return votes, doubtful
