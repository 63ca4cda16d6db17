"""What a recipe did, for each column and in sentences."""

from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Matrix
from ...output.text import counted, listed
from ..roles.column import Column, Reason, owners_of, spans_of
from ..roles.every import ROLES
from ..roles.numbers import Measurement
from ..table import Table
from .coders import Blank
from .gap_codes import code_in_words
from .odd_rows import odd_rows
from .recipe import Recipe
from .table_coding import TableCoding
from .units import unit_name

SCALED = {None: "Not scaled", "standard": "Standardised", "robust": "Scaled robustly"}
_FACTS = ["role", "done", "why", "influence", "gaps"]
_WITH_UNITS = "Read as numbers, with their units"
_STRETCHED = "Each row was stretched over all the steps, and the profiles speak of those"
_CUT = "Compared only on the steps that nearly all rows have"
_WITH_BLANKS = "Empty in blocks, which was taken as 'does not apply'"
_LEAST_COPIES = 1.5
_IDLE = "counted only in the row's total", "other columns vary more for their mean"


class _Discount(Enum):
    """Why a column has less influence: in ``columns_``, and as the title of a sentence."""

    NOISE = (
        "no other column agrees with it, and it has no valley of its own",
        "Given little influence, as no other column agrees with them",
    )
    COPY = "it is nearly a copy of another column", "Given less influence, as near-copies"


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
        return cls(
            n_rows=n_rows,
            columns=[name for c in recipe.used if c.is_clustered for name in c.names],
            left_out={c.name: c.why_in_words for c in unused},
            scale=coding.scale,
            scale_reason=coding.reason,
            dropped=table.dropped,
            notes=[*treatment, *table.notes, *table.guesses, *strays],
            row_word=table.grid.row_word,
            noun=noun,
            doubts=[*odd_rows(table, recipe.used, cells, noun), *table.doubts],
            guesses=[*_guesses(recipe), *table.guesses, *strays[:3]],
            source=table.grid.source,
            reasons={c.name: c.why for c in unused},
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
    """Tabulate each column's role, what was done, why, its influence and its gaps."""
    scaled = SCALED[recipe.coding.scale].lower()
    if recipe.columns is None:
        same = Measurement.role, scaled, Reason.NUMBERS.value, 1.0, 0
        index = pd.Index(recipe.names or range(cells.shape[1]), name="column", tupleize_cols=False)
        return pd.DataFrame(dict(zip(_FACTS, same, strict=True)), index)
    spans, (weights, discounts), rows = spans_of(recipe.used), _influences(recipe), dict[Any, Any]()
    for column in (*recipe.columns, *(recipe.log.left_out if recipe.log else ())):
        done, why, span = [column.done or scaled], [column.why_in_words], spans.get(column.name)
        n_gaps = int(np.isnan(cells[:, span[0]]).sum()) if span else 0
        if column.unit is not None:
            unit = unit_name(column.unit)
            done.insert(0, f"read in {unit}" if unit else "read with K, M or B")
        if column.missing and column.is_used:
            codes = dict.fromkeys(map(code_in_words, column.missing))
            done.append(f"{listed(codes)} taken as a gap")
        if column.is_centred:
            done.append("centred on the row's mean")
        if column.has_blanks:
            done.append("an empty cell taken as 'does not apply'")
        elif n_gaps:
            done.append(f"{counted(n_gaps, 'gap')} filled from similar rows")
        if column.name in discounts:
            done.append("given less influence")
            why.append(discounts[column.name].value[0])
        influence = weights.get(column.name, 1.0) if span and column.is_clustered else 0.0
        facts = [column.role, "; ".join(done), "; ".join(why), influence, n_gaps]
        rows |= dict.fromkeys(column.names, facts)
        rows |= dict.fromkeys(column.idle_names, (column.role, *_IDLE, 0.0, n_gaps))
    index = pd.Index(list(rows), name="column", tupleize_cols=False)
    return pd.DataFrame(list(rows.values()), index, _FACTS)


def _influences(recipe: Recipe) -> tuple[dict[Any, float], dict[Any, _Discount]]:
    """Return the factor on each column's variance, and why it is low if all its coders agree."""
    weights, found = defaultdict(list), defaultdict(set)
    if isinstance(coding := recipe.coding, TableCoding):
        owners, influence = owners_of(recipe.used), coding.influence
        marks = influence.weight, influence.is_telling, influence.copies > _LEAST_COPIES
        for coder, weight, is_telling, is_copy in zip(coding.coders, *marks, strict=True):
            discount = _Discount.NOISE if not is_telling else _Discount.COPY if is_copy else None
            for name in () if isinstance(coder, Blank) else {owners[s].name for s in coder.sources}:
                weights[name].append(weight)
                found[name].add(discount)
    agreed = {name: why for name, (why, *others) in found.items() if why and not others}
    return {name: float(np.mean(own)) for name, own in weights.items()}, agreed


def _by_treatment(columns: list[Column]) -> dict[str, list[Any]]:
    """List the columns under the title of each thing that their roles did to them."""
    titles = filter(None, (role.title for role in ROLES.values()))
    used = [column for column in columns if column.is_used]
    return {title: [c.label for c in columns if c.title == title] for title in titles} | {
        _WITH_UNITS: [c.name for c in used if c.unit is not None],
        "Counted only in the row's total, as others vary more": [
            counted(len(idle), "column") for c in used if (idle := c.idle_names)
        ],
        "Kept on the scale that they share": [c.name for c in used if c.battery],
        "Centred on each row's own mean": [c.label for c in used if c.is_centred],
        _STRETCHED: [c.label for c in used if c.is_stretched],
        _CUT: [f"{c.name} to {c.names[c.n_shared - 1]}" for c in used if c.n_shared],
        _WITH_BLANKS: [c.name for c in used if c.has_blanks],
    }


def _guesses(recipe: Recipe) -> list[str]:
    """Word the guesses that go beyond numbers and categories."""
    guessed = [c for c in recipe.used if c.why not in (Reason.ASKED, Reason.ASKED_CYCLE)]
    bold = [str(role.title) for role in ROLES.values() if role.is_bold_guess]
    groups, titles = _by_treatment(guessed), (*bold, _STRETCHED, _CUT, _WITH_UNITS, _WITH_BLANKS)
    return [f"{title}: {listed(groups[title], 6)}." for title in titles if groups[title]]


def _treatment(recipe: Recipe, table: pd.DataFrame) -> list[str]:
    """Word what was done beyond choosing and scaling the columns."""
    used, discounts, gaps = recipe.used, _influences(recipe)[1], table["gaps"].to_dict()
    groups = _by_treatment(recipe.columns or [])
    for why in _Discount:
        groups[why.value[1]] = [c.name for c in used if discounts.get(c.name) is why]
    filled = (c for c in used if gaps[c.name] and not c.has_blanks)
    groups["Gaps filled from similar rows"] = [f"{c.label} ({gaps[c.name]:,})" for c in filled]
    return [f"{title}: {listed(names, 30)}." for title, names in groups.items() if names]
