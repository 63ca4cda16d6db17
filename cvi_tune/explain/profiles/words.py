"""The words that tell each cluster of texts from the others."""

from typing import Any, NamedTuple

import numpy as np
from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

from ...objectives import Array, Matrix
from ...points.labeller import cluster_means
from ...tables.recipe.recipe import Recipe
from ...tables.recipe.words import count_words, vocabulary_of, words_in
from ...tables.roles.text import described_text, texts_of
from ...tables.table import Table

_VOCABULARY = 10_000
_TELLING = 8
_LEAST_LIFT = 2
_SAME_STEM = 5  # letters


class Words(NamedTuple):
    """Which words of the ``vocabulary`` each row's text has."""

    column: Any
    vocabulary: tuple[str, ...]
    presence: Matrix

    @classmethod
    def of(cls, recipe: Recipe, table: Table, places: Array) -> "Words | None":
        """Count the words of the text that is clustered on, or that stands beside an embedding."""
        if not (names := described_text(recipe.columns or [], table)):
            return None
        texts = (words_in(text) for text in texts_of(table, names[0]))
        words = [[word for word in text if word not in ENGLISH_STOP_WORDS] for text in texts]
        vocabulary = vocabulary_of(words, _VOCABULARY)
        return cls(names[0], vocabulary, count_words(words, vocabulary)[places].sign())

    def shares(self, labels: Array, k: int) -> Array:
        """Return the share of each cluster's texts that have each word."""
        found = np.zeros((k, len(self.vocabulary)))
        if self.vocabulary:
            found[: labels.max() + 1] = cluster_means(self.presence, labels).round(9)
        return found

    def n_held(self, words: list[dict[str, Any]], rows: Array) -> Array:
        """Count how many of a cluster's telling words each of some rows has."""
        columns = [self.vocabulary.index(own["word"]) for own in words]
        return np.ravel(self.presence[rows][:, columns].sum(axis=1))

    def telling(self, labels: Array, k: int) -> list[list[dict[str, Any]]]:
        """Find, for each cluster, the words that many of its texts have, and few others."""
        inside = self.shares(labels, k)
        sizes = np.bincount(labels[labels >= 0], minlength=k)[:, None]
        totals = np.ravel(self.presence.sum(axis=0))
        outside = (totals - inside * sizes + 1) / (len(labels) - sizes + 1)
        lift = np.maximum(inside / outside, 1)
        merits = np.where((lift >= _LEAST_LIFT) & (inside * sizes > 1.5), inside * np.log(lift), 0)
        found = []
        for shares, merit in zip(inside, merits, strict=True):
            by_stem: dict[str, dict[str, Any]] = {}
            best = np.argsort(-merit, kind="stable")[: min(3 * _TELLING, np.count_nonzero(merit))]
            for at in best:
                word, overall = self.vocabulary[at], float(totals[at] / len(labels))
                own = {"word": word, "share": float(shares[at]), "overall": overall}
                by_stem.setdefault(word[:_SAME_STEM].removesuffix("s"), own)
            found.append(list(by_stem.values())[:_TELLING])
        return found
