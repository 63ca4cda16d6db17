"""All the rows of a search as numbers, with the sample that is drawn of them once."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol, Self, TypeVar

import numpy as np
from scipy import sparse

from ..objectives import (
    Answers,
    Array,
    Matrix,
    Metric,
    Space,
    check_data,
    is_pairwise,
    metric_name,
    placed,
    row_keys,
)
from .artefacts import Artefacts
from .cache import Cache
from .inputs import Input, are_series, are_texts, as_rows, metric_of_rows
from .lattice import has_one_peak
from .points import Points, rows_of
from .rows import RowMap
from .sampling import AUTO, draw_sample, sample_size
from .units import Standardised
from .views import OWN
from .weights import checked_weights, counts_of, expanded_rows

_LEAST_NUMBER = 1e-150


class Preparation(Protocol):
    """What turns cells into points. For a table it is a ``FittedRecipe``."""

    @property
    def metric(self) -> Metric:
        """The distance between the points."""

    def points(self, cells: Matrix) -> Matrix:
        """The points of any rows."""

    def searched_points(self, cells: Matrix) -> tuple[Matrix, Array | None, Answers | None]:
        """The points of rows that are to be scored, with their jitter and their answers."""


@dataclass(frozen=True)
class AsGiven:
    """The preparation of an array, whose rows are the points."""

    metric: Metric

    def points(self, cells: Matrix) -> Matrix:
        return cells

    def searched_points(self, cells: Matrix) -> tuple[Matrix, None, None]:
        return cells, None, None


@dataclass(frozen=True, eq=False, kw_only=True)
class Dataset:
    """The ``cells`` of every row that the user has ``given``, and which rows are searched.

    ``keys`` holds a hash of each row that is the same on every machine. ``max_rows`` is None unless
    there are more rows than it. ``options`` are the user's arguments that it takes to prepare the
    same rows again. ``counted`` holds how many rows each searched row stands for, where that was
    counted.
    """

    given: Any
    recipe: Preparation
    cells: Matrix
    weights: Array | None
    keys: Array
    row_map: RowMap
    max_rows: int | None
    options: dict[str, Any]
    view: str = OWN
    counted: Array | None = None

    @classmethod
    def of_array(cls, X: Any, sample_weight: Any, **options: Any) -> Self:
        """Check an array or a sparse matrix, and draw its sample."""
        cells = check_data(as_rows(X), options["metric"])
        weights = checked_weights(sample_weight, cells.shape[0])
        recipe: Preparation = AsGiven(metric_of_rows(options["metric"], X))
        if options["scale"] is None:
            recipe = Standardised.if_unlike(cells, counts_of(weights), recipe.metric) or recipe
        return cls.sampled(recipe, cells, weights, row_keys(cells), options, given=X)

    @classmethod
    def sampled(
        cls,
        recipe: Preparation,
        cells: Matrix,
        weights: Array | None,
        keys: Array,
        options: dict[str, Any],
        **fields: Any,
    ) -> Self:
        """Make the dataset of some cells, with a sample of them if they are too many."""

        def jittered_points(rows: Array) -> Matrix:
            points, jitter, _ = recipe.searched_points(cells[rows])
            return placed(points if jitter is None else points + jitter, recipe.metric)

        _check_magnitude(cells)
        counts = counts_of(weights)
        size = sample_size(cells, counts, recipe.metric, options["max_rows"])
        sample = draw_sample(cells, keys, counts, size, recipe.metric, jittered_points)
        dataset = cls(
            recipe=recipe,
            cells=cells,
            weights=weights,
            keys=keys,
            row_map=RowMap(len(keys), counts=counts),
            max_rows=size,
            options=options,
            **fields,
        )
        return dataset.with_sample(sample)

    def with_sample(self, sample: Array | None) -> Self:
        """The dataset with other rows to search, or all of them."""
        rows = np.arange(len(self.keys)) if sample is None else sample
        _, first, n_equal = np.unique(self.keys[rows], return_index=True, return_counts=True)
        repeated = rows[first[n_equal > n_equal.min()]]
        return replace(self, row_map=replace(self.row_map, sample=sample, repeated=repeated))

    def including(self, rows: Array) -> Self:
        """Add some rows to the sample, which at most doubles."""
        searched = self.row_map.table_rows
        lacking = np.setdiff1d(rows, searched)
        if self.max_rows is None or not len(lacking):
            return self
        added = lacking[expanded_rows(None, len(lacking), self.max_rows)]
        sample = np.sort(np.append(searched, added))
        is_whole = self.row_map.counts is None and len(sample) >= self.row_map.n_rows
        return self.with_sample(None if is_whole else sample)

    @property
    def recipe_by_rows(self) -> Preparation:
        """The recipe that fills any row's gaps as the searched ones' were filled."""
        return self.recipe

    @cached_property
    def points(self) -> Points:
        """The searched rows, ready to be clustered and scored."""
        metric = self.recipe.metric
        sample = self.row_map.sample
        cells = self.searched_cells
        sample_key = None
        if sample is not None:
            cells = cells[:, sample] if metric == "precomputed" else cells
            given_metric = metric_name(self.options["metric"])
            sample_key = f"{digest(sample)} {given_metric} {self.options['scale']}"
        rows, jitter, answers = self.recipe.searched_points(cells)
        if rows is self.cells:  # it may be the caller's, who may change it
            rows = rows.copy()
        space = Space(rows, metric, jitter, answers)
        return Points(
            cache=Cache(space, self.options["random_state"]),
            row_map=self.row_map,
            artefacts=self.artefacts(cells),
            frame=self.frame,
            fingerprint=self.fingerprint,
            sample_key=sample_key,
            counted=self.counted,
            view=self.view,
        )

    @property
    def searched_cells(self) -> Matrix:
        return self.row_map.to_searched(self.cells)

    @cached_property
    def fingerprint(self) -> str:
        """A digest that changes with any cell, weight or order of rows, but not with storage."""
        counts = self.row_map.counts
        return digest(self.keys if counts is None else np.append(self.keys, counts.view("u8")))

    @property
    def unordered_fingerprint(self) -> str:
        """A digest like the fingerprint, which the order of the rows does not change."""
        counts = self.row_map.counts
        weighted = self.keys if counts is None else self.keys * counts.view("u8")
        return digest(weighted.sum(keepdims=True))

    def artefacts(self, searched_cells: Matrix) -> Artefacts:
        """What the making of the points does to them. The steps of a few counts are no groups."""
        return Artefacts("continuum") if has_one_peak(searched_cells) else Artefacts()

    @property
    def frame(self) -> tuple[Any, list[Any]] | None:
        """The class of DataFrame and the names that users' code gets, if it gets a frame."""
        return None

    def points_for_users(self, forms: Collection[Input], unsampled: bool) -> Points:
        """The points, with the rows in some ``forms``, and with all rows if those may be fitted.

        Where the user asked for a sample, or the rows are weighted or measured pair by pair, the
        sample is all that is ever fitted.
        """
        inputs = {}
        if self.recipe.metric != "precomputed":
            if Input.RAW in forms:
                inputs[Input.RAW] = self.raw_rows()
            if Input.UNDECIDED in forms or Input.NATIVE in forms:
                inputs |= self.native_rows()
        points = replace(self.points, inputs=inputs)
        is_unasked = self.max_rows is not None and self.options["max_rows"] == AUTO
        can_fit_all = self.weights is None and not is_pairwise(self.recipe.metric)
        if not (unsampled and is_unasked and can_fit_all):
            return points
        return replace(points, unsampled=self.with_sample(None).points_for_users(forms, False))

    def native_rows(self) -> dict[Input, Any]:
        """The searched texts or series. Plain numbers have no other form than their points."""
        is_native = are_texts(self.given) or are_series(self.given)
        return {Input.NATIVE: self.raw_rows()} if is_native else {}

    def raw_rows(self) -> Any:
        """The searched rows as they came, for users' code that asks for those."""
        given = self.given.tocsr() if sparse.issparse(self.given) else self.given
        return rows_of(given, self.row_map.table_rows)

    def columns_to_store(self) -> dict[str, Any]:
        """What a study notes of the columns. An array has no names and no roles."""
        return {"recipe": None, "names": None}

    def has_cells_of(self, subject: dict[str, Any]) -> bool:
        """Whether a study whose recipe read other numbers may yet be of these cells."""
        return False

    def complete_rows(self) -> Array:
        """The rows that lack no number."""
        return np.arange(len(self.keys))


AnyDataset = TypeVar("AnyDataset", bound=Dataset)


def _check_magnitude(cells: Matrix) -> None:
    """Refuse numbers whose squares are all 0 in a float."""
    values = cells.data if sparse.issparse(cells) else cells
    largest = max(np.fmax.reduce(values, None, initial=0), -np.fmin.reduce(values, None, initial=0))
    if 0 < float(largest) < _LEAST_NUMBER:
        raise ValueError(
            f"The numbers are too small to measure distances with: the largest is {largest:.3g}. "
            "Multiply them by a power of ten."
        )


def digest(numbers: Array) -> str:
    """A short hash of some whole numbers, the same on every machine."""
    return hashlib.sha256(numbers.astype("<u8").data).hexdigest()[:32]
