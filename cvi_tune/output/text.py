"""Words for people, shared by the terminal, the plots and the report."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from itertools import takewhile
from typing import Any

_HIDDEN = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
USUAL_DIGITS = 3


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


def short_names(names: Iterable[Any], limit: int) -> dict[Any, str]:
    """Shorten some names. Those that begin alike lose their middle, so that they still differ."""
    alike = defaultdict(list)
    for name in dict.fromkeys(names):
        alike[shortened(name, limit)].append(name)
    found: dict[Any, str] = {}
    for short, group in alike.items():
        if len(group) == 1 or len(short) < limit:
            found |= dict.fromkeys(group, short)
            continue
        columns = takewhile(
            lambda letters: len(set(letters)) == 1, zip(*map(str, group), strict=False)
        )
        shared = "".join(letters[0] for letters in columns)
        head, longest = shared[: limit // 3], max(len(str(name)) for name in group)
        # The end begins with a word, as early as it fits, and before the names part.
        words = [word.start() for word in re.finditer(r"[^\W_]+", f"{shared}x")]
        fitting = (at for at in words if longest - at < limit - len(head))
        start = next(fitting, max(words[-1], len(shared) - len(head)))
        if start <= len(head):  # there is no middle to lose
            found |= {name: str(name) for name in group}
            continue
        ends = short_names((str(name)[start:] for name in group), limit - len(head) - 1)
        found |= {name: f"{head}…{ends[str(name)[start:]]}" for name in group}
    return found


def percent(share: float) -> str:
    """A share as a percentage, which is never 0% for some rows, or 100% for fewer than all."""
    if 0 < share < 0.0005 or 0.9995 <= share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{share:.1%}" if 0 < share < 0.01 or 0.99 < share < 1 else f"{share:.0%}"


def figure(value: float, digits: int = USUAL_DIGITS) -> str:
    """A number to some significant digits, with whole numbers kept whole."""
    if value != value:
        return "no value"
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        return f"{value:.0f}" if abs(value) < 10_000 else f"{value:,.0f}"
    return f"{value:.{digits}g}" if abs(value) < 10_000 else f"{value:,.{digits}g}"


def compact(value: float, digits: int = USUAL_DIGITS) -> str:
    """A number in few characters, such as 12.3k."""
    for size, letter in ((1e12, "T"), (1e9, "B"), (1e6, "M"), (1e4, "k")):
        if size <= abs(value) < 1e15 and digits == USUAL_DIGITS:
            return f"{figure(value / (1e3 if letter == 'k' else size))}{letter}"
    return figure(value, digits)
