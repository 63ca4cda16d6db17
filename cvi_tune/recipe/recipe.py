"""The one fitted object between a user's table and its points."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..objectives import (
    Array,
    Matrix,
    Metric,
    check_data,
    check_metric,
    check_numbers,
    is_pairwise,
    metric_name,
)
from ..output.text import counted, listed
from ..table.grid import column_names
from ..table.size_limits import TableError
from ..table.table import Table, as_pandas
from .coders import Number
from .coding import Coding
from .column import Column
from .levels import sort_levels
from .mixing import Mixing
from .roles import asked_roles, choose_roles
from .scaling import Scaling, check_scale
from .weights import counts_of, rows_to_learn_from

# Stored with a study. It changes whenever a table would get other points.
VERSION, _VERSION_AS_ORDERED = 2, 1
_ROWS_TO_LEARN_FROM = 20_000


@dataclass(frozen=True, eq=False)
class Recipe:
    """``read`` turns a table into cells, which are all numbers, and ``coding`` those into points.

    ``columns`` is None for numbers that are taken as they are. ``metric`` holds between the points.
    """

    coding: Coding
    metric: Metric
    columns: list[Column] | None
    given_names: list[Any] | None
    width: int

    @classmethod
    def learn(
        cls,
        X: Any,
        metric: Metric,
        scale: str | None,
        roles: Mapping[Any, Any] | None = None,
        weights: Any = None,
        is_canonical: bool = True,
    ) -> tuple["Recipe", Matrix, Array | None, Table | None]:
        """The recipe, the cells of X, how often each row counts, and X as a table if it is one."""
        check_metric(metric)
        check_scale(scale, metric)
        is_mixed = _is_frame(X) and not _is_plain(X)
        if not (
            isinstance(X, Table) or is_mixed or roles or scale == "auto" or metric == "haversine"
        ):
            return cls._for_numbers(
                X, metric, None if scale == "none" else scale, weights, is_canonical
            )
        if sparse.issparse(X) or (metric == "precomputed" and not isinstance(X, Table)):
            if roles or metric == "haversine":
                raise ValueError("Roles and places need a dense table. Pass a DataFrame.")
            return cls._for_numbers(X, metric, None, weights, is_canonical)

        table = Table.of(X)
        asked = asked_roles(table, roles)
        if scale != "auto" and not is_mixed and not isinstance(X, Table) and metric != "haversine":
            asked = dict.fromkeys(table.kinds, "measurement") | asked
        if scale is None and (is_mixed or isinstance(X, Table) or metric == "haversine"):
            scale = "auto"
        counts = _counts(table, asked, weights)
        columns = choose_roles(table, asked, metric, counts)
        used = [column for column in columns if column.is_used]
        cells = _read(table, used)
        if metric == "precomputed":
            cells = check_data(cells, metric)
        if is_canonical:
            used = sort_levels(used, cells, counts)
            columns = list(({c.name: c for c in columns} | {c.name: c for c in used}).values())
        scale = None if scale == "none" else scale
        coding = _coding(used, cells, counts, metric, scale, is_canonical)
        if isinstance(coding, Mixing):
            logged = {
                used[c.sources[0]].name for c in coding.coders if isinstance(c, Number) and c.knee
            }
            columns = [
                replace(c, role="amount", why="a long tail")
                if c.name in logged and c.role != "amount"
                else c
                for c in columns
            ]
        metric = "euclidean" if metric == "haversine" else metric
        return cls(coding, metric, columns, list(table.kinds), len(used)), cells, counts, table

    @classmethod
    def _for_numbers(
        cls, X: Any, metric: Metric, scale: str | None, weights: Any, is_canonical: bool
    ) -> tuple["Recipe", Matrix, Array | None, Table | None]:
        cells = check_data(X, metric)
        counts = counts_of(weights, cells.shape[0])
        names = list(X.columns) if hasattr(X, "columns") else None
        coding = Scaling.learn(cells, scale, counts, is_canonical)
        return cls(coding, metric, None, names, cells.shape[1]), cells, counts, None

    @property
    def used(self) -> list[Column]:
        return [column for column in self.columns or () if column.is_used]

    @property
    def names(self) -> list[Any] | None:
        """The names of the cells' columns."""
        return self.given_names if self.columns is None else [column.name for column in self.used]

    @property
    def keeps_columns(self) -> bool:
        """Whether the points have one coordinate for each column of the cells."""
        if isinstance(self.coding, Mixing):
            return self.coding.keeps_columns
        return self.metric != "precomputed"

    def read(self, X: Any) -> Matrix:
        """The cells of new rows. Columns are matched by name where both sides have names."""
        names = self.names
        is_table = isinstance(X, Table) or _is_frame(X)
        if self.columns is None and not is_table:
            cells = check_numbers(X, not sparse.issparse(X), self.metric == "precomputed")
            return self._of_full_width(cells)
        if not is_table:
            X = as_pandas(X)
            whole = self.given_names or []
            is_whole = X.shape[1] == len(whole)
            X = (X if is_whole else self._of_full_width(X)).set_axis(
                whole if is_whole else names, axis=1
            )
        table = Table.of(X)
        if names is None:
            found = [name for name, kind in table.kinds.items() if kind in ("numbers", "empty")]
        else:
            found = _matched(table, names)
        columns = self.used or [Column(name, "measurement", "numbers") for name in found]
        renamed = [replace(c, name=name) for c, name in zip(columns, found, strict=True)]
        return self._of_full_width(_read(table, renamed))

    def _of_full_width(self, cells: Matrix) -> Matrix:
        if cells.shape[1] != self.width:
            raise ValueError(
                f"X has {counted(cells.shape[1], 'column')} to cluster on, but the search had "
                f"{self.width}. Pass the same columns, in the same order."
            )
        return cells

    def settings(self, is_canonical: bool) -> dict[str, Any] | None:
        """What a study stores, so as to refuse the same cells prepared in another way."""
        if self.columns is None:
            return None
        return {
            "version": VERSION if is_canonical else _VERSION_AS_ORDERED,
            "roles": "".join(column.role[0] for column in self.used),
        }


def _matched(table: Table, names: list[Any]) -> list[Any]:
    if len(set(names)) < len(names):
        names = column_names(names, len(names))
    found = list(map(table.match, names))
    if missing := [repr(name) for name, match in zip(names, found, strict=True) if match is None]:
        raise TableError(
            f"The table lacks {counted(len(missing), 'column')} that the search used: "
            f"{listed(missing, 30)}. Add or rename {'it' if len(missing) == 1 else 'them'}."
        )
    return found


def _is_frame(X: Any) -> bool:
    return hasattr(X, "columns") and hasattr(X, "dtypes")


def _is_plain(frame: Any) -> bool:
    """Whether a frame holds only numbers, with no gaps."""
    frame = as_pandas(frame)
    if any(dtype.kind == "b" or isinstance(dtype, pd.CategoricalDtype) for dtype in frame.dtypes):
        return False
    try:
        if len(frame):
            check_numbers(frame)
    except (ValueError, TypeError):
        return False
    return True


def _counts(table: Table, asked: dict[Any, Any], weights: Any) -> Array | None:
    names = [name for name, role in asked.items() if getattr(role, "role", role) == "weight"]
    if len(names) + (weights is not None) > 1:
        raise ValueError(f"Column {names[0]!r} is the weight, and so is another. Give only one.")
    if names:
        return counts_of(table.numbers(names[0]), len(table.data), f"The weight {names[0]!r}")
    return counts_of(weights, len(table.data))


def _read(table: Table, used: list[Column]) -> Array:
    cells = np.empty((len(table.data), len(used)), order="F")
    for position, column in enumerate(used):
        cells[:, position] = column.read(table)
    return cells


def _coding(
    used: list[Column],
    cells: Array,
    counts: Array | None,
    metric: Metric,
    scale: str | None,
    is_canonical: bool,
) -> Coding:
    reason = None
    if scale == "auto" and (metric in ("cosine", "precomputed") or is_pairwise(metric)):
        scale, reason = None, f"the metric is {metric_name(metric)}"
    are_numbers = all(column.role in ("measurement", "rating") for column in used)
    if scale != "auto" and are_numbers and not np.isnan(cells).any():
        coding: Coding = Scaling.learn(cells, scale, counts, is_canonical)
    else:
        rows = rows_to_learn_from(cells, counts, _ROWS_TO_LEARN_FROM, is_canonical)
        coding = Mixing.learn(used, rows, scale, metric, is_canonical)
    return replace(coding, reason=reason) if reason else coding
