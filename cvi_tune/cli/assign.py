"""The command assign."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..model.file import load_model
from ..model.model import Model, shares_of
from ..output.text import counted, listed, shortened
from ..output.warn import warn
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
    marks = {str(column.name): column.decimal for column in recipe.used}
    table = files.read(arguments, dict.fromkeys(map(str, recipe.names or ())) | marks)
    own = {table.match(c.name): c.decimal for c in recipe.columns or () if c.decimal}
    table = table.with_marks({name: mark for name, mark in own.items() if name is not None})
    rows = table.without("totals", table.totals)
    with files.noting_warnings() as doubts:
        found = model.assign(rows).set_axis(rows.data.index)
    doubts += ["The model comes from a search that was cut short."] * (not model.complete)
    for doubt in doubts:
        warn(doubt)
    facts = _movement(model, found, rows)
    facts["table"] = table.notes + _surprises(model, rows) + doubts
    if arguments.labels:
        files.write(arguments.labels, table, found, list(map(table.match, recipe.measured)))
    print(files.as_json(facts)) if arguments.json else print_assigned(facts)
    return 0


def _movement(model: Model, found: pd.DataFrame, table: Table) -> dict[str, Any]:
    """The shares are of the weight where the search's were, and the table has that column."""
    k, labels, weights, before = len(model.names), found["cluster"].to_numpy(), None, model.shares
    labels = np.where(labels < 0, -1, np.searchsorted(model.clusters, labels))
    if model.row_shares is not None:
        named = (table.match(c.name) for c in model.recipe.columns or () if c.role == "weight")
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
        "clusters": clusters,
        "share_moved": float(np.abs(now - before).sum() / 2),
        "unusual_rows": int(found["unusual"].sum()),
    }


def _surprises(model: Model, table: Table) -> list[str]:
    """Gaps, levels that the model does not know, and words among numbers."""
    columns = model.recipe.used or [Measurement(n, "") for n in model.recipe.names or ()]
    notes, gaps, numeric = [], [], []
    for column in columns:
        if (own := table.match(column.name)) is None:
            continue
        values = replace(column, name=own, fill=None).read(table)
        if not column.levels:
            numeric.append(own)
        elif (is_new := values == len(column.levels)).any():
            new = [shortened(cell, 40) for cell in distinct_cells(table.written(own)[is_new])[1]]
            where = f"{column.name} ({counted(int(is_new.sum()), 'row')})"
            notes.append(f"New or rare levels in {where}, taken as neutral: {listed(new, 5)}.")
        gaps += [f"{column.name} ({n:,})"] if (n := np.isnan(values).sum()) else []
    notes += [f"Gaps filled from similar rows: {listed(gaps, 30)}."] if gaps else []
    return notes + table.stray_notes(set(table.kinds) - set(numeric))
