"""A column of names in many spellings, which record linkage matches and clustering does not."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher
from typing import Any

import numpy as np

from ..table import Table
from .arrays import thinned

_LEAST_SPELLINGS = 20
_MOST_SPELLINGS = 20_000
_PROBES = 200
_MOST_WORDS = 5
_MOST_LETTERS = 60
_LEAST_LIKENESS = 0.85
_LEAST_SHARE = 0.3


def on_misspelt_names(table: Table, names: Iterable[Any]) -> list[str]:
    """Say that matching names is another tool's job, if one of these columns seems to need it."""
    for name in names:
        if table.kinds[name] == "text" and _is_misspelt(table, name):
            return [
                f"Column {name!r} looks like names in many spellings. cvi-tune does not match "
                "those: use a tool for record linkage, such as OpenRefine or Splink."
            ]
    return []


def _is_misspelt(table: Table, name: Any) -> bool:
    """Whether many short texts nearly repeat another."""
    from sklearn.feature_extraction.text import TfidfVectorizer

    cells = table.distinct(name, as_written=False)[1][:_MOST_SPELLINGS]
    texts = [cell.casefold() for cell in cells if isinstance(cell, str) and _is_short(cell)]
    if len(texts) < max(_LEAST_SPELLINGS, len(cells) / 2):
        return False
    pieces = TfidfVectorizer(analyzer="char", ngram_range=(2, 3)).fit_transform(texts)
    n_alike = 0
    probed = thinned(np.arange(len(texts)), _PROBES)
    for at, likeness in zip(probed, (pieces[probed] @ pieces.T).toarray(), strict=True):
        likeness[at] = -1
        n_alike += _are_alike(texts[at], texts[likeness.argmax()])
    return n_alike / len(probed) >= _LEAST_SHARE


def _is_short(text: str) -> bool:
    return 1 < len(text.strip()) <= _MOST_LETTERS and len(text.split()) <= _MOST_WORDS


def _are_alike(one: str, other: str) -> bool:
    # Codes such as store_11 and store_12 differ on purpose.
    has_same_digits = re.findall(r"\d", one) == re.findall(r"\d", other)
    return has_same_digits and SequenceMatcher(None, one, other).ratio() >= _LEAST_LIKENESS
