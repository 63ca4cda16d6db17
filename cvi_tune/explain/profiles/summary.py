"""What a column says of each cluster, against the other clusters.

Here a row's *group* is its cluster, or k if it is noise. Noise counts toward the whole table's
figures, and has none of its own.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from ...objectives import Array
from ...tables.recipe.variable import Variable
from ..wording import Facts

LEAST_STRENGTH = 0.25
LACK_WEIGHT = 0.6  # lacking a thing says less than having it
_PATTERN_ROWS = 1500


class SortedColumn:
    """A variable's rows in the order of their values, less its gaps. It serves every partition."""

    def __init__(self, variable: Variable) -> None:
        self.variable = variable
        n_filled = np.count_nonzero(~np.isnan(variable.values))
        self.rows = np.argsort(variable.values, kind="stable")[:n_filled]
        self.values = variable.values[self.rows]
        self._patterns: dict[int | None, Array] = {}

    @cached_property
    def ranks(self) -> Array:
        """The sorted values' ranks, from -0.5 to 0.5. Equal values share one."""
        return (rankdata(self.values) - 0.5) / len(self.values) - 0.5

    @cached_property
    def n_values(self) -> int:
        return 1 + int(np.count_nonzero(np.diff(self.values)))

    def pattern(self, level: int | None) -> Array:
        """Return a unit vector over some rows, whose product with another is their correlation."""
        if level not in self._patterns:
            values = self.ranks if level is None else self.values == level
            pattern = np.zeros(len(self.variable.values))
            pattern[self.rows] = values - values.mean()
            pattern = pattern[:: 1 + len(pattern) // _PATTERN_ROWS]
            self._patterns[level] = pattern / (np.linalg.norm(pattern) or 1)
        return self._patterns[level]


class Averages(NamedTuple):
    """The whole table's average and then each cluster's, rounded once for every output."""

    statistic: str
    values: Array
    digits: int
    texts: list[str]


class Trait(NamedTuple):
    """What one column, of some ``importance``, says of one cluster.

    ``leads`` holds, for each cluster, how well the trait tells this one from it, from 0 to 1.
    ``strength`` is their weighted mean. ``side`` is 1 for high and -1 for low.
    """

    column: SortedColumn
    importance: float
    words: str
    strength: float
    facts: Facts
    leads: Array
    side: int = 0
    level: int | None = None

    @property
    def variable(self) -> Variable:
        return self.column.variable

    @property
    def pattern(self) -> Array:
        return self.column.pattern(self.level)


class Summary(NamedTuple):
    """One column across the clusters. ``importance`` is the share of its variation between them.

    Of numbers, ``positions`` holds each cluster's mean rank from -1 to 1. Of a category it holds
    the shares of each level, first in the whole table and then in each cluster.
    """

    variable: Variable
    importance: float
    facts: list[Facts]
    traits: list[Trait]
    positions: Array
    averages: Averages | None = None


def shares_by_group(bins: Array, n_bins: int, groups: Array, sizes: Array) -> Array:
    """Return the share of each group's rows that lies in each bin."""
    counts = np.bincount(groups * n_bins + bins.astype(int), minlength=len(sizes) * n_bins)
    return counts.reshape(-1, n_bins) / np.maximum(sizes, 1)[:, None]


def label_with_step(variable: Variable) -> str:
    """Name a variable so that "high" may stand before it, as in "high at 18:00"."""
    return f"at {variable.label}" if variable.is_step else variable.label
