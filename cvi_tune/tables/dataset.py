"""A table read through its recipe, as the dataset of a search."""

import hashlib
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.utils import _safe_indexing

from ..objectives import Array, Matrix, row_keys
from ..points.artefacts import Artefacts
from ..points.dataset import Dataset
from ..points.inputs import Input, are_series, are_texts, as_rows, metric_of_rows
from ..points.lattice import has_one_peak
from ..points.points import rows_of
from .native import native_forms
from .recipe.distances import squared
from .recipe.fitted import FittedRecipe
from .recipe.layouts import layout_of, plain_layout
from .recipe.learning import Learnt, learn_recipe
from .recipe.options import TableOptions
from .recipe.scaling import Scaling
from .roles.role import Reason, owners_of, spans_of
from .roles.unused import Ignored
from .table import Table

_MOST_NAMES = 500


@dataclass(frozen=True, eq=False, kw_only=True)
class TableDataset(Dataset):
    """A dataset with the recipe that read it, and the cells as the user wrote them.

    ``table`` is None for plain numbers. Of a log it is the summary of the ``lines``. A list of
    pairs, or of series in columns, has no line for each row, so its labels go beside its
    ``listed_names``.
    """

    recipe: FittedRecipe
    table: Table | None
    lines: Table | None
    table_options: TableOptions
    sample_weight: Any  # as it was given
    row_names: pd.Index | None
    listed_names: Table | None

    @classmethod
    def of(
        cls,
        X: Any,
        sample_weight: Any,
        aside: tuple[Any, Reason] | None = None,
        as_it_stands: bool = False,
        **options: Any,
    ) -> "TableDataset":
        """Learn the recipe of an array, a sparse matrix, a frame or a Table, and draw its sample.

        ``aside`` names a column that says something of the clusters, and why it is left out.
        ``as_it_stands`` looks for no other kind of table, and asks nothing.
        """
        by_line = options.pop("line_numbers", False)
        if isinstance(X, Table):
            X = X.without("totals", X.totals).check_rows() if by_line else X
            X = X.afresh()
        rows = as_rows(X)
        if are_texts(X) and not options.get("roles"):
            options["roles"] = dict.fromkeys(rows.columns, "text")
        if aside:
            name = Table.of(X).find(aside[0])
            options["roles"] = {**(options["roles"] or {}), name: Ignored(name, aside[1])}
        named = {f.name: options[f.name] for f in fields(TableOptions) if f.name in options}
        named["metric"] = metric_of_rows(options["metric"], X)
        given = TableOptions(**named)
        layout = plain_layout(given)
        if not as_it_stands:
            layout = layout_of(rows, given, sample_weight is not None, by_line)
        options["metric"] = options["metric"] or layout.options.metric
        if layout.is_turned:
            X = rows = layout.table
        square, remaining = squared(rows, layout.options, by_line)
        learnt = learn_recipe(layout.table or square, remaining, sample_weight, layout.at_hand)
        learnt = learnt if as_it_stands else learnt.settled(layout.said)
        recipe, cells, weights, table, customers, lines = learnt
        roles = {name: getattr(role, "role", role) for name, role in (given.roles or {}).items()}
        dataset = cls.sampled(
            recipe,
            cells,
            weights,
            _keys(learnt),
            options | {"roles": roles or None},
            given=X,
            table=table,
            lines=lines,
            table_options=layout.options,
            sample_weight=sample_weight,
            listed_names=layout.table if layout.is_turned else getattr(table, "names", None),
            row_names=customers.names if customers else _row_names(square, table),
        )
        of_line = customers.of_line if customers else None
        numbers = None
        if by_line:
            numbers = lines.data.index if lines else dataset.row_names
        elif table and not lines and given.missing == "drop":
            of_line = table.data.index.get_indexer(Table.of(square).data.index)
        row_map = replace(dataset.row_map, of_line=of_line, line_numbers=numbers)
        return replace(dataset, row_map=row_map)

    def known_kinds(self, name: Any) -> pd.Series:
        """The cells of a column that gives the kind of a few lines."""
        table = Table.of(self.given)
        found = table.find(name)
        if table.kinds[found] == "empty":
            raise ValueError(f"Column {name!r} is empty. Fill in the kind of a few rows.")
        kinds = table.written(found)
        is_shorter = self.row_map.n_lines < len(kinds)
        return kinds.loc[self.row_map.line_numbers] if is_shorter else kinds

    def artefacts(self, searched_cells: Matrix) -> Artefacts:
        are_numbers = all(column.is_one_number for column in self.recipe.used)
        if are_numbers and has_one_peak(searched_cells):
            return Artefacts("continuum")
        return self.recipe.artefacts

    @property
    def frame(self) -> tuple[Any, list[Any]] | None:
        names = self.recipe.names or []
        is_frame = hasattr(self.given, "columns") and len(set(names)) == len(names)
        has_columns = self.view == "own" and self.recipe.keeps_columns
        return (type(self.given), names) if is_frame and has_columns else None

    @property
    def recipe_by_rows(self) -> FittedRecipe:
        return self.recipe.by_rows()

    def native_rows(self) -> dict[Input, Any]:
        """The searched rows' cells in the used columns, unless the points are those columns."""
        are_whole_texts = are_texts(self.given) and as_rows(self.given).notna().all(axis=None)
        if self.table is None or are_whole_texts or are_series(self.given):
            return super().native_rows()
        if self.recipe.keeps_columns or self.recipe.used[0].takes_sparse:
            return {}
        return native_forms(self.table, self.recipe.used, self.row_map.table_rows)

    def raw_rows(self) -> Any:
        """The searched rows as they came, less the columns that the user keeps out."""
        table = self.table
        given = self.given
        if table is None or are_texts(given):
            return super().raw_rows()
        if self.lines:
            given = table.data
        elif isinstance(given, Table):
            given = given.data.loc[table.data.index]
        elif table.dropped:
            given = rows_of(given, table.data.index.to_numpy())
        raw = Dataset.raw_rows(replace(self, given=given))
        kept_out = {c.name for c in self.recipe.columns or () if c.is_asked and not c.is_used}
        if not kept_out:
            return raw
        kept = [at for at, name in enumerate(table.kinds) if name not in kept_out]
        return _safe_indexing(raw if hasattr(raw, "shape") else np.array(raw), kept, axis=1)

    def columns_to_store(self) -> dict[str, Any]:
        """What a study notes of the columns: a mark for each role, their names, and their cells."""
        recipe = self.recipe
        marks = (
            c.role[0] if c.keeps_columns and c.width == 1 else f"({c.role})" for c in recipe.used
        )
        names = recipe.names if recipe.names and len(recipe.names) <= _MOST_NAMES else None
        needed = recipe.needed if len(recipe.needed) <= _MOST_NAMES else None
        cells = {"columns": needed, "fingerprint": self._fingerprint_of(recipe.needed)}
        return {"recipe": "".join(marks) or None, "names": names, "cells": cells}

    def has_cells_of(self, subject: dict[str, Any]) -> bool:
        table = self.lines or self.table
        if table is None:
            return False
        cells = subject.get("cells")
        if cells is None:  # the first releases knew a table only by what their recipe made of it
            names = () if self.lines else subject.get("names") or ()  # a log's are of its summary
            return all(table.match(name) is not None for name in names)
        names = [table.match(name) for name in cells["columns"] or self.recipe.needed]
        return None not in names and self._fingerprint_of(names) == cells["fingerprint"]

    def _fingerprint_of(self, names: list[Any]) -> str:
        """A digest of the user's own cells in some columns, which no change of the recipe moves."""
        table = self.lines or self.table
        if table is None:
            return self.fingerprint
        numbers = [name for name in names if table.kinds.get(name) == "numbers"]
        digest = hashlib.sha256(row_keys(table.block(numbers)).data if numbers else b"")
        of_lists = {name for c in self.recipe.as_given if c.takes_lists for name in c.names}
        for name in names:
            if table.kinds.get(name, "numbers") != "numbers" and name not in of_lists:
                codes, distinct = table.distinct(name, as_written=False)
                digest.update(codes.astype("<i4").tobytes())
                digest.update(repr(list(map(str, distinct))).encode(errors="replace"))
        return digest.hexdigest()[:32]

    def complete_rows(self) -> Array:
        used = self.recipe.used
        if not used or used[0].takes_sparse:
            return super().complete_rows()
        is_number = [column.is_read_as_numbers for column in owners_of(used)]
        return np.flatnonzero(~np.isnan(self.cells[:, is_number]).any(axis=1))

    def even_columns(self) -> Array | None:
        """The searched rows' coded columns at equal weight, or None if the points are those."""
        if self.recipe.metric == "precomputed":
            return None
        return self.recipe.coding.evenly(self.recipe.corrected(self.searched_cells))

    def own_cells(self) -> Matrix | None:
        """A copy of the searched cells, or None if they are distances."""
        if self.recipe.metric == "precomputed":
            return None
        coding = self.recipe.coding
        is_unscaled = isinstance(coding, Scaling) and coding.scale is None
        is_placed = self.recipe.metric in ("cosine", "haversine")
        if is_unscaled and not is_placed and self.recipe.view is None:
            return self.points.space.rows
        return self.searched_cells.copy()


def _row_names(X: Any, table: Table | None) -> pd.Index | None:
    """The names of the rows that were kept: a frame's own, or else the table's numbers."""
    kept = table.data.index if table else None
    if not isinstance(X, pd.DataFrame | pd.Series):
        return kept
    return X.index if kept is None else X.index[kept]


def _keys(learnt: Learnt) -> Array:
    """A hash of each row. Cells whose last bits may differ between machines go by another key."""
    used = learnt.recipe.used
    spans = spans_of(used)
    exact = []
    others = []
    for column in used:
        identity = column.identity(learnt.table) if learnt.table else None
        if identity is None:
            exact += spans[column.name]
        else:
            others.append(identity >> np.uint64(11))
    return row_keys(np.column_stack([learnt.cells[:, exact], *others]) if others else learnt.cells)
