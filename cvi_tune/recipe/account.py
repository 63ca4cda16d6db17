"""What a recipe did, for each column and in sentences."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Matrix
from ..text import counted, listed
from .column import LEVELS, Column
from .mixing import Mixing
from .recipe import Recipe

SCALED = {None: "Not scaled", "standard": "Standardised", "robust": "Scaled robustly"}
_CODED = {
    "amount": "put on a log scale",
    "yes/no": "coded as two levels",
    "category": "coded as levels",
    "place": "placed on the globe",
    "weight": "counted as the rows' weight",
    "ignore": "left out",
}
_NOISE = "no other column agrees with it, and it has no valley of its own"
_COPY = "it is nearly a copy of another column"


def column_table(recipe: Recipe, cells: Matrix) -> pd.DataFrame:
    """One row for each column: its role, what was done, why, its influence and its gaps."""
    scaled = SCALED[recipe.coding.scale].lower()
    if recipe.columns is None:
        same = {
            "role": "measurement",
            "done": scaled,
            "why": "numbers",
            "influence": 1.0,
            "gaps": 0,
        }
        return pd.DataFrame(same, pd.Index(recipe.names or range(cells.shape[1]), name="column"))
    used = {column.name: position for position, column in enumerate(recipe.used)}
    weights, doubts = _influences(recipe)
    rows = []
    for column in recipe.columns:
        done, why, position = [_CODED.get(column.role, scaled)], [column.why], used.get(column.name)
        n_gaps = 0 if position is None else int(np.isnan(cells[:, position]).sum())
        if n_gaps:
            done.append(f"{counted(n_gaps, 'gap')} filled from similar rows")
        if position in doubts:
            done.append("given less influence")
            why.append(doubts[position])
        influence = 0.0 if position is None else weights.get(position, 1.0)
        rows.append([column.role, "; ".join(done), "; ".join(why), influence, n_gaps])
    index = pd.Index([column.name for column in recipe.columns], name="column", tupleize_cols=False)
    return pd.DataFrame(rows, index, ["role", "done", "why", "influence", "gaps"])


def _influences(recipe: Recipe) -> tuple[dict[Any, float], dict[Any, str]]:
    """By position among the cells: the factor on a column's variance, and why it is low."""
    weights, doubts = {}, {}
    if isinstance(mixing := recipe.coding, Mixing):
        for coder, weight, is_telling, copies in zip(mixing.coders, *mixing.influence, strict=True):
            for source in coder.sources:
                weights[source] = float(weight)
                if not is_telling or copies > 1.5:
                    doubts[source] = _COPY if is_telling else _NOISE
    return weights, doubts


def treatment(recipe: Recipe, cells: Matrix) -> list[str]:
    """What was done beyond choosing and scaling the columns."""
    if recipe.columns is None:
        return []
    table, used, doubts = column_table(recipe, cells), recipe.used, _influences(recipe)[1]
    groups: dict[str, Iterable[Any]] = {
        "Put on a log scale, for their long tails": _named(used, "amount"),
        "Taken as ratings": _named(used, "rating"),
        "Taken as categories": _named(used, *LEVELS),
        "Taken as a place on the globe": _named(used, "place"),
        "Taken as the rows' weight": _named(recipe.columns, "weight"),
        "Given little influence, as no other column agrees with them": [
            used[position].name for position in sorted(doubts) if doubts[position] == _NOISE
        ],
        "Given less influence, as near-copies": [
            used[position].name for position in sorted(doubts) if doubts[position] == _COPY
        ],
        "Gaps filled from similar rows": [
            f"{name} ({count:,})" for name, count in table["gaps"].items() if count
        ],
    }
    return [f"{title}: {listed(names, 30)}." for title, names in groups.items() if names]


def left_out(recipe: Recipe) -> dict[Any, str]:
    return {c.name: c.why for c in recipe.columns or () if c.role == "ignore"}


def selection(n_rows: int, names: list[Any], unused: dict[Any, str]) -> list[str]:
    """Which columns were used, and which were not."""
    by_reason = defaultdict(list)
    for name, reason in unused.items():
        by_reason[reason].append(name)
    return [
        f"Used {counted(n_rows, 'row')} and {counted(len(names), 'column')}: {listed(names, 30)}.",
        *(f"Left out ({reason}): {listed(some, 30)}." for reason, some in by_reason.items()),
    ]


def _named(columns: list[Column], *roles: str) -> list[Any]:
    return [column.name for column in columns if column.role in roles]
