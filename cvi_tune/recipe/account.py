"""What a recipe did, for each column and in sentences."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Matrix
from ..output.text import counted, listed
from ..table.levels import spelling_of
from ..table.table import Table
from .coders import Blank
from .mixing import Mixing
from .odd_rows import odd_rows
from .recipe import Recipe
from .roles.column import Reason, spans_of
from .roles.every import ROLES

SCALED = {None: "Not scaled", "standard": "Standardised", "robust": "Scaled robustly"}
_WITH_UNITS = "Read as numbers, with their units"
_WITH_BLANKS = "Empty in blocks, which was taken as 'does not apply'"
_IDLE = "counted only in the row's total", "other columns vary more for their mean"
_NOISE = "no other column agrees with it, and it has no valley of its own"
_COPY = "it is nearly a copy of another column"


@dataclass(frozen=True, eq=False)
class Account:
    """What was used of a table, and how. ``dropped`` holds the lines left out for each reason.

    ``row_word`` is what a row's number counts in the file, and ``noun`` what is clustered.
    ``guesses`` are the notes that a reader should check, and ``source`` names the file.
    ``left_out`` says in words what ``reasons`` holds for logic.
    """

    n_rows: int
    columns: list[Any]
    left_out: dict[Any, str]
    scale: str | None
    scale_reason: str
    dropped: dict[str, list[int]]
    notes: list[str]
    row_word: str = "row"
    noun: str = "row"
    doubts: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)
    source: str | None = None
    reasons: dict[Any, Reason] = field(default_factory=dict)

    @classmethod
    def of(
        cls, recipe: Recipe, by_column: pd.DataFrame, cells: Matrix, table: Table | None
    ) -> "Account":
        used, coding, n_rows = list(by_column.index), recipe.coding, cells.shape[0]
        if table is None:
            return cls(n_rows, used, {}, coding.scale, coding.reason, {}, [])
        every = [*(recipe.columns or ()), *(recipe.log.left_out if recipe.log else ())]
        unused = [column for column in every if column.is_left_out]
        not_numbers = [c.name for c in every if c.levels or not c.is_used]
        treatment, strays = _treatment(recipe, by_column), table.stray_notes(not_numbers)
        noun = recipe.log.noun if recipe.log else "row"
        guesses = [
            f"{title}: {listed(names, 6)}." for title, names in _guesses(recipe).items() if names
        ]
        return cls(
            n_rows=n_rows,
            columns=recipe.names or [],
            left_out={c.name: c.why_in_words for c in unused},
            scale=coding.scale,
            scale_reason=coding.reason,
            dropped=table.dropped,
            notes=[*treatment, *table.notes, *table.guesses, *strays],
            row_word=table.grid.row_word,
            noun=noun,
            doubts=[*odd_rows(table, recipe.used, cells, noun), *table.doubts],
            guesses=[*guesses, *table.guesses, *strays[:3]],
            source=table.grid.source,
            reasons={c.name: Reason(c.why) for c in unused},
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
        shape = f"{counted(self.n_rows, self.noun)} and {counted(len(self.columns), 'column')}"
        lines = [
            f"Used {shape}: {listed(self.columns, 30)}.",
            *(f"Left out ({reason}): {listed(some, 30)}." for reason, some in by_reason.items()),
            f"{SCALED[self.scale]}: {self.scale_reason}.",
        ]
        for reason, rows in self.dropped.items():
            where = f"{self.row_word}{'s' * (len(rows) > 1)} {listed(rows)}"
            lines.append(f"Left out {counted(len(rows), 'row')} ({reason}): {where}.")
        return lines + self.notes + self.doubts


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
    spans, (weights, doubts), rows = spans_of(recipe.used), _influences(recipe), dict[Any, Any]()
    for column in (*recipe.columns, *(recipe.log.left_out if recipe.log else ())):
        done, why, span = [column.done or scaled], [column.why_in_words], spans.get(column.name)
        n_gaps = int(np.isnan(cells[:, span[0]]).sum()) if span else 0
        if column.unit is not None:
            done.insert(0, f"read in {column.unit}" if column.unit else "read with K, M or B")
        if column.missing and column.is_used:
            done.append(f"{listed(map(spelling_of, column.missing))} taken as a gap")
        if column.is_centred:
            done.append("centred on the row's mean")
        if column.has_blanks:
            done.append("an empty cell taken as 'does not apply'")
        elif n_gaps:
            done.append(f"{counted(n_gaps, 'gap')} filled from similar rows")
        if column.name in doubts:
            done.append("given less influence")
            why.append(doubts[column.name])
        influence = weights.get(column.name, 1.0) if span else 0.0
        facts = [column.role, "; ".join(done), "; ".join(why), influence, n_gaps]
        rows |= dict.fromkeys(column.names, facts)
        rows |= dict.fromkeys(column.idle_names, (column.role, *_IDLE, 0.0, n_gaps))
    index = pd.Index(list(rows), name="column", tupleize_cols=False)
    return pd.DataFrame(list(rows.values()), index, ["role", "done", "why", "influence", "gaps"])


def _influences(recipe: Recipe) -> tuple[dict[Any, float], dict[Any, str]]:
    """By column: the factor on its variance, and why it is low."""
    weights, doubts = defaultdict(list), defaultdict(set)
    if isinstance(mixing := recipe.coding, Mixing):
        owners = [column.name for column in recipe.used for _ in range(column.width)]
        marks = mixing.influence.weight, mixing.influence.is_telling, mixing.influence.copies
        for coder, weight, is_telling, copies in zip(mixing.coders, *marks, strict=True):
            for name in () if isinstance(coder, Blank) else {owners[s] for s in coder.sources}:
                weights[name].append(weight)
                doubts[name].add(_NOISE if not is_telling else _COPY if copies > 1.5 else "")
    agreed = {name: min(own) for name, own in doubts.items() if len(own) == 1 and min(own)}
    return {name: float(np.mean(own)) for name, own in weights.items()}, agreed


def _guesses(recipe: Recipe) -> dict[str, list[Any]]:
    """The guesses that go beyond numbers and categories."""
    guessed = [c for c in recipe.used if c.why not in (Reason.ASKED, Reason.ASKED_CYCLE)]
    bold = (role for role in ROLES.values() if role.is_bold_guess)
    return {str(role.title): [c.label for c in guessed if type(c) is role] for role in bold} | {
        _WITH_UNITS: [column.name for column in guessed if column.unit is not None],
        _WITH_BLANKS: [column.name for column in guessed if column.has_blanks],
    }


def _treatment(recipe: Recipe, table: pd.DataFrame) -> list[str]:
    """What was done beyond choosing and scaling the columns."""
    used, doubts, gaps = recipe.used, _influences(recipe)[1], table["gaps"].to_dict()
    groups: dict[str, list[Any]] = {
        role.title: [c.label for c in recipe.columns or () if c.title == role.title]
        for role in ROLES.values()
        if role.title
    }
    groups |= {
        _WITH_UNITS: [c.name for c in used if c.unit is not None],
        "Counted only in the row's total, as others vary more": [
            counted(len(idle), "column") for c in used if (idle := c.idle_names)
        ],
        "Kept on the scale that they share": [c.name for c in used if getattr(c, "battery", ())],
        "Centred on each row's own mean": [c.label for c in used if c.is_centred],
        _WITH_BLANKS: [c.name for c in used if c.has_blanks],
        "Given little influence, as no other column agrees with them": [
            c.name for c in used if doubts.get(c.name) == _NOISE
        ],
        "Given less influence, as near-copies": [
            c.name for c in used if doubts.get(c.name) == _COPY
        ],
        "Gaps filled from similar rows": [
            f"{c.label} ({gaps[c.name]:,})" for c in used if gaps[c.name] and not c.has_blanks
        ],
    }
    return [f"{title}: {listed(names, 30)}." for title, names in groups.items() if names]
