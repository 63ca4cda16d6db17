"""Whether new rows are still like those that were searched. docs/models.md gives the rule."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd
from scipy.special import erfc, xlogy

from ..objectives import Array, Matrix
from ..output.text import counted, figure, percent, shortened
from ..tables.recipe.recipe import Recipe
from ..tables.roles.column import Column, Reason
from ..tables.roles.numbers import Measurement
from .baseline import Baseline
from .vote import Vote

CLUSTERS = "clusters"
# The chance of a false alarm that is allowed for a whole file
_SIGNIFICANCE = 0.02
# The least shares of the rows that must have moved
_LEAST_CHANGE, _LEAST_CHANGE_IN_GAPS = 0.1, 0.05
_LEAST_CHANGE_IN_TEXT = 0.15  # as its scores fit the searched rows better than any others
_MOST_LINES = 12
_FIELDS = ["drifted", "change", "p_value", "gaps_before", "gaps_now", "what"]


class _Model(Protocol):
    @property
    def recipe(self) -> Recipe: ...
    @property
    def vote(self) -> Vote: ...
    @property
    def baseline(self) -> Baseline | None: ...
    @property
    def clusters(self) -> Array: ...
    @property
    def shares_of_rows(self) -> Array: ...


@dataclass(frozen=True, eq=False)
class Counts:
    """New rows in the baseline's bins, and in each cluster with noise last. Blocks add up."""

    bins: Array
    clusters: Array

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(self.bins + other.bins, self.clusters + other.clusters)


class _Test(NamedTuple):
    """One comparison: the share of the rows that moved, its chance, and the clearest difference."""

    change: float
    p_value: float
    least_change: float
    what: str


def _p_values(before: Array, n_before: float, now: Array, n_now: float) -> Array:
    """The likelihood-ratio test of each pair of shares.

    A file counts as no larger than the searched table, whose own chance differences from the next
    rows would else be significant in the end.
    """
    n_now = min(n_now, n_before)
    pooled = (before * n_before + now * n_now) / (n_before + n_now)

    def log_likelihood(share: Array) -> Array:
        share = np.clip(share, 0, 1)
        return xlogy(share, share) + xlogy(1 - share, 1 - share)

    gain = n_before * log_likelihood(before) + n_now * log_likelihood(now)
    return erfc(np.sqrt(np.maximum(gain - (n_before + n_now) * log_likelihood(pooled), 0)))


def _compared(
    before: Array,
    now: Array,
    is_ordered: bool,
    phrase: Callable[[int], str],
    least: float = _LEAST_CHANGE,
) -> _Test:
    """Compare two sets of counts: by their running shares if ordered, and else bin by bin."""
    n_before, n_now = before.sum(), now.sum()
    if not (n_before and n_now):
        return _Test(0.0, 1.0, least, "")
    is_used, then, later = before + now > 0, before / n_before, now / n_now
    if is_ordered:
        then, later = np.cumsum(then), np.cumsum(later)
    differences = np.abs(later - then)
    change = differences.max() if is_ordered else differences.sum() / 2
    n_tests = max(1, is_used.sum() - (is_ordered or is_used.sum() == 2))
    p_value = min(1.0, n_tests * _p_values(then, n_before, later, n_now).min())
    at = int(differences.round(9).argmax())
    what = f"{percent(min(later[at], 1))} {phrase(at)}, against {percent(min(then[at], 1))} before"
    return _Test(float(change), float(p_value), least, what)


def _of_levels(levels: Sequence[str], before: Array, now: Array) -> _Test:
    """Compare a category's levels, and last all the others.

    Some levels were kept by luck, so new rows have more of the others: by Good and Turing's rule,
    as many more as there were rows in the levels that were only just kept.
    """
    kept, n_others = before[: len(levels)].astype(float), before[len(levels) :].sum()
    least = max(1, kept.min()) if n_others else 1
    reach = np.floor(np.sqrt(least))
    luck = kept * (kept < least + reach) / reach
    names = [*(repr(shortened(level, 40)) for level in levels), "of a new or rare level"]
    later = np.append(now[: len(levels)], now[len(levels) :].sum())
    expected = np.append(kept - luck, n_others + luck.sum())
    return _compared(expected, later, False, lambda at: f"are {names[at]}")


def _of_a_cell(column: Column, cuts: Array, before: Array, now: Array) -> _Test:
    def phrase(at: int) -> str:
        if not (column.is_centred or column.keeps_columns or column.width == 1):
            return "lie on the low side of one of its scores"
        cut = figure(cuts[min(at, len(cuts) - 1)])
        return f"are below {cut}" + " once their row is centred" * column.is_centred

    if column.levels:
        return _of_levels(column.levels, before[:-1], now[:-1])
    least = _LEAST_CHANGE if column.is_readable else _LEAST_CHANGE_IN_TEXT
    return _compared(before[:-1], now[:-1], True, phrase, least)


def _of_gaps(before: Array, now: Array) -> _Test:
    then, later = (np.array([own[-1], own[:-1].sum()]) for own in (before, now))
    return _compared(then, later, False, lambda at: "are empty", _LEAST_CHANGE_IN_GAPS)


def _owners(recipe: Recipe) -> list[tuple[Any, Column]]:
    """For each cell of a row, the name that it is reported under, and its column."""
    columns = recipe.used or [
        Measurement(n, Reason.NUMBERS) for n in recipe.names or range(recipe.width)
    ]
    return [
        (
            column.names[at]
            if len(column.names) == column.width and not column.takes_sparse
            else column.label,
            column,
        )
        for column in columns
        for at in range(column.width)
    ]


def _baseline_of(model: _Model) -> Baseline:
    """The model's baseline, or for an older model the bins that its quartiles allow."""
    recipe = model.recipe
    if model.baseline is not None:
        return model.baseline
    if recipe.quantiles is None:
        return Baseline(np.arange(0), np.empty((0, 0)))
    positions = np.flatnonzero([not column.levels for _, column in _owners(recipe)])
    return Baseline(positions, cuts_at_quartiles(recipe.quantiles[:, positions]))


def what_it_lacks(model: _Model) -> str | None:
    """Say which tests a model cannot make, if there are any."""
    if model.recipe.metric == "precomputed":
        return "A model of distances has no columns, so only the clusters' shares are tested."
    if model.baseline is not None:
        return None
    lacking = "columns" if model.recipe.quantiles is None else "categories and gaps"
    return (
        f"The model is from an earlier release, and holds too little to test the {lacking} for "
        "drift. Search again and save a new model to test them."
    )


def drift_counts(model: _Model, cells: Matrix, labels: Array) -> Counts:
    """Count a block of new rows, whose ``labels`` are under the numbers that the user sees."""
    k = len(model.clusters)
    positions = np.where(labels < 0, k, np.searchsorted(model.clusters, labels))
    return Counts(_baseline_of(model).count(cells), np.bincount(positions, minlength=k + 1))


def _tests_by_name(
    model: _Model, counts: Counts
) -> tuple[dict[Any, list[_Test]], dict[Any, list[float]]]:
    """Test each column and the clusters. Also give each column's shares of gaps, then and now."""
    baseline, owners = _baseline_of(model), _owners(model.recipe)
    n_searched, every = len(model.vote.labeller.labels), baseline.counts
    if every is None:
        every = (
            counts_within_quartiles(
                model.recipe.quantiles, baseline.positions, baseline.cuts, counts.bins
            )
            * n_searched
        )
    tests, gaps = defaultdict(list), {}
    for at, cuts, before, now in zip(
        baseline.positions, baseline.cuts, every, counts.bins, strict=True
    ):
        name, column = owners[at]
        name = f"{name} (the column)" if name == CLUSTERS else name
        tests[name].append(_of_a_cell(column, cuts[cuts < np.inf], before, now))
        if name not in gaps:
            gaps[name] = [np.nan, now[-1] / max(now.sum(), 1)]
            if baseline.counts is not None:
                tests[name].append(_of_gaps(before, now))
                gaps[name][0], n_searched = before[-1] / before.sum(), min(n_searched, before.sum())
    names = [*(f"in cluster {number}" for number in model.clusters), "noise"]
    before = model.shares_of_rows * n_searched
    tests[CLUSTERS] = [_compared(before, counts.clusters, False, lambda at: f"are {names[at]}")]
    return tests, gaps


def drift_table(model: _Model, counts: Counts) -> pd.DataFrame:
    """The frame of :meth:`Model.drift`. The tests share the chance of a false alarm evenly."""
    (tests, gaps), rows = _tests_by_name(model, counts), []
    n_tests = sum(map(len, tests.values()))

    def has_drifted(test: _Test) -> bool:
        return test.change >= test.least_change and n_tests * test.p_value < _SIGNIFICANCE

    for name, own in tests.items():
        test = max(own, key=lambda test: (has_drifted(test), test.change))
        figures = test.change, min(1.0, n_tests * test.p_value), *gaps.get(name, [np.nan] * 2)
        rows.append([has_drifted(test), *figures, test.what])
    return pd.DataFrame(rows, pd.Index(list(tests), name="column", tupleize_cols=False), _FIELDS)


def drift_facts(frame: pd.DataFrame) -> list[dict[str, Any]]:
    return list(frame.reset_index().to_dict("records"))


def drift_in_words(frame: pd.DataFrame) -> list[str]:
    """A line for each thing that drifted, the greatest change first."""
    drifted = frame[frame["drifted"]].sort_values("change", ascending=False, kind="stable")
    lines = [
        f"{shortened(name, 60)}: {what}." for name, what in drifted["what"][:_MOST_LINES].items()
    ]
    more = len(drifted) - len(lines)
    return lines + [f"And {counted(more, 'other column')}."] * bool(more)


_ROUNDING = 1e-6


def cuts_at_quartiles(quantiles: Array) -> Array:
    """Cuts just below and above the five figures that a model of release 1.0 has of each cell."""
    margin = _ROUNDING * np.abs(quantiles).max(axis=0, initial=1e-300)
    return np.sort(np.nan_to_num([*(quantiles - margin), *(quantiles + margin)], nan=np.inf).T)


def counts_within_quartiles(quantiles: Any, positions: Array, cuts: Array, now: Array) -> Array:
    """The shares in the bins that are closest to those of the new rows, and fit the quartiles."""
    if quantiles is None:
        return now
    n_below = (quantiles[:, positions].T[:, None] < cuts[..., None]).sum(axis=2)
    seen = np.cumsum(now[:, :-2], axis=1) / np.maximum(now[:, :-1].sum(axis=1, keepdims=True), 1)
    running = np.clip(seen, np.maximum(n_below - 1, 0) / 4, np.minimum(n_below, 4) / 4)
    return np.pad(np.diff(running, prepend=0, append=1), ((0, 0), (0, 1)))
