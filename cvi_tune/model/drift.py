"""Whether new rows are still like those that were searched. docs/models.md explains it."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import entr, erfc

from ..objectives import Array, Matrix
from ..output.text import percent, shortened
from ..tables.roles.role import Role, owners_of
from .baseline import Baseline

if TYPE_CHECKING:
    from .model import Model

CLUSTERS = "clusters"
# The chance of a false alarm that is allowed for a whole file
_SIGNIFICANCE = 0.02
# The least shares of the rows that must have moved
_LEAST_CHANGE = 0.1
_LEAST_CHANGE_IN_GAPS = 0.05
_LEAST_CHANGE_IN_TEXT = 0.15  # as its scores fit the searched rows better than any others
_FIELDS = ["drifted", "change", "p_value", "gaps_before", "gaps_now", "what"]


@dataclass
class RowCounts:
    """New rows in the baseline's bins, and in each cluster with noise last. Blocks add up."""

    bins: Any = 0
    clusters: Any = 0

    def __add__(self, other: "RowCounts") -> "RowCounts":
        return RowCounts(self.bins + other.bins, self.clusters + other.clusters)


class _Test(NamedTuple):
    """One comparison: the share of the rows that moved, its chance, and the clearest difference."""

    change: float
    p_value: float
    least_change: float
    what: str


def _p_values(before: Array, n_before: float, now: Array, n_now: float) -> Array:
    """Return the p-value of the likelihood-ratio test of each pair of shares.

    A file counts as no larger than the searched table, whose own chance differences from the next
    rows would else be significant in the end.
    """
    n_now = min(n_now, n_before)
    pooled = (before * n_before + now * n_now) / (n_before + n_now)
    apart = n_before * _entropy(before) + n_now * _entropy(now)
    return erfc(np.sqrt(np.maximum((n_before + n_now) * _entropy(pooled) - apart, 0)))


def _entropy(share: Array) -> Array:
    share = np.clip(share, 0, 1)
    return entr(share) + entr(1 - share)


def _compared(
    before: Array,
    now: Array,
    phrases: Sequence[str],
    least: float = _LEAST_CHANGE,
    is_ordered: bool = False,
) -> _Test:
    """Compare two sets of counts: by their running shares if ordered, and else bin by bin.

    ``phrases`` says what the rows in each bin are like. The last also stands for any further bins.
    """
    n_before = before.sum()
    n_now = now.sum()
    if not (n_before and n_now):
        return _Test(0.0, 1.0, least, "")
    shares = np.array([before / n_before, now / n_now])
    then, later = shares.cumsum(axis=1) if is_ordered else shares
    differences = np.abs(later - then)
    change = differences.max() if is_ordered else differences.sum() / 2
    n_bins = np.count_nonzero(before + now)
    n_tests = max(1, n_bins - (is_ordered or n_bins == 2))
    p_value = min(1.0, n_tests * _p_values(then, n_before, later, n_now).min())
    at = differences.round(9).argmax()
    phrase = phrases[min(at, len(phrases) - 1)]
    what = f"{percent(min(later[at], 1))} {phrase}, against {percent(min(then[at], 1))} before"
    return _Test(change, p_value, least, what)


def _of_levels(levels: Sequence[str], before: Array, now: Array) -> _Test:
    """Compare a category's levels, and last all the others.

    Some levels were kept by luck, so new rows have more of the others: by Good and Turing's rule,
    as many more as there were rows in the levels that were only just kept.
    """
    kept, others = np.split(before, [len(levels)])
    least = max(1, kept.min()) if others.any() else 1
    reach = np.floor(np.sqrt(least))
    luck = kept * (kept < least + reach) / reach
    expected = np.append(kept - luck, others.sum() + luck.sum())
    later = np.add.reduceat(now, range(len(expected)))
    phrases = [f"are {shortened(level, 40)!r}" for level in levels]
    return _compared(expected, later, [*phrases, "are of a new or rare level"])


def _of_a_cell(column: Role, cuts: Array, before: Array, now: Array) -> _Test:
    if column.levels:
        return _of_levels(column.levels, before, now)
    phrases = ["lie on the low side of one of its scores"]
    if column.is_centred or column.keeps_columns or column.width == 1:
        ending = " once their row is centred" if column.is_centred else ""
        word = "before" if column.is_date else "below"
        phrases = [f"are {word} {column.in_words(cut)}{ending}" for cut in cuts[cuts < np.inf]]
    least = _LEAST_CHANGE if column.is_readable else _LEAST_CHANGE_IN_TEXT
    return _compared(before, now, phrases, least, is_ordered=True)


def _of_gaps(before: Array, now: Array) -> _Test:
    then, later = (np.array([counts[-1], counts[:-1].sum()]) for counts in (before, now))
    return _compared(then, later, ["are empty"], _LEAST_CHANGE_IN_GAPS)


def _names_of_cells(columns: list[Role]) -> list[Any]:
    """Return, for each cell of a row, the name that it is reported under."""
    names = []
    for column in columns:
        is_one_to_one = len(column.names) == column.width and not column.takes_sparse
        names += column.names if is_one_to_one else [column.label] * column.width
    return [f"{name} (the column)" if name == CLUSTERS else name for name in names]


def _baseline_of(model: "Model") -> Baseline:
    return model.baseline or Baseline.of_quartiles(model.recipe)


def what_it_lacks(model: "Model") -> str | None:
    """Say which tests a model cannot make, if there are any."""
    if model.recipe.metric == "precomputed":
        return "A model of distances has no columns, so only the clusters' shares are tested."
    if model.baseline:
        return None
    lacking = "columns" if model.recipe.quantiles is None else "categories and gaps"
    return (
        f"The model is from an earlier release, and holds too little to test the {lacking} for "
        "drift. Search again and save a new model to test them."
    )


def drift_counts(model: "Model", cells: Matrix, labels: Array) -> RowCounts:
    """Count a block of new rows, whose ``labels`` are the rule's own, from 0 to k - 1."""
    n_places = len(model.shares)
    sizes = np.bincount(labels % n_places, minlength=n_places)
    return RowCounts(_baseline_of(model).count(cells), sizes)


def drift_table(model: "Model", counts: RowCounts) -> pd.DataFrame:
    """Return the frame of :meth:`Model.drift`. The tests share the chance of a false alarm."""
    baseline = _baseline_of(model)
    owners = owners_of(model.recipe.read_as)
    names = _names_of_cells(model.recipe.read_as)
    n_searched = len(model.rule.labeller.labels)
    searched = baseline.counts
    if searched is None:
        searched = baseline.shares_within(model.recipe.quantiles, counts.bins) * n_searched
    tests = defaultdict(list)
    gaps = {CLUSTERS: [np.nan, np.nan]}  # each column's shares of gaps, then and now
    for at, cuts, before, now in zip(
        baseline.positions, baseline.cuts, searched, counts.bins, strict=True
    ):
        name = names[at]
        tests[name].append(_of_a_cell(owners[at], cuts, before[:-1], now[:-1]))
        if name not in gaps:
            gaps[name] = [np.nan, now[-1] / max(now.sum(), 1)]
            if model.baseline:
                tests[name].append(_of_gaps(before, now))
                gaps[name][0] = before[-1] / before.sum()
                n_searched = min(n_searched, before.sum())
    phrases = [*(f"are in cluster {number}" for number in model.clusters), "are noise"]
    tests[CLUSTERS] = [_compared(model.shares_of_rows * n_searched, counts.clusters, phrases)]
    n_tests = sum(map(len, tests.values()))

    def has_drifted(test: _Test) -> bool:
        return test.change >= test.least_change and n_tests * test.p_value < _SIGNIFICANCE

    rows = []
    for name, of_column in tests.items():
        test = max(of_column, key=lambda test: (has_drifted(test), test.change))
        p_value = min(1.0, n_tests * test.p_value)
        rows.append([has_drifted(test), test.change, p_value, *gaps[name], test.what])
    return pd.DataFrame(rows, pd.Index(list(tests), name="column", tupleize_cols=False), _FIELDS)
