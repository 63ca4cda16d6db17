"""A cell as the name of a level or a cluster, or as a list of numbers or of answers."""

import math
import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from ...objectives import Array
from .numbers import is_missing, parse_number, tidy

# Among numbers these words mean a gap, but among words they are answers.
_ANSWERS = frozenset({"none", "nil", "unknown", "nat", "inf"})
# These may be either: North America, or a grade.
_AMBIGUOUS = re.compile(r"na|[-.\u2013\u2014]+", re.I)
_ABBREVIATION = re.compile(r"[A-Z]{2,5}")
_WHOLE = re.compile(r"(-?\d+)\.0")
_LISTS = list, tuple, set, np.ndarray
SEPARATORS = (";", "|", "\n", ",")
_BETWEEN_NUMBERS = str.maketrans(dict.fromkeys("[](){},;", " "))
_BRACKETED = re.compile(r"\[.*\]|\{.*\}", re.S)


def spelling_of(cell: Any) -> str | None:
    """Return the cell as written, but 1, 1.0 and "1" agree. None if it is empty."""
    text = " ".join(tidy(cell).split())
    if not isinstance(cell, str) and isinstance(cell, Real):
        return _by_value(text)
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else text or None


def level_of(cell: Any) -> str | None:
    """Return the cell by its value, so that "3.10" and 3.1 agree. None if it may be a gap."""
    text = " ".join(tidy(cell).split())
    return None if is_missing(text) and text.lower() not in _ANSWERS else _by_value(text)


def label_of(cell: Any) -> int | float | str | None:
    """Return the cell as a cluster's label: a number if it is one, else text. None for a gap."""
    text = tidy(cell)
    number = parse_number(text, ".")
    if number is not None:
        return int(number) if number.is_integer() else number
    return None if text in ("", "NA", "N/A", "n/a", "NaN", "nan", "null") else text


def is_ambiguous(spelling: str) -> bool:
    return bool(_AMBIGUOUS.fullmatch(spelling))


def are_abbreviations(levels: Iterable[str]) -> bool:
    """Tell whether the levels are like EU and APAC, among which NA is one more."""
    return all(map(_ABBREVIATION.fullmatch, levels))


def _by_value(text: str) -> str:
    try:
        number = float(text)
    except ValueError:
        return text
    return f"{number:.15g}" if math.isfinite(number) and abs(number) < 1e15 else text


def is_list(cell: Any) -> bool:
    return isinstance(cell, _LISTS)


def numbers_in(cell: Any) -> Array | None:
    """Return the numbers in a list, or in its text as Python, NumPy, JSON or SQL write it."""
    if not (is_list(cell) or isinstance(cell, str)):
        return None
    try:
        items = cell.translate(_BETWEEN_NUMBERS).split() if isinstance(cell, str) else cell
        found = np.array(items, float)
    except (TypeError, ValueError):
        return None
    return found if found.ndim == 1 and len(found) else None


def answers_in(cell: Any, separator: str) -> list[str]:
    if not is_list(cell):
        text = tidy(cell)
        if _BRACKETED.fullmatch(text):
            text = re.sub(r"""['"]?, ?['"]?""", ",", text[1:-1]).strip("'\"")
            separator = ","
        cell = text.split(separator)
    return list(filter(None, map(level_of, cell)))
