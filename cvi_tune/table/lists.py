"""Cells that hold a list: of numbers, or of answers."""

import re
from typing import Any

import numpy as np

from ..objectives import Array
from .levels import level_of
from .numbers import tidy

SEPARATORS = (";", "|", "\n", ",")
_BETWEEN_NUMBERS = str.maketrans(dict.fromkeys("[](){},;", " "))
_BRACKETED = re.compile(r"\[.*\]|\{.*\}", re.S)


def is_list(cell: Any) -> bool:
    return isinstance(cell, list | tuple | set | np.ndarray)


def numbers_in(cell: Any) -> Array | None:
    """The numbers in a list, or in its text as Python, NumPy, JSON or SQL write it; or None."""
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
            text, separator = re.sub(r"""['"]?, ?['"]?""", ",", text[1:-1]).strip("'\""), ","
        cell = text.split(separator)
    return list(filter(None, map(level_of, cell)))
