"""A vector in each cell: free text, which is made into one, or an embedding as it is given."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, compress, islice
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.linalg import lsqr

from ...objectives import Array, Matrix, unit_rows
from ...points.artefacts import Artefacts
from ...points.lattice import are_whole
from ...points.means import FEWEST_ROWS
from ...points.weights import expanded_rows
from ..reading.frames import TableError
from ..reading.levels import is_list, numbers_in
from ..recipe.components import Components, exceeds_chance
from ..recipe.variable import Pick, Variable
from ..recipe.words import count_terms, terms_of, vocabulary_of, words_in
from ..table import Table
from .clues import Clues
from .role import Reason, Role

_TEXTS_TO_LEARN_FROM = 5000
_MOST_WORDS = 30_000
_THEMES_OF_WORDS = 10
_THEMES_OF_A_MODEL = 15
_DAMPING = 0.3  # of the refit to fewer words, for texts of length 1
_PROBES = 30
_NEARLY_ALL = 0.9
_LEAST_BARE = 4  # numbers, where no brackets say that they are a list


@dataclass(eq=False)
class Embedding(Role):
    """A list of ``width`` numbers in each cell."""

    role = "embedding"
    done = "kept as a vector"
    title = "Taken as an embedding"
    is_numeric = True
    is_readable = False
    takes_lists = True
    keeps_columns = False

    width: int = 0

    @classmethod
    def recognise(cls, clues: Clues) -> Role | None:
        if clues.kind != "text" or not clues.is_open:
            return None
        cells = clues.some_cells[:_PROBES]
        vectors, width, n_fitting = _vectors_in(cells)
        if width < 2 or n_fitting < _NEARLY_ALL * len(cells):
            return None
        is_bare = not is_list(cells[0]) and str(cells[0]).lstrip()[0] not in "[({"
        if is_bare and (width < _LEAST_BARE or are_whole(np.concatenate(vectors))):
            return None
        return cls(clues.name, Reason.LISTS, width, width=width)

    @classmethod
    def given(cls, clues: Clues) -> Role:
        width = _vectors_in(clues.some_cells)[1]
        if not width:
            raise TableError(
                f"Column {clues.name!r} holds no lists of numbers, so its role cannot be "
                "'embedding'. Write each in full, as [0.1, 0.2, 0.3]."
            )
        return cls(clues.name, width=width)

    def read(self, table: Table) -> Array:
        """Read the vectors. A cell that holds no list, or a list with a gap, is a gap."""
        cells = table.written(self.name)
        vectors = np.full((len(cells), self.width), np.nan)
        for row, vector in enumerate(map(numbers_in, cells)):
            if vector is None:
                continue
            if len(vector) != self.width:
                raise TableError(
                    f"Column {self.name!r} holds lists of {self.width} numbers, but "
                    f"{table.row_word} {cells.index[row]} has {len(vector)}. Make them all in "
                    "the same way."
                )
            if np.isfinite(vector).all():
                vectors[row] = vector
        return vectors

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        return []


def _vectors_in(cells: list[Any]) -> tuple[list[Array], int, int]:
    """Return the lists of numbers in some cells, their usual length, and how many have it."""
    vectors = [vector for vector in map(numbers_in, cells) if vector is not None]
    width, count = next(iter(Counter(map(len, vectors)).most_common(1)), (0, 0))
    return vectors, width, count


@dataclass(eq=False)
class Text(Role):
    """Free text, as the main components of its words or of a language ``model``'s embeddings.

    The ``vocabulary`` is weighed by ``rarity``, which is TF-IDF. ``is_chance`` says that the same
    words, dealt out at random, give themes as strong.
    """

    role = "text"
    done = "reduced to its main themes"
    title = "Taken as text"
    is_numeric = True
    is_wordy = True
    holds_prose = True
    keeps_columns = False

    model: str | None = None
    vocabulary: tuple[str, ...] = ()
    rarity: Any = None
    components: Any = None
    is_chance: bool = False

    @classmethod
    def given(cls, clues: Clues) -> Role:
        repeats = Counter(texts_of(clues.table, clues.name))
        texts = sorted(repeats.keys() - {""})
        texts = [texts[at] for at in expanded_rows(None, len(texts), _TEXTS_TO_LEARN_FROM)]
        column = cls(clues.name, model=clues.text_model)
        words = [] if column.model else list(map(words_in, texts))
        column.vocabulary = vocabulary_of(map(terms_of, words), _MOST_WORDS)
        counts = count_terms(words, column.vocabulary)
        column.rarity = np.log(len(texts) / np.bincount(counts.indices))
        n_rows = np.array([repeats[text] for text in texts[: len(words)]])
        is_common = n_rows @ counts.sign() >= FEWEST_ROWS
        if len(texts) < 3 or not (column.model or np.count_nonzero(column.rarity[is_common]) > 1):
            raise TableError(
                f"The texts in column {clues.name!r} are too few, or share too few words, to be "
                "clustered. Make it a category, or give more rows."
            )
        vectors = column._vectors(texts)
        n_themes = _THEMES_OF_A_MODEL if column.model else _THEMES_OF_WORDS
        column.components = Components.of_neighbourhoods(vectors, n_themes)
        if not column.model:
            shuffled = column._weighed(_shuffled(words))
            by_chance = Components.of_neighbourhoods(shuffled, n_themes)(shuffled)
            column.is_chance = not exceeds_chance(column.components(vectors), by_chance)
            column._forget_words(is_common, vectors, words)
        return column

    def _forget_words(self, is_kept: Array, vectors: Matrix, words: list[list[str]]) -> None:
        """Drop the words that could give a row away, and refit the axes to the themes of all."""
        if is_kept.all():
            return
        axes = self.components.axes
        self.vocabulary = tuple(compress(self.vocabulary, is_kept))
        self.rarity = self.rarity[is_kept]
        fewer = self._weighed(words)
        lacking = vectors @ axes - fewer @ axes[is_kept]
        changes = [lsqr(fewer, theme, _DAMPING)[0] for theme in lacking.T]
        axes = (axes[is_kept] + np.transpose(changes)).astype(np.float32)
        self.components = replace(self.components, axes=axes)

    def artefacts(self, is_alone: bool) -> Artefacts:
        # The themes are fitted to bring out groups, so the space between them proves nothing.
        return Artefacts("continuum" if self.is_chance and is_alone else "overlapping")

    @property
    def width(self) -> int:
        return self.components.width

    def _vectors(self, texts: list[str]) -> Matrix:
        if self.model:
            return _embedded(self.model, tuple(texts))
        return self._weighed(list(map(words_in, texts)))

    def _weighed(self, words: list[list[str]]) -> Matrix:
        counts = count_terms(words, self.vocabulary)
        counts.data = (1 + np.log(counts.data)) * self.rarity[counts.indices]
        counts.eliminate_zeros()
        return unit_rows(counts)

    def read(self, table: Table) -> Array:
        """Read each text's themes. A text that is empty, or has no known word, is a gap."""
        codes, texts = pd.factorize(np.array(texts_of(table, self.name), object), sort=True)
        found = np.full((len(texts), self.width), np.nan)
        n_blocks = 1 + len(texts) // (_TEXTS_TO_LEARN_FROM + 2)
        for block in filter(len, np.array_split(np.flatnonzero(texts != ""), n_blocks)):
            vectors = self._vectors(texts[block].tolist())
            found[block] = unit_rows(self.components(vectors))
            if not self.model:
                found[block[np.diff(vectors.indptr) == 0]] = np.nan
        # A language model's last bits depend on the other texts of a batch.
        return (found.round(3) if self.model else found)[codes]

    def identity(self, table: Table) -> Array:
        return pd.util.hash_array(np.array(texts_of(table, self.name), object))

    def variables(self, table: Table, pick: Pick) -> list[Variable]:
        return []


def _shuffled(texts: list[list[str]]) -> list[list[str]]:
    """Deal all the words out at random, into texts of the same lengths."""
    words = iter(np.random.default_rng(0).permutation(np.array(list(chain(*texts)), object)))
    return [list(islice(words, len(text))) for text in texts]


def texts_of(table: Table, name: Any) -> list[str]:
    cells = table.written(name).astype(object)
    cells = cells.mask(cells.isna(), "")
    return [str(cell).strip().encode(errors="replace").decode() for cell in cells]


@lru_cache(1)  # a table's texts are embedded to learn from, and then to be read
def _embedded(model: str, texts: tuple[str, ...]) -> Array:
    encode = _language_model(model).encode
    vectors = encode(list(texts), normalize_embeddings=True, show_progress_bar=False)
    return np.asarray(vectors, float)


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
