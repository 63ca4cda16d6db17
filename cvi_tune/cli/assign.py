"""The command assign."""

from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd

from ..model.file import load_model
from ..model.model import Model
from ..output.text import counted, listed
from ..table.table import Table, level_of
from . import files
from .terminal import print_assigned


def assign(arguments: Namespace) -> int:
    files.check_paths(arguments)
    model, table = load_model(arguments.model), files.read(arguments)
    rows = table.without("totals", table.totals)
    found = model.assign(rows).set_axis(rows.data.index)
    if arguments.labels:
        files.write(arguments.labels, table, found)
    facts = _movement(model, found) | {"table": table.notes + _surprises(model, rows)}
    print(files.as_json(facts)) if arguments.json else print_assigned(facts)
    return 0


def _movement(model: Model, found: pd.DataFrame) -> dict[str, Any]:
    k = len(model.names)
    counts = np.bincount(found["cluster"] % (k + 1), minlength=k + 1).tolist()
    each = zip([*range(k), -1], [*model.names, "noise"], counts, model.shares.tolist(), strict=True)
    clusters = [
        {"cluster": c, "name": name, "rows": n, "share": n / len(found), "share_before": before}
        for c, name, n, before in each
        if c >= 0 or n or before
    ]
    return {
        "n_rows": len(found),
        "clusters": clusters,
        "share_moved": float(np.abs(np.divide(counts, len(found)) - model.shares).sum() / 2),
        "unusual_rows": int(found["unusual"].sum()),
    }


def _surprises(model: Model, table: Table) -> list[str]:
    """Gaps, levels that the model does not know, and words among numbers."""
    levels = {column.name: column.levels for column in model.recipe.used}
    notes, gaps, numeric = [], [], []
    for name in model.recipe.names or ():
        if (own := table.match(name)) is None:
            continue
        if known := {level.casefold() for level in levels.get(name, ())}:
            codes, distinct = table.distinct(own)
            found = [None, *map(level_of, distinct)]
            counts = list(zip(found, np.bincount(codes + 1, minlength=len(found)), strict=True))
            n_gaps = sum(n for level, n in counts if level is None)
            if new := [(v[:40], n) for v, n in counts if n and v and v.casefold() not in known]:
                where = f"{name} ({counted(sum(n for _, n in new), 'row')})"
                notes.append(
                    f"New or rare levels in {where}, taken as neutral: {listed(dict(new), 5)}."
                )
        else:
            numeric.append(own)
            n_gaps = np.isnan(table.numbers(own)).sum()
        gaps += [f"{name} ({n_gaps:,})"] if n_gaps else []
    notes += [f"Gaps filled from similar rows: {listed(gaps, 30)}."] if gaps else []
    return notes + table.stray_notes(set(table.kinds) - set(numeric))
