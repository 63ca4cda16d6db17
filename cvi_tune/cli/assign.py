"""The command assign."""

import contextlib
import re
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..model.drift import (
    drift_counts,
    drift_facts,
    drift_in_words,
    drift_table,
    what_it_lacks,
)
from ..model.file import load_model
from ..model.lazy import none_assigned
from ..model.model import Model, assigned
from ..model.rows import read_rows
from ..objectives import Array
from ..output.messages import warn
from ..points.weights import checked_weights
from ..tables.reading.blocks import Blocks
from ..tables.recipe.distances import labelled_rows, to_searched
from ..tables.recipe.recipe import Recipe
from ..tables.recipe.weights import weights_in_column
from ..tables.table import Table
from . import files
from .surprises import Surprises
from .terminal import print_assigned

_DRIFTED = 3
_NEEDS_ALL_LINES = "A model of a log sums up each customer's lines, so it reads them all at once."
_NEEDS_ALL_PAIRS = "A row's distances may stand on any line, so all lines are read at once."


def assign(arguments: Namespace) -> int:
    files.check_paths(arguments)
    model = load_model(arguments.model)
    recipe, movement = model.recipe, _Movement(model)
    with (
        _blocks(arguments, recipe) as (blocks, written),
        files.writer(
            arguments.labels, Blocks.of(written) if written else blocks, recipe.measured
        ) as write,
    ):
        surprises, counts = Surprises(recipe, blocks.n_rows), None
        for table in blocks.tables():
            rows, found = table.without("totals", table.totals), none_assigned(bool(model.renamed))
            if len(rows.data):
                with files.noting_warnings() as doubts:
                    cells, row_map = read_rows(recipe, rows)
                found = assigned(model, cells, row_map).set_axis(rows.data.index)
                own = found.iloc[row_map.first_lines]
                movement.add(own, rows)
                surprises.add(rows, cells, doubts)
                more = drift_counts(model, cells, own["cluster"].to_numpy())
                counts = more if counts is None else counts + more
            write(written or table, found)
        assert counts is not None
        doubts = surprises.doubts()
        doubts += ["The model comes from a search that was cut short."] * (not model.complete)
        for doubt in doubts:
            warn(doubt)
        facts = movement.facts()
    drift, lacking = drift_table(model, counts), what_it_lacks(model)
    facts["table"] = surprises.notes() + doubts + ([lacking] if lacking else [])
    facts |= {"drift": drift_facts(drift), "drifted": bool(drift["drifted"].any())}
    print(files.as_json(facts)) if arguments.json else print_assigned(facts, drift_in_words(drift))
    return _DRIFTED if arguments.fail_on_drift and facts["drifted"] else 0


@contextlib.contextmanager
def _blocks(arguments: Namespace, recipe: Recipe) -> Iterator[tuple[Blocks, Table | None]]:
    """Open the file, with its cells read as the search read them where it leaves that open.

    Distances also give the table that their labels are written beside.
    """
    marks = {str(name): column.decimal for column in recipe.as_given for name in column.names}
    known = {str(name): marks.get(str(name)) for name in recipe.needed}
    is_unnamed = bool(known) and all(re.fullmatch(r"column_\d+", name) for name in known)
    words = ((*c.levels, *getattr(c, "options", ()), *c.missing) for c in recipe.as_given)
    levels = [str(word) for own in words for word in own]

    def with_marks(table: Table) -> Table:
        own = {
            table.match(c.name): c.decimal for c in recipe.as_given if c.decimal and c.unit is None
        }
        return table.with_marks({name: mark for name, mark in own.items() if name is not None})

    why_whole = _NEEDS_ALL_LINES if recipe.log else ""
    if are_distances := recipe.metric == "precomputed" and recipe.needed:
        why_whole = _NEEDS_ALL_PAIRS
    with files.read_blocks(
        arguments, recipe.metric, why_whole, known=known, levels=levels, finds_series=not is_unnamed
    ) as blocks:
        if are_distances:
            table = with_marks(next(blocks.tables()))
            rows = to_searched(table.without("totals", table.totals), recipe.needed)
            yield Blocks.of(rows), labelled_rows(table, rows)
        else:
            yield blocks.map(with_marks), None


class _Movement:
    """The clusters' shares beside the search's: of the weight, if both have one."""

    def __init__(self, model: Model) -> None:
        self._model, self._n_unusual = model, 0
        self._counts = np.zeros(len(model.names) + 1, int)
        self._weights: Array | None = None

    def add(self, found: pd.DataFrame, table: Table) -> None:
        model, labels, n_places = self._model, found["cluster"].to_numpy(), len(self._counts)
        places = np.where(labels < 0, n_places - 1, np.searchsorted(model.clusters, labels))
        self._counts += np.bincount(places, minlength=n_places)
        self._n_unusual += int(found["unusual"].sum())
        named = (table.match(c.name) for c in model.recipe.columns or () if c.weighs_rows)
        if model.row_shares is not None and (name := next(filter(None, named), None)):
            self._weights = np.zeros(n_places) if self._weights is None else self._weights
            weights = weights_in_column(table, name) if table.numbers(name).any() else None
            if weights is not None:  # row by row, so that no last bit depends on the blocks
                np.add.at(self._weights, places, weights)

    def facts(self) -> dict[str, Any]:
        model, weights = self._model, checked_weights(self._weights, len(self._counts))
        totals, before = (
            (self._counts, model.shares_of_rows) if weights is None else (weights, model.shares)
        )
        now = totals / totals.sum()
        figures = (part.tolist() for part in (self._counts, now, before))
        clusters = [
            {"cluster": c, "name": name, "rows": n, "share": share, "share_before": was}
            for c, name, n, share, was in zip(
                [*model.clusters.tolist(), -1], [*model.names, "noise"], *figures, strict=True
            )
            if c >= 0 or n or was
        ]
        return {
            "n_rows": int(self._counts.sum()),
            "noun": model.recipe.log.noun if model.recipe.log else "row",
            "clusters": clusters,
            "share_moved": float(np.abs(now - before).sum() / 2),
            "unusual_rows": self._n_unusual,
        }
