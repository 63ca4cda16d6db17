"""The kinds of row, and the way between any two.

The user gives *lines*. They are the table's *rows*, unless some are dropped, or they are a log that
is summed up into a row for each customer. A sample of the rows is *searched*, or all of them are.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..objectives import Array, cluster_sizes


class Labels(NamedTuple):
    """A partition's codes, with -1 for noise: of the searched rows, or else ``of_all_rows``."""

    codes: Array
    of_all_rows: bool = False


@dataclass(frozen=True, eq=False)
class RowMap:
    """How the lines, the table's ``n_rows`` and the searched rows correspond.

    ``sample`` holds each searched row's position in the table, and ``of_line`` each line's row, or
    -1. Each is None where the two are the same. ``line_numbers`` are what the outputs call the
    lines, where that is not their position. ``counts`` are the rows' weights as whole rows, and
    ``repeated`` holds the rows that are searched more often than others, sorted by content.
    """

    n_rows: int
    sample: Array | None = None
    of_line: Array | None = None
    line_numbers: pd.Index | None = None
    counts: Array | None = None
    repeated: Array | None = None

    @property
    def n_lines(self) -> int:
        return self.n_rows if self.of_line is None else len(self.of_line)

    @property
    def table_rows(self) -> Array:
        """Each searched row's position in the table."""
        return np.arange(self.n_rows) if self.sample is None else self.sample

    @cached_property
    def first_lines(self) -> Array:
        """The position of each row's first line."""
        if self.of_line is None:
            return np.arange(self.n_rows)
        rows, first = np.unique(self.of_line, return_index=True)
        return first[rows >= 0]

    def shown(self, rows: Any) -> Any:
        """The numbers by which the outputs name some rows: those of their first lines."""
        lines = self.first_lines[rows]
        if self.line_numbers is None:
            return lines.tolist()
        return np.asarray(self.line_numbers)[lines].tolist()

    def to_lines(self, values: Array, of_no_row: Any = -1) -> Array:
        """Spread a value for each row over its lines."""
        if self.of_line is None:
            return values
        return np.append(values, np.full_like(values[:1], of_no_row), axis=0)[self.of_line]

    def to_searched(self, values: Array) -> Array:
        """Narrow a value for each row to the searched rows."""
        return values if self.sample is None else values[self.sample]

    def searched_codes(self, labels: Labels) -> Array:
        return self.to_searched(labels.codes) if labels.of_all_rows else labels.codes

    def covers_table(self, labels: Labels) -> bool:
        return labels.of_all_rows or self.sample is None

    def numbered(self, codes: Array) -> Array:
        """Number a partition of the table as the user gets it, from the largest cluster.

        A weight has no position, and must act as repeats do wherever those stand. So among equal
        clusters, those with a repeated row go by its content.
        """
        return numbered_by_size(codes, self.counts, self.repeated)


def numbered_by_size(
    labels: Array, counts: Array | None = None, first_rows: Array | None = None
) -> Array:
    """Renumber clusters from the largest, and keep -1 for noise.

    Equal clusters go in the order in which they appear: in ``first_rows``, and then in all rows.
    """
    sizes = cluster_sizes(labels, counts)
    seen = labels if first_rows is None else np.append(labels[first_rows], labels)
    first = np.full(len(sizes) + 1, len(seen))
    np.minimum.at(first, seen, np.arange(len(seen)))
    order = np.lexsort((first[:-1], -sizes))
    return renumbered(labels, np.argsort(order))


def renumbered(labels: Array, numbers: Array | None) -> Array:
    """The labels under the numbers that the user sees."""
    return labels if numbers is None else np.append(numbers, -1)[labels]
