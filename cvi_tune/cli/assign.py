"""The command assign."""

import re
from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..model.file import load_model
from ..model.labeller import read_rows
from ..model.model import Model, assigned, shares_of
from ..output.messages import warn
from ..output.text import counted, listed, shortened
from ..recipe.notation import as_learnt
from ..recipe.roles.column import Reason
from ..recipe.roles.numbers import Measurement
from ..recipe.weights import column_weights
from ..table.cells import distinct_cells
from ..table.table import Table
from . import files
from .terminal import print_assigned


def assign(arguments: Namespace) -> int:
    files.check_paths(arguments)
    model = load_model(arguments.model)
    recipe = model.recipe
    marks = {str(name): column.decimal for column in recipe.as_given for name in column.names}
    known = {str(name): marks.get(str(name)) for name in recipe.needed}
    is_unnamed = bool(known) and all(re.fullmatch(r"column_\d+", name) for name in known)
    table = files.read(arguments, known=known, finds_series=not is_unnamed)
    own = {table.match(c.name): c.decimal for c in recipe.as_given if c.decimal and c.unit is None}
    table = table.with_marks({name: mark for name, mark in own.items() if name is not None})
    rows = table.without("totals", table.totals)
    with files.noting_warnings() as doubts:
        cells, row_map = read_rows(recipe, rows)
        found = assigned(model, cells, row_map).set_axis(rows.data.index)
    doubts += ["The model comes from a search that was cut short."] * (not model.complete)
    for doubt in doubts:
        warn(doubt)
    facts = _movement(model, found.iloc[row_map.first_lines], rows)
    facts["table"] = _surprises(model, rows) + doubts
    if arguments.labels:
        files.write(arguments.labels, table, found, list(map(table.match, recipe.measured)))
    print(files.as_json(facts)) if arguments.json else print_assigned(facts)
    return 0


def _movement(model: Model, found: pd.DataFrame, table: Table) -> dict[str, Any]:
    """Compare the clusters' shares with the search's: of the weight, if both have one."""
    k, labels, weights, before = len(model.names), found["cluster"].to_numpy(), None, model.shares
    labels = np.where(labels < 0, -1, np.searchsorted(model.clusters, labels))
    if model.row_shares is not None:
        named = (table.match(c.name) for c in model.recipe.columns or () if c.weighs_rows)
        weights = next((column_weights(table, name) for name in named if name is not None), None)
        before = model.row_shares if weights is None else before
    counts, now = np.bincount(labels % (k + 1), minlength=k + 1), shares_of(labels, k, weights)
    figures = (part.tolist() for part in (counts, now, before))
    clusters = [
        {"cluster": c, "name": name, "rows": n, "share": share, "share_before": was}
        for c, name, n, share, was in zip(
            [*model.clusters.tolist(), -1], [*model.names, "noise"], *figures, strict=True
        )
        if c >= 0 or n or was
    ]
    return {
        "n_rows": len(found),
        "noun": model.recipe.log.noun if model.recipe.log else "row",
        "clusters": clusters,
        "share_moved": float(np.abs(now - before).sum() / 2),
        "unusual_rows": int(found["unusual"].sum()),
    }


def _surprises(model: Model, table: Table) -> list[str]:
    """Notes on gaps, levels that the model does not know, and words among numbers."""
    recipe = model.recipe
    given = recipe.as_given or [Measurement(name, Reason.NUMBERS) for name in recipe.names or ()]
    found = {c.name: table.match(c.name) for c in given if c.is_used and c.width == 1}
    columns = [c.renamed(found) for c in given if found.get(c.name) is not None and c.keeps_columns]
    table, notes, gaps, numeric = as_learnt(table, columns), [], [], []
    for column in columns:
        values = replace(column, fill=None).read(table)
        own = column.name
        if not column.levels:
            numeric.append(own)
        elif (is_new := values == len(column.levels)).any():
            new = [shortened(cell, 40) for cell in distinct_cells(table.written(own)[is_new])[1]]
            where = f"{column.name} ({counted(int(is_new.sum()), 'row')})"
            notes.append(f"New or rare levels in {where}, taken as neutral: {listed(new, 5)}.")
        if (n_gaps := np.isnan(values).sum()) and not column.has_blanks:
            gaps.append(f"{column.name} ({n_gaps:,})")
    notes += [f"Gaps filled from similar rows: {listed(gaps, 30)}."] if gaps else []
    return table.notes + table.guesses + notes + table.stray_notes(set(table.kinds) - set(numeric))
