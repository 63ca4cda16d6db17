"""What a recipe did, for each column and in sentences."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Matrix
from ..output.text import counted, listed
from ..table.table import Table
from .mixing import Mixing
from .recipe import Recipe
from .roles import ROLES

SCALED = {None: "Not scaled", "standard": "Standardised", "robust": "Scaled robustly"}
_NOISE = "no other column agrees with it, and it has no valley of its own"
_COPY = "it is nearly a copy of another column"


@dataclass(frozen=True, eq=False)
class Account:
    """What was used of a table, and how. ``dropped`` holds the lines left out for each reason."""

    n_rows: int
    columns: list[Any]
    left_out: dict[Any, str]
    scale: str | None
    scale_reason: str
    dropped: dict[str, list[int]]
    notes: list[str]
    row_word: str = "row"

    @classmethod
    def of(
        cls, recipe: Recipe, by_column: pd.DataFrame, n_rows: int, table: Table | None
    ) -> "Account":
        used, coding = list(by_column.index), recipe.coding
        if table is None:
            return cls(n_rows, used, {}, coding.scale, coding.reason, {}, [])
        unused = {c.name: c.why for c in recipe.columns or () if c.role == "ignore"}
        not_numbers = [c.name for c in recipe.columns or () if c.levels or not c.is_used]
        notes = [*_treatment(recipe, by_column), *table.notes, *table.stray_notes(not_numbers)]
        scaling = coding.scale, coding.reason
        return cls(
            n_rows, recipe.names or [], unused, *scaling, table.dropped, notes, table.grid.row_word
        )

    def facts(self) -> dict[str, Any]:
        return {
            "n_rows": self.n_rows,
            "columns": self.columns,
            "columns_left_out": self.left_out,
            "scale": self.scale or "none",
            "rows_left_out": self.dropped,
            "table": self.sentences(),
        }

    def sentences(self) -> list[str]:
        by_reason = defaultdict(list)
        for name, reason in self.left_out.items():
            by_reason[reason].append(name)
        shape = f"{counted(self.n_rows, 'row')} and {counted(len(self.columns), 'column')}"
        lines = [
            f"Used {shape}: {listed(self.columns, 30)}.",
            *(f"Left out ({reason}): {listed(some, 30)}." for reason, some in by_reason.items()),
            f"{SCALED[self.scale]}: {self.scale_reason}.",
        ]
        for reason, rows in self.dropped.items():
            where = f"{self.row_word}{'s' * (len(rows) > 1)} {listed(rows)}"
            lines.append(f"Left out {counted(len(rows), 'row')} ({reason}): {where}.")
        return lines + self.notes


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
        names = recipe.names or range(cells.shape[1])
        return pd.DataFrame(same, pd.Index(names, name="column", tupleize_cols=False))
    used = {column.name: position for position, column in enumerate(recipe.used)}
    weights, doubts = _influences(recipe)
    rows = []
    for column in recipe.columns:
        done, why, position = [column.done or scaled], [column.why], used.get(column.name)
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
        marks = mixing.influence.weight, mixing.influence.is_telling, mixing.influence.copies
        for coder, weight, is_telling, copies in zip(mixing.coders, *marks, strict=True):
            for source in coder.sources:
                weights[source] = float(weight)
                if not is_telling or copies > 1.5:
                    doubts[source] = _COPY if is_telling else _NOISE
    return weights, doubts


def _treatment(recipe: Recipe, table: pd.DataFrame) -> list[str]:
    """What was done beyond choosing and scaling the columns."""
    used, doubts = recipe.used, _influences(recipe)[1]
    groups: dict[str, Iterable[Any]] = {
        role.title: [c.name for c in recipe.columns or () if c.title == role.title]
        for role in ROLES.values()
        if role.title
    }
    groups |= {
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
