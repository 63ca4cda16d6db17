"""Free text, as the main components of its words or of a language model's embeddings."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...objectives import Array, Matrix, unit_rows
from ...table.size_limits import TableError
from ...table.table import Table
from ..coders import Coder, Vector
from ..coding import Artefacts
from ..components import Components, exceeds_chance
from ..variable import Pick, Variable
from ..weights import draw
from ..words import count_words, vocabulary_of, with_pieces, words_in
from .clues import Clues
from .column import Column, Reason, Spans

_LEAST_WORDS = 3
_TEXTS_TO_LEARN_FROM = 5000
_MOST_WORDS = 30_000
_THEMES_OF_WORDS, _THEMES_OF_A_MODEL = 10, 15


@dataclass(frozen=True, eq=False)
class Text(Column):
    """With no ``model``, the ``vocabulary`` is weighed by ``rarity``, which is TF-IDF.

    It ``is_chance`` if the same words, dealt out at random, give themes as strong.
    """

    role, done, title = "text", "reduced to its main themes", "Taken as text"
    is_numeric, keeps_columns, is_wordy = True, False, True

    model: str | None = None
    vocabulary: tuple[str, ...] = ()
    rarity: Any = None
    components: Any = None
    is_chance: bool = False

    @classmethod
    def given(cls, clues: Clues) -> Column:
        texts = sorted(set(texts_of(clues.table, clues.name)) - {""})
        if len(texts) > _TEXTS_TO_LEARN_FROM:
            texts = [texts[i] for i in np.sort(draw(len(texts), _TEXTS_TO_LEARN_FROM))]
        words = [] if clues.text_model else list(map(words_in, texts))
        vocabulary = vocabulary_of(map(with_pieces, words), _MOST_WORDS)
        counts = count_words(map(with_pieces, words), vocabulary)
        rarity = np.log(len(texts) / np.bincount(counts.indices, minlength=len(vocabulary)))
        if len(texts) < 3 or not (clues.text_model or np.count_nonzero(rarity) > 1):
            raise TableError(
                f"The texts in column {clues.name!r} are too few, or share too few words, to be "
                "clustered. Make it a category, or give more rows."
            )
        column = cls(
            clues.name, Reason.ASKED, model=clues.text_model, vocabulary=vocabulary, rarity=rarity
        )
        count = _THEMES_OF_A_MODEL if column.model else _THEMES_OF_WORDS
        themes = Components.of_neighbourhoods(vectors := column._vectors(texts), count)
        if column.model:
            return replace(column, components=themes)
        shuffled = column._weighed(_shuffled(words))
        by_chance = Components.of_neighbourhoods(shuffled, count)(shuffled)
        return replace(
            column, components=themes, is_chance=not exceeds_chance(themes(vectors), by_chance)
        )

    def artefacts(self, is_alone: bool) -> Artefacts:
        """The themes are fitted to bring out groups, so the space between them proves nothing."""
        return Artefacts("continuum" if self.is_chance and is_alone else "overlapping")

    @property
    def mark(self) -> str:
        return f"(text by {self.model})" if self.model else super().mark

    @property
    def width(self) -> int:
        return int(self.components.width)

    def _vectors(self, texts: list[str]) -> Matrix:
        return (
            _embedded(self.model, tuple(texts))
            if self.model
            else self._weighed(map(words_in, texts))
        )

    def _weighed(self, words: Iterable[list[str]]) -> Matrix:
        counts = count_words(map(with_pieces, words), self.vocabulary)
        counts.data = (1 + np.log(counts.data)) * self.rarity[counts.indices]
        counts.eliminate_zeros()
        return unit_rows(counts)

    def read(self, table: Table) -> Array:
        """A text that is empty, or has no known word, is a gap."""
        codes, texts = pd.factorize(np.array(texts_of(table, self.name), object), sort=True)
        found = np.full((len(texts), self.width), np.nan)
        for block in np.array_split(
            np.flatnonzero(texts != ""), 1 + len(texts) // (_TEXTS_TO_LEARN_FROM + 2)
        ):
            if len(block):
                vectors = self._vectors(texts[block].tolist())
                is_known = np.diff(vectors.indptr) > 0 if sparse.issparse(vectors) else block >= 0
                found[block[is_known]] = unit_rows(self.components(vectors))[is_known]
        # A language model's last bits depend on the other texts of a batch.
        return (found.round(3) if self.model else found)[codes]

    def identity(self, table: Table) -> Array:
        return pd.util.hash_array(np.array(texts_of(table, self.name), object))

    def coders(self, cells: Array, spans: Spans) -> list[Coder]:
        return [Vector(spans[self.name])]

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        return []


def _shuffled(texts: list[list[str]]) -> list[list[str]]:
    every = np.random.default_rng(0).permutation(np.array([w for t in texts for w in t], object))
    return [own.tolist() for own in np.split(every, np.cumsum(list(map(len, texts)))[:-1])]


def texts_of(table: Table, name: Any) -> list[str]:
    cells = table.written(name).astype(object).fillna("")
    return [str(cell).strip().encode(errors="replace").decode() for cell in cells]


def words_each(clues: Clues) -> float:
    """The usual number of words in a cell, or 0 if they are too few for a text."""
    texts = (cell for cell in clues.some_cells if isinstance(cell, str))
    # A path or a code has no spaces.
    lengths = [len(words_in(text)) * (" " in text or not text.isascii()) for text in texts]
    usual = float(np.median(lengths or 0))
    return usual if clues.kind == "text" and usual >= _LEAST_WORDS else 0.0


@lru_cache(1)  # a table's texts are embedded to learn from, and then to be read
def _embedded(model: str, texts: tuple[str, ...]) -> Array:
    encoder = _language_model(model)
    return np.asarray(
        encoder.encode(list(texts), normalize_embeddings=True, show_progress_bar=False), float
    )


@lru_cache(1)
def _language_model(name: str) -> Any:
    try:
        from sentence_transformers import SentenceTransformer
    except ImportError as error:
        raise ImportError(
            f"The text model {name!r} needs sentence-transformers: pip install 'cvi-tune[text]'"
        ) from error
    try:
        return SentenceTransformer(name, trust_remote_code=False)
    except (OSError, ValueError) as error:
        cause = str(error).partition("\n")[0]
        raise ValueError(
            f"The text model {name!r} could not be loaded ({cause}). Give the name of a "
            "sentence-transformers model, such as all-MiniLM-L6-v2, or the folder of one."
        ) from error
