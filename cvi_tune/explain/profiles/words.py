"""The words that tell each cluster of texts from the others."""

from typing import Any, NamedTuple

import numpy as np
from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

from ...objectives import Array, Matrix
from ...points.labeller import cluster_means
from ...points.means import FEWEST_ROWS
from ...tables.recipe.words import count_words, vocabulary_of, words_in
from ...tables.roles.text import texts_of
from ...tables.table import Table
from ..wording import Facts

_VOCABULARY = 10_000
_MOST_TELLING = 8
_CANDIDATES = 24
_LEAST_LIFT = 2  # how many times as common a telling word is in its cluster as outside
_STEM_LETTERS = 5


class Words(NamedTuple):
    """Which words of the ``vocabulary`` each row's text has."""

    column: Any
    vocabulary: tuple[str, ...]
    presence: Matrix

    @classmethod
    def of(cls, table: Table, column: Any, places: Array) -> "Words":
        texts = []
        for text in texts_of(table, column):
            texts.append([word for word in words_in(text) if word not in ENGLISH_STOP_WORDS])
        vocabulary = vocabulary_of(texts, _VOCABULARY)
        return cls(column, vocabulary, count_words(texts, vocabulary)[places].sign())

    def without_rare(self) -> "Words":
        """Drop the words that so few rows have that they could give one away."""
        kept = np.flatnonzero(np.ravel(self.presence.sum(axis=0)) >= FEWEST_ROWS)
        return Words(self.column, tuple(self.vocabulary[at] for at in kept), self.presence[:, kept])

    def shares(self, labels: Array, k: int) -> Array:
        """Return the share of each cluster's texts that have each word."""
        shares = np.zeros((k, len(self.vocabulary)))
        if self.vocabulary:
            shares[: labels.max() + 1] = cluster_means(self.presence, labels).round(9)
        return shares

    def n_held(self, words: list[Facts], rows: Array) -> Array:
        """Count how many of a cluster's telling words each of some rows has."""
        columns = [self.vocabulary.index(word["word"]) for word in words]
        return np.ravel(self.presence[rows][:, columns].sum(axis=1))

    def telling(self, labels: Array, k: int) -> list[list[Facts]]:
        """Find, for each cluster, the words that many of its texts have, and few others."""
        totals = np.ravel(self.presence.sum(axis=0))
        found = []
        for cluster, shares in enumerate(self.shares(labels, k)):
            size = np.sum(labels == cluster)
            outside = (totals - shares * size + 1) / (len(labels) - size + 1)
            lift = shares / outside
            telling = np.flatnonzero((lift >= _LEAST_LIFT) & (shares * size > 1.5))
            merits = shares[telling] * np.log(lift[telling])
            by_stem: dict[str, Facts] = {}
            for at in telling[np.argsort(-merits, kind="stable")[:_CANDIDATES]]:
                word = self.vocabulary[at]
                overall = float(totals[at] / len(labels))
                facts = {"word": word, "share": float(shares[at]), "overall": overall}
                by_stem.setdefault(word[:_STEM_LETTERS].removesuffix("s"), facts)
            found.append(list(by_stem.values())[:_MOST_TELLING])
        return found
