"""A column of names in many spellings, which record linkage matches and clustering does not."""

import re
from difflib import SequenceMatcher
from typing import Any

import numpy as np

from ..reading.cells import distinct_cells
from ..table import Table

_LEAST_SPELLINGS, _MOST_SPELLINGS, _PROBES = 20, 20_000, 200
_MOST_WORDS, _MOST_LETTERS = 5, 60
_LEAST_LIKENESS, _LEAST_SHARE = 0.85, 0.3


def hint_of_misspelt_names(table: Table, names: list[Any]) -> list[str]:
    """Say that matching names is another tool's job, if one of these columns seems to need it."""
    found = (name for name in names if table.kinds[name] == "text" and _is_misspelt(table, name))
    return [
        f"Column {name!r} looks like names in many spellings. cvi-tune does not match those: use "
        "a tool for record linkage, such as OpenRefine or Splink."
        for name in found
    ][:1]


def _is_misspelt(table: Table, name: Any) -> bool:
    """Whether many short texts nearly repeat another."""
    from sklearn.feature_extraction.text import TfidfVectorizer

    cells = distinct_cells(table.data[name])[1][:_MOST_SPELLINGS]
    texts = [cell.casefold() for cell in cells if isinstance(cell, str)]
    texts = [
        t for t in texts if 1 < len(t.strip()) <= _MOST_LETTERS and len(t.split()) <= _MOST_WORDS
    ]
    if len(texts) < max(_LEAST_SPELLINGS, len(cells) / 2):
        return False
    pieces = TfidfVectorizer(analyzer="char", ngram_range=(2, 3)).fit_transform(texts)
    probed = np.arange(0, len(texts), 1 + len(texts) // _PROBES)
    likeness = (pieces[probed] @ pieces.T).toarray()
    likeness[range(len(probed)), probed] = -1
    nearest = zip(probed, likeness.argmax(axis=1), strict=True)
    return bool(np.mean([_are_alike(texts[a], texts[b]) for a, b in nearest]) >= _LEAST_SHARE)


def _are_alike(one: str, other: str) -> bool:
    # Codes such as store_11 and store_12 differ on purpose.
    has_same_digits = re.findall(r"\d", one) == re.findall(r"\d", other)
    return has_same_digits and SequenceMatcher(None, one, other).ratio() >= _LEAST_LIKENESS
