"""The words of texts in any script."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from itertools import chain

import numpy as np
from scipy import sparse

from ...objectives import Matrix

# Chinese, Japanese, Thai, Lao, Khmer and Burmese put no space between words.
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff"
_ADDRESS = re.compile(r"https?://\S+|\S+@\S+\.\w+")
_PIECE = 4
_LONGEST = 2000  # characters of a text that are read


@cache
def _word() -> re.Pattern[str]:
    # Python's \w leaves out the vowel signs of Indian scripts, and other marks.
    signs = map(chr, range(0x300, 0x2000))
    marks = "".join(sign for sign in signs if unicodedata.category(sign)[0] == "M")
    return re.compile(rf"([{_UNSPACED}]+)|([^\W_{_UNSPACED}](?:[^\W_{_UNSPACED}]|[{marks}])+)")


def words_in(text: str) -> list[str]:
    """Find the words of two letters or more, or in a script with no spaces each pair of signs."""
    text = _ADDRESS.sub(" ", unicodedata.normalize("NFKC", text[:_LONGEST]).lower())
    words = []
    for run, word in _word().findall(text):
        words += [run[at : at + 2] for at in range(max(1, len(run) - 1))] if run else [word]
    return [word for word in words if not word.isdecimal()]


@lru_cache(2**16)
def _with_pieces(word: str) -> list[str]:
    """Add a word's pieces, which tie it to its other forms in any language."""
    return [word, *(f"#{f' {word} '[at : at + _PIECE]}" for at in range(len(word) + 3 - _PIECE))]


def terms_of(words: list[str]) -> Iterable[str]:
    """Return some words and their pieces."""
    return chain.from_iterable(map(_with_pieces, words))


def vocabulary_of(texts: Iterable[Iterable[str]], most: int) -> tuple[str, ...]:
    """Return the commonest words that two texts or more have."""
    counts = Counter(chain.from_iterable(map(set, texts)))
    shared = (word for word, count in counts.items() if count > 1)
    return tuple(sorted(sorted(shared, key=lambda word: (-counts[word], word))[:most]))


def count_terms(texts: list[list[str]], vocabulary: Sequence[str]) -> Matrix:
    """Count the words and their pieces. Each distinct word is taken apart once."""
    words = list(dict.fromkeys(chain.from_iterable(texts)))
    counts = count_words(texts, words) @ count_words(map(_with_pieces, words), vocabulary)
    return counts.tocsc().tocsr()  # which sorts each row's columns


def count_words(texts: Iterable[list[str]], vocabulary: Sequence[str]) -> Matrix:
    position = {word: place for place, word in enumerate(vocabulary)}
    found = [[position[word] for word in words if word in position] for words in texts]
    starts = np.cumsum([0, *map(len, found)])
    indices = np.fromiter(chain.from_iterable(found), np.int32)
    counts = sparse.csr_array((np.ones(len(indices)), indices, starts), (len(found), len(position)))
    counts.sum_duplicates()
    return counts
