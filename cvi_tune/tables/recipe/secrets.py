"""Cells that no output may show unasked: addresses, card and account numbers, and tokens."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .names import COUNTER_WORDS, FEW_VALUES, words_of

LEAST_CARD = 10**12
_PROBES = 300
_LEAST_SHARE = 0.1  # of the distinct cells, as one address in ten is still too many
_ADDRESS = re.compile(r"[^\s@]+@[^\s@]+\.\w+")
_CARD = re.compile(r"\d(?:[ -]?\d){12,18}")
_ACCOUNT = re.compile(r"[A-Z]{2}\d\d(?: ?[A-Z\d]){11,30}|\d{3}-\d\d-\d{4}")  # an IBAN, or an SSN
_UUID = re.compile(r"[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}", re.I)
_LONG_RUN = re.compile(r"[A-Za-z\d]{16,}")
_QUANTITY = re.compile(r"-?\d{1,4}|-?\d*\.\d+")  # such as a count of cards or of e-mails
_FEWEST_VOWELS = 0.2  # of a word's letters
_MOST_CAPITALS = 0.3
# In a column's name. The latter also name what is no secret, as in "card type" and "account age".
_SECRET_WORDS = re.compile("e?mail|pass(word|wd|phrase)|pwd|secret|token|apikey|iban|ssn|passport")
_HOLDER_WORDS = re.compile("(credit)?(card|account|acct|cc|pan|phone|api)(no|nr|num|number|id)?")
_NUMBERING = {*COUNTER_WORDS, "id", "key", "hash", "address"}


def are_secret(name: Any, cells: Any) -> bool:
    """Whether a column or an index holds such cells, by its values or else by its name."""
    some = np.fromiter(cells[:: 1 + len(cells) // _PROBES], object)
    texts = set(map(_as_text, some[pd.notna(some)]))
    if not texts:
        return False

    def share(test: Callable[[str], Any]) -> float:
        return sum(map(bool, map(test, texts))) / len(texts)

    # By chance a tenth of any long numbers pass for a card's.
    if share(_is_a_card) > 0.5 or share(_is_secret) > _LEAST_SHARE:
        return True
    is_varied = len(texts) > FEW_VALUES and share(_QUANTITY.fullmatch) < 0.5
    return is_varied and is_named_as_secret(name)


def is_named_as_secret(name: Any) -> bool:
    *_, subject = [word for word in words_of(name) if word not in _NUMBERING] or [""]
    return bool(_SECRET_WORDS.fullmatch(subject) or _HOLDER_WORDS.fullmatch(subject))


def _as_text(cell: Any) -> str:
    is_whole = isinstance(cell, float) and cell.is_integer()
    return str(int(cell) if is_whole else cell).strip()


def _is_secret(text: str) -> bool:
    if _ACCOUNT.fullmatch(text) or _UUID.fullmatch(text):
        return True
    if " " in text:  # unless it is a name with its address, a text that quotes one is still a text
        return text.endswith(">") and bool(_ADDRESS.search(text))
    return bool(_ADDRESS.search(text)) or any(map(_is_a_token, _LONG_RUN.findall(text)))


def _is_a_token(run: str) -> bool:
    """Whether a long run of letters and digits is random, and no word or number."""
    letters = [letter for letter in run if letter.isalpha()]
    if not letters:
        return False
    vowels = np.mean([letter in "aeiouyAEIOUY" for letter in letters])
    capitals = np.mean([letter.isupper() for letter in letters])
    n_changes = len(re.findall(r"\d\D|\D\d", run))
    return bool(n_changes > 2 or vowels < _FEWEST_VOWELS or _MOST_CAPITALS < capitals < 1)


def _is_a_card(text: str) -> bool:
    """Whether a text is as long as a card's number, and has the right check digit."""
    if not _CARD.fullmatch(text):
        return False
    digits = np.array([int(digit) for digit in text[::-1] if digit.isdigit()])
    doubled = 2 * digits[1::2]
    return (digits[::2].sum() + (doubled // 10 + doubled % 10).sum()) % 10 == 0
