"""Words for people, shared by the terminal, the plots and the report."""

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
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Iterable[Any], most: int = 10) -> str:
    texts = list(map(str, items))
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more
