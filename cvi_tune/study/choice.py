"""A choice among the trials of a study, as plain data."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array
from ..output.text import shortened
from ..points.views import LOCAL, OWN, SHAPE
from .format import (
    CLUMPS,
    COARSER,
    EARLIER,
    FINER,
    MERGED,
    METRIC_NAMES,
    SPLIT,
    SPOTS,
    STEERED,
    Verdict,
)

RULED_OUT_BY = "ruled_out_by"
_STRUCTURES = {"separate": "strong", "overlapping": "weak", "continuum": "none"}
_VIEWS = {OWN: "as the table is", SHAPE: "by shape", LOCAL: "by what neighbours share"}
_ADDED = {
    STEERED: "from the hints",
    EARLIER: "from the earlier model",
    SPOTS: "as spots on a background",
    FINER: "at a finer level",
    COARSER: "at a coarser level",
    CLUMPS: "of near-copies",
    SPLIT: "after your split",
    MERGED: "after your merge",
}


@dataclass(frozen=True, eq=False)
class Choice:
    """The chosen trial's number, the table that it was chosen from, and what the study is about.

    The ``table`` begins with the trials that nothing rules out. Those that break a constraint of
    the user's own are apart, as ``infeasible``. The ``suggested`` ones have the user's parameters.
    Both tables are of one ``view``. Levels, edits and the trials of other views stand ``aside``.
    """

    number: int
    table: pd.DataFrame
    infeasible: pd.DataFrame
    aside: pd.DataFrame
    view: str
    suggested: frozenset[int]
    algorithms: list[str]
    geometry: str
    verdict: Verdict
    complete: bool
    n_rows: int | None
    n_sampled: int | None

    @property
    def structure(self) -> str:
        return _STRUCTURES.get(self.verdict.name or "", "unknown")

    @cached_property
    def every_row(self) -> pd.DataFrame:
        """The table, and then the infeasible rows."""
        return pd.concat([self.table, self.infeasible]) if len(self.infeasible) else self.table

    @property
    def ruled_out(self) -> pd.DataFrame:
        return self.every_row[self.every_row[RULED_OUT_BY].notna()]

    @property
    def eligible(self) -> pd.DataFrame:
        return self.table[self.table[RULED_OUT_BY].isna()]

    @cached_property
    def row(self) -> pd.Series:
        tables = self.table, self.infeasible, self.aside
        return next(table for table in tables if self.number in table.index).loc[self.number]

    @cached_property
    def of_all_views(self) -> pd.DataFrame:
        """Every row, and then those that stand aside. Their scores cannot be compared."""
        return pd.concat([self.every_row, self.aside]) if len(self.aside) else self.every_row

    @cached_property
    def rivals(self) -> tuple[Array, Array, Array, Array]:
        """The number, T_k, k and algorithm of the trials that may be chosen, best first."""
        rows = (eligible := self.eligible)[np.isfinite(eligible["t"])]
        trials, t, k, by = (rows[name].to_numpy() for name in ("trial", "t", "k", "algorithm"))
        return trials, t, k, by

    @cached_property
    def distinct(self) -> pd.DataFrame:
        """The table, with one row for a partition that several trials found."""
        return self.table.drop_duplicates(METRIC_NAMES)

    @property
    def distinct_front(self) -> pd.DataFrame:
        return self.distinct[self.distinct["on_front"]]

    def settings(self, row: Any) -> list[str]:
        """Each parameter of a row's trial as name=value, less our own k, which is shown anyway."""
        params = row.params.items()
        shown = ((name, v) for name, v in params if name != "k" or row.trial in self.suggested)
        return [f"{name}={v:.4g}" if isinstance(v, float) else f"{name}={v}" for name, v in shown]

    def equal_t_levels(self) -> list[float]:
        """The T_k of the choice, and a few worse ones."""
        best = float(self.row["t"])
        worse = (float(f"{best * factor:.2g}") for factor in (1.5, 2.5, 5))
        return [best, *worse] if 0 < best < math.inf else []

    def headline(self, groups: str | None = None) -> str:
        """The answer in a line. ``groups`` words what they are, in place of the verdict."""
        verdict = self.verdict.name
        answer = f"{self.row['k']} clusters {found_by(self.row['algorithm'])}"
        answer += "" if self.view == OWN else f", {view_in_words(self.view)}"
        if groups:
            answer += f", {groups}"
        elif verdict == "continuum":
            answer += ", cut from a continuum (no natural groups)"
        elif verdict:
            answer += f", {verdict} groups ({self.structure} structure)"
        if self.verdict.provisional:
            answer += " (a provisional verdict)" if verdict else ", with no verdict"
        if self.n_sampled and self.n_rows:
            # Only rows that their weights repeat can outnumber the table's.
            rows = f"of {self.n_rows:,}" if self.n_sampled < self.n_rows else "weighted"
            answer += f" (searched on a sample of {self.n_sampled:,} {rows} rows)"
        return answer if self.complete else f"{answer} [incomplete search]"


def found_by(algorithm: str) -> str:
    return _ADDED.get(algorithm, f"by {algorithm}")


def view_in_words(view: str) -> str:
    return _VIEWS.get(view) or shortened(view, 48)
