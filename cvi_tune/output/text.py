"""Words for people, shared by the terminal, the plots and the report."""

import re
from collections import defaultdict
from collections.abc import Iterable
from os.path import commonprefix
from typing import Any

USUAL_DIGITS = 3
# Control characters, lone surrogates, and the marks that turn the direction of text
_ACTIVE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069]")
_LARGE = 1e4  # from which a number gets commas, or a letter
_HUGE = 1e15  # from which it gets an exponent


def printable(text: Any) -> str:
    """Spell out the control characters in a user's text, so that they cannot act."""
    return _ACTIVE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun_for(number, noun)}"


def noun_for(number: int, noun: str) -> str:
    """Put a noun in the singular or the plural, to suit a number."""
    return noun if number == 1 else plural(noun)


def plural(noun: str) -> str:
    if re.search(r"[^aeiou]y$", noun):
        return f"{noun[:-1]}ies"
    if re.search(r"(ss|x|ch|sh)$", noun):
        return f"{noun}es"
    return noun.removesuffix("s") + "s"


def listed(items: Iterable[Any], most: int = 10) -> str:
    """Join the first items with commas, and count the rest."""
    texts = list(map(str, items))
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def in_prose(items: Iterable[Any]) -> str:
    """Join items as in "a, b and c"."""
    texts = list(map(str, items))
    return f"{', '.join(texts[:-1])} and {texts[-1]}" if len(texts) > 1 else "".join(texts)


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
        else:
            found.update(zip(group, _without_middle(list(map(str, group)), limit), strict=True))
    return found


def _without_middle(names: list[str], limit: int) -> list[str]:
    shared = commonprefix(names)  # noqa: RUF071 (these are no paths)
    head = shared[: limit // 3]
    room = limit - len(head) - 1
    # The end begins with a word, as early as it fits, and before the names part.
    word_starts = [word.start() for word in re.finditer(r"[^\W_]+", f"{shared}x")]
    fitting = (start for start in word_starts if max(map(len, names)) - start <= room)
    start = next(fitting, max(word_starts[-1], len(shared) - len(head)))
    if start <= len(head):  # there is no middle to lose
        return names
    ends = short_names((name[start:] for name in names), room)
    return [f"{head}…{ends[name[start:]]}" for name in names]


def percent(share: float) -> str:
    """Write a share as a percentage: never 0% for some rows, or 100% for fewer than all."""
    if 0 < share < 0.0005:
        return "<0.1%"
    if 0.9995 <= share < 1:
        return ">99.9%"
    return f"{share:.1%}" if 0 < share < 0.01 or 0.99 < share < 1 else f"{share:.0%}"


def figure(value: float, digits: int = USUAL_DIGITS) -> str:
    """Write a number to some significant digits, with whole numbers kept whole."""
    if value != value:
        return "no value"
    commas = "," if abs(value) >= _LARGE else ""
    precision = ".0f" if 10 ** (digits - 1) <= abs(value) < _HUGE else f".{digits}g"
    return format(value, commas + precision)


def compact(value: float, digits: int = USUAL_DIGITS) -> str:
    """Write a number in few characters, such as 12.3k, unless it needs more digits than usual."""
    if digits == USUAL_DIGITS and _LARGE <= abs(value) < _HUGE:
        for letter, size in {"T": 1e12, "B": 1e9, "M": 1e6, "k": 1e3}.items():
            if size <= abs(value):
                return figure(value / size) + letter
    return figure(value, digits)
