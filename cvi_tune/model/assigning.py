"""Labelling a file of any size with a model, a block of rows at a time."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..output.messages import check_count, warn, worded
from ..output.text import listed, shortened
from ..points.weights import checked_weights
from ..tables.reading.frames import TableError
from ..tables.reading.options import BLOCK_BYTES, ReadOptions
from ..tables.reading.reader import open_blocks
from ..tables.reading.source import Source
from ..tables.reading.writer import write_blocks
from ..tables.recipe.distances import labelled_rows, to_searched
from ..tables.recipe.fitted import FittedRecipe
from ..tables.recipe.new_batches import NewBatches, Shifts, refusal_of
from ..tables.recipe.unlike import Fault
from ..tables.recipe.weights import weights_in_column
from ..tables.table import Table
from .drift import CLUSTERS, RowCounts, drift_counts, drift_table, what_it_lacks
from .model import Model, assigned
from .surprises import Surprises

_MOST_FAULTS = 5
_NEEDS_ALL_LINES = "A model of a log sums up each customer's lines, so it reads them all at once."
_NEEDS_ALL_PAIRS = "A row's distances may stand on any line, so all lines are read at once."
_NEEDS_ALL_SERIES = "With --transpose every line holds a part of each series, so all are read."


def assign_file(
    model: Model,
    source: Source,
    *,
    labels: str | os.PathLike[str] | None = None,
    force: bool = False,
    block_bytes: int | None = BLOCK_BYTES,
    **reading: Any,
) -> dict[str, Any]:
    """Label the rows of a file, as ``cvi-tune assign`` does.

    Delimited text and Parquet are read in blocks, so they may be larger than the memory.

    Parameters
    ----------
    model : Model
        What :func:`cvi_tune.load_model` returned.
    source : path or binary stream
        Any file that :func:`cvi_tune.read_table` reads.
    labels : path, optional
        Where to write the file's rows with the columns of :meth:`Model.assign`. It ends in .csv,
        .tsv, .xlsx or .parquet, and is written whole or not at all.
    force : bool
        Whether to label a file whose rows are mostly unlike the searched ones, as after a change of
        unit. Such rows get no firmness. Without it that is a ValueError, and nothing is written.
    block_bytes : int or None
        The size of a block, which bounds the memory that is used. None reads the file whole.
    **reading : optional
        The options of :func:`cvi_tune.read_table`. A file that is read in blocks has no default
        limit on its rows or megabytes.

    Returns
    -------
    dict
        The command's JSON: ``n_rows``, ``noun``, ``clusters`` with their shares now and before,
        ``share_moved``, ``unusual_rows``, the notes on the ``table``, ``drift`` and ``drifted``.

    Examples
    --------
    >>> from cvi_tune import ClusterSearch, assign_file, load_model
    >>> from sklearn.datasets import load_wine
    >>> wine = load_wine(as_frame=True).data
    >>> wine.to_csv("wine.csv", index=False)
    >>> model = load_model(ClusterSearch(scale="auto").fit(wine).save("wine.cvi"))
    >>> assign_file(model, "wine.csv", labels="labelled.csv")["n_rows"]
    178
    """
    if block_bytes is not None:
        check_count("block_bytes", block_bytes)
    recipe = model.recipe
    are_distances = recipe.metric == "precomputed" and recipe.needed
    options = _expecting(recipe, **reading)
    if str(labels).lower().endswith(".xlsx"):
        options.why_whole = "An Excel output is made at once, unlike .csv, .tsv or .parquet."
    if recipe.log:
        options.why_whole = _NEEDS_ALL_LINES
    if are_distances:
        options.why_whole = _NEEDS_ALL_PAIRS
    if options.transpose:
        options.why_whole = _NEEDS_ALL_SERIES
    options.block_bytes = None if options.why_whole else block_bytes
    with open_blocks(source, options) as (blocks, n_rows):

        def prepared() -> Iterator[tuple[Table, Table]]:
            """Yield what the labels are written beside, and the rows that get them."""
            for block in blocks():
                table = _with_learnt_marks(recipe, block)
                rows = Table.of(table, recipe.needed).without("totals", table.totals)
                if are_distances:
                    rows = to_searched(rows, recipe.needed)
                yield labelled_rows(table, rows), rows

        def to_label() -> Iterator[Table]:
            return (rows for _, rows in prepared() if len(rows.data))

        tally = _Tally(model, n_rows, force)
        tally.look_ahead(to_label)
        labelled = tally.labelled(prepared())
        if labels:
            write_blocks(
                Path(labels), labelled, lambda: (t for t, _ in prepared()), recipe.measured
            )
        else:
            deque(labelled, maxlen=0)
    return tally.facts()


def _expecting(recipe: FittedRecipe, **reading: Any) -> ReadOptions:
    """Return the options that read a file as the search read its own, where it leaves that open."""
    marks: dict[Any, str | None] = {}
    levels: list[Any] = []
    for column in recipe.as_given:
        marks |= dict.fromkeys(column.names, column.decimal)
        levels += [*column.levels, *getattr(column, "options", ()), *column.missing]
    known = {str(name): marks.get(name) for name in recipe.needed}
    dated = [column.name for column in recipe.used if column.is_date]
    return ReadOptions(**reading, known=known, levels=list(map(str, levels)), dated=dated)


def _with_learnt_marks(recipe: FittedRecipe, table: Table) -> Table:
    marks = {
        table.match(c.name): c.decimal for c in recipe.as_given if c.decimal and c.unit is None
    }
    marks.pop(None, None)
    return table.with_marks(marks)


class _Tally:
    """Labels a file's blocks, and counts what is then said of the whole file."""

    def __init__(self, model: Model, n_rows: int, force: bool) -> None:
        self._model = model
        self._n_rows = n_rows
        self._force = force
        self._shifts: Shifts = {}
        self._faults: list[Fault] = []
        self._objections: list[str] = []
        self._n_unlike = 0
        self._surprises = Surprises(model.recipe, n_rows)
        self._counts = RowCounts()
        self._n_unusual = 0
        self._weights: Any = None  # of each cluster, and last of noise

    def look_ahead(self, blocks: Callable[[], Iterator[Table]]) -> None:
        """Settle what a row's outcome takes from the whole file."""
        recipe = self._model.recipe
        if recipe.batches:
            batches = sum((recipe.read(table).new_batches() for table in blocks()), NewBatches())
            self._shifts = batches.shifts(recipe.batches)
            self._object(refusal_of(self._shifts))
        if self._force:  # or else any fault ends the run
            surprises = Surprises(recipe, self._n_rows)
            for table in blocks():
                reading = recipe.read(table)
                surprises.add(table, reading, recipe.shifted(reading, self._shifts).cells)
            self._faults = surprises.faults()

    def labelled(self, blocks: Iterable[tuple[Table, Table]]) -> Iterator[tuple[Table, Any]]:
        """Yield each block with its labels. At the end all may be refused, so that none is kept."""
        for table, rows in blocks:
            yield table, self._assign(rows)
        faults = [fault.text for fault in self._surprises.faults()]
        n_rows = int(self._counts.clusters.sum())
        if faults[_MOST_FAULTS:]:
            faults[_MOST_FAULTS:] = [f"So it is with {len(faults) - _MOST_FAULTS:,} more."]
        if faults:
            self._object(" ".join([*faults, "Check the cells and their units, or search again."]))
        elif 2 * self._n_unlike > n_rows and not self._objections:
            change = drift_table(self._model, self._counts)["change"].drop(CLUSTERS)
            most = f", and {change.idxmax()!r} has changed most" if len(change) else ""
            self._object(
                f"Most rows are unlike the searched ones ({self._n_unlike:,} of {n_rows:,}){most}. "
                "Check the cells and their units, or search again."
            )

    def _object(self, objection: str | None) -> None:
        """Refuse the file, or note why it would be refused if it is forced."""
        if not objection:
            return
        if not self._force:
            flag = worded("force=True", "--force")
            raise TableError(f"{objection} To label the rows all the same, pass {flag}.")
        self._objections.append(f"{objection} The unlike rows got a label, but no firmness.")

    def _assign(self, table: Table) -> pd.DataFrame:
        """Return the frame of :meth:`Model.assign` for a block, by line."""
        model = self._model
        if not len(table.data):
            return assigned(model, model.trial_row)[:0]
        reading = model.recipe.read(table)
        self._object(reading.refusal)
        new = model.recipe.shifted(reading, self._shifts).with_faults(self._faults)
        found = assigned(model, new).set_axis(table.data.index)
        rows = found.iloc[new.row_map.first_lines]
        labels = pd.Index(model.clusters).get_indexer(rows["cluster"])  # -1 for noise
        self._counts += drift_counts(model, new.cells, labels)
        self._n_unlike += int(rows["firmness"].isna().sum())
        self._n_unusual += int(rows["unusual"].sum())
        named = (table.match(c.name) for c in model.recipe.columns or () if c.weighs_rows)
        name = next(filter(None, named), None)
        if name and model.row_shares is not None:
            if self._weights is None:
                self._weights = np.zeros_like(model.shares)
            if table.numbers(name).any():  # row by row, so that no last bit depends on the blocks
                np.add.at(self._weights, labels, np.asarray(weights_in_column(table, name)))
        self._surprises.add(table, reading, new.cells)
        return found

    def facts(self) -> dict[str, Any]:
        """Warn of the file's doubts, and return all that is said of it."""
        model = self._model
        notes = self._surprises.notes()
        corrected = [shortened(name, 40) for name, by in self._shifts.items() if by is not None]
        if corrected:
            notes.append(f"New batches, each corrected from its own rows: {listed(corrected)}.")
        doubts = self._surprises.doubts + self._objections
        if not model.complete:
            doubts.append("The model comes from a search that was cut short.")
        for doubt in doubts:
            warn(doubt)
        # Shares are of the weight, if both the search and the file have one.
        sizes = self._counts.clusters
        weights = checked_weights(self._weights, len(sizes))
        totals = sizes if weights is None else weights
        clusters = pd.DataFrame(
            {
                "cluster": [*model.clusters, -1],
                "name": [*model.names, "noise"],
                "rows": sizes,
                "share": totals / totals.sum(),
                "share_before": model.shares_of_rows if weights is None else model.shares,
            }
        )
        is_listed = (clusters["cluster"] >= 0) | (clusters["share_before"] + sizes > 0)
        drift = drift_table(model, self._counts)
        return {
            "n_rows": int(sizes.sum()),
            "noun": model.recipe.log.noun if model.recipe.log else "row",
            "clusters": clusters[is_listed].to_dict("records"),
            "share_moved": float((clusters["share"] - clusters["share_before"]).abs().sum() / 2),
            "unusual_rows": self._n_unusual,
            "table": list(filter(None, [*notes, *doubts, what_it_lacks(model)])),
            "drift": drift.reset_index().to_dict("records"),
            "drifted": bool(drift["drifted"].any()),
        }
