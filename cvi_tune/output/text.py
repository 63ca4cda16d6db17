"""Words for people, shared by the terminal, the plots and the report."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

_HIDDEN = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: Any) -> str:
    """A user's text with control characters spelled out, so that they cannot act."""
    return "".join(
        ascii(c)[1:-1] if c in _HIDDEN or unicodedata.category(c) in ("Cc", "Cs") else c
        for c in str(text)
    )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun if number == 1 else plural(noun)}"


def plural(noun: str) -> str:
    if re.search(r"[^aeiou]y$", noun):
        return f"{noun[:-1]}ies"
    return noun + ("es" if re.search(r"(ss|x|ch|sh)$", noun) else "" if noun.endswith("s") else "s")


def listed(items: Iterable[Any], most: int = 10) -> str:
    texts = list(map(str, items))
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def in_prose(items: list[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}" if items[1:] else "".join(items)


def shortened(text: Any, limit: int) -> str:
    text = str(text)
    return text if len(text) <= limit else text[: limit - 1] + "…"


def percent(share: float) -> str:
    """A share as a percentage, which is never 0% for some rows, or 100% for fewer than all."""
    if 0 < share < 0.0005 or 0.9995 <= share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{share:.1%}" if 0 < share < 0.01 or 0.99 < share < 1 else f"{share:.0%}"


def figure(value: float) -> str:
    """A number to three significant digits, with whole numbers kept whole."""
    if value != value:
        return "no value"
    if 100 <= abs(value) < 1e15:
        return f"{value:.0f}" if abs(value) < 10_000 else f"{value:,.0f}"
    return f"{value:.3g}"


def figures_apart(first: float, second: float) -> tuple[str, str]:
    """Two numbers, with as many digits as it takes to show that they differ."""
    pairs = ((f"{first:.{digits}g}", f"{second:.{digits}g}") for digits in range(4, 12))
    usual = figure(first), figure(second)
    return usual if usual[0] != usual[1] else next((p for p in pairs if p[0] != p[1]), usual)


def compact(value: float) -> str:
    """A number in about five characters at most, such as 12.3k."""
    for size, letter in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e4, "k")):
        if size <= abs(value) < 1e15:
            return f"{figure(value / (1e3 if letter == 'k' else size))}{letter}"
    return "" if value != value else f"{value:.2g}" if abs(value) < 1 else figure(value)
