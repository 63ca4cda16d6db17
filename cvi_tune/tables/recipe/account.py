"""What a recipe did, for each column and in sentences."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Matrix
from ...output.text import counted, listed
from ..roles.every import ROLES
from ..roles.numbers import Measurement
from ..roles.role import Extra, Reason, Role, names_in, owners_of, with_starts
from ..table import Table
from .coders import Blank, Coder
from .fitted import FittedRecipe
from .odd_rows import odd_rows
from .wording import lines_in_words

_SCALED = {None: "Not scaled", "standard": "Standardised", "robust": "Scaled robustly"}
_AS_DISTANCES = "Read the numbers as the distances between the rows."
_FACTS = ["role", "done", "why", "influence", "gaps"]
_BOLD_EXTRAS = (Extra.STRETCHED, Extra.CUT, Extra.UNITS, Extra.BLANKS)
_IDLE = ("counted only in the row's total", "other columns vary more for their mean")
_LEAST_COPIES = 1.5
# Why a column has less influence, and the title of the sentence that lists such columns
_NOISE = "no other column agrees with it, and it has no valley of its own"
_COPY = "it is nearly a copy of another column"
_DISCOUNTS = {
    _NOISE: "Given little influence, as no other column agrees with them",
    _COPY: "Given less influence, as near-copies",
}


@dataclass(frozen=True, eq=False)
class Account:
    """What was used of a table, and how."""

    n_rows: int
    columns: list[Any]
    scale: str | None
    scale_reason: str
    left_out: dict[Any, str] = field(default_factory=dict)  # in words, what ``reasons`` holds
    reasons: dict[Any, Reason] = field(default_factory=dict)
    dropped: dict[str, list[int]] = field(default_factory=dict)  # the lines, by their reason
    notes: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)  # the notes that a reader should check
    doubts: list[str] = field(default_factory=list)
    row_word: str = "row"  # what a row's number counts in the file
    noun: str = "row"  # what is clustered
    source: str | None = None  # the file's name

    @classmethod
    def of(
        cls, recipe: FittedRecipe, by_column: pd.DataFrame, cells: Matrix, table: Table | None
    ) -> "Account":
        coding = recipe.coding
        if table is None:
            notes = [_AS_DISTANCES] if recipe.metric == "precomputed" else []
            reason = "the metric is precomputed" if notes else coding.reason
            return cls(cells.shape[0], list(by_column.index), coding.scale, reason, notes=notes)
        every = _every_column(recipe)
        unused = [column for column in every if column.is_left_out]
        strays = table.stray_notes(
            [column.name for column in every if column.levels or not column.is_used]
        )
        noun = recipe.log.noun if recipe.log else "row"
        return cls(
            cells.shape[0],
            names_in(column for column in recipe.used if column.is_clustered),
            coding.scale,
            coding.reason,
            left_out={column.name: column.why_in_words for column in unused},
            reasons={column.name: column.why for column in unused},
            dropped=table.dropped,
            notes=_treatment(recipe, by_column) + table.notes + table.guesses + strays,
            guesses=_guesses(recipe) + table.guesses + strays[:3],
            doubts=odd_rows(table, recipe.used, cells, noun) + table.doubts,
            row_word=table.row_word,
            noun=noun,
            source=table.source,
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
            by_reason[f"Left out ({reason})"].append(name)
        shape = f"{counted(self.n_rows, self.noun)} and {counted(len(self.columns), 'column')}"
        lines = [f"Used {shape}: {listed(self.columns, 30)}.", *_listing(by_reason, 30)]
        lines.append(f"{_SCALED[self.scale]}: {self.scale_reason}.")
        for reason, rows in self.dropped.items():
            where = lines_in_words(self.row_word, rows)
            lines.append(f"Left out {counted(len(rows), 'row')} ({reason}): {where}.")
        return lines + self.notes + self.doubts


def column_table(recipe: FittedRecipe, cells: Matrix) -> pd.DataFrame:
    """Tabulate each column's role, what was done, why, its influence and its gaps."""
    scaled = _SCALED[recipe.coding.scale].lower()
    if recipe.columns is None:
        names = recipe.names or range(recipe.width)
        return _frame(
            names, [(Measurement.role, scaled, Reason.NUMBERS.value, 1.0, 0)] * len(names)
        )
    gaps = {column: np.isnan(cells[:, at]).sum() for column, at in with_starts(recipe.used)}
    coders = _coders_by_column(recipe)
    rows: dict[Any, Any] = {}
    for column in _every_column(recipe):
        n_gaps = gaps.get(column, 0)
        done = column.treatment(scaled)
        why = column.why_in_words
        if n_gaps and not column.has_blanks:
            done.append(f"{counted(n_gaps, 'gap')} filled from similar rows")
        discount = _discount(coders[column])
        if discount:
            done.append("given less influence")
            why += f"; {discount}"
        influence = np.mean([coder.weight for coder in coders[column]] or column.is_clustered)
        rows |= dict.fromkeys(column.names, (column.role, "; ".join(done), why, influence, n_gaps))
        rows |= dict.fromkeys(column.idle_names, (column.role, *_IDLE, 0.0, n_gaps))
    return _frame(rows, list(rows.values()))


def _frame(names: Any, facts: list[Any]) -> pd.DataFrame:
    return pd.DataFrame(facts, pd.Index(names, name="column", tupleize_cols=False), _FACTS)


def _every_column(recipe: FittedRecipe) -> list[Role]:
    columns = recipe.columns or []
    return columns + recipe.log.left_out if recipe.log else columns


def _coders_by_column(recipe: FittedRecipe) -> dict[Role, list[Coder]]:
    owners = owners_of(recipe.used)
    found = defaultdict(list)
    for coder in recipe.coding.coders:
        if not isinstance(coder, Blank):
            for owner in {owners[source] for source in coder.sources}:
                found[owner].append(coder)
    return found


def _discount(coders: list[Coder]) -> str | None:
    """Say why a column has less influence, if all its coders agree on that."""
    reasons = set(map(_discount_of, coders))
    return reasons.pop() if len(reasons) == 1 else None


def _discount_of(coder: Coder) -> str | None:
    if not coder.is_telling:
        return _NOISE
    return _COPY if coder.copies > _LEAST_COPIES else None


def _by_treatment(columns: list[Role]) -> dict[str, list[Any]]:
    """List the columns under the title of each thing that their roles did to them."""
    groups: dict[str, list[Any]] = {role.title: [] for role in ROLES.values() if role.title}
    groups |= {extra.value: [] for extra in Extra}
    for column in columns:
        if column.title:
            groups[column.title].append(column.label)
        if column.is_used:
            for extra, label in column.extras():
                groups[extra.value].append(label)
    return groups


def _guesses(recipe: FittedRecipe) -> list[str]:
    """Word the guesses that go beyond numbers and categories."""
    asked = (Reason.ASKED, Reason.ASKED_CYCLE)
    groups = _by_treatment([column for column in recipe.used if column.why not in asked])
    titles = [role.title for role in ROLES.values() if role.is_bold_guess]
    titles += [extra.value for extra in _BOLD_EXTRAS]
    return _listing({title: groups[title] for title in titles}, 6)


def _treatment(recipe: FittedRecipe, by_column: pd.DataFrame) -> list[str]:
    """Word what was done beyond choosing and scaling the columns."""
    groups = _by_treatment(recipe.columns or [])
    coders = _coders_by_column(recipe)
    for why, title in _DISCOUNTS.items():
        groups[title] = [column.name for column in recipe.used if _discount(coders[column]) == why]
    gaps = by_column["gaps"].to_dict()
    groups["Gaps filled from similar rows"] = [
        f"{column.label} ({gaps[column.name]:,})"
        for column in recipe.used
        if gaps[column.name] and not column.has_blanks
    ]
    return _listing(groups, 30)


def _listing(groups: dict[str, list[Any]], most: int) -> list[str]:
    return [f"{title}: {listed(names, most)}." for title, names in groups.items() if names]
