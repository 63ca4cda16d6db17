"""A choice among the trials of a study, as plain data."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any

import pandas as pd

from ..objectives import pareto_front
from ..output.text import counted, shortened
from ..points.views import LOCAL, OWN, SHAPE
from ..verdict.verdict import Verdict
from .constraints import Constraints, Why
from .entry import Entry
from .format import (
    CLUMPS,
    COARSER,
    EARLIER,
    FINER,
    ISLANDS,
    LAYERS,
    MERGED,
    SPLIT,
    SPOTS,
    STEERED,
    WHOLE,
)
from .record import Record

RULED_OUT_BY = "ruled_out_by"
_STRUCTURES = {"separate": "strong", "overlapping": "weak", "continuum": "none"}
_VIEWS = {OWN: "as the table is", SHAPE: "by shape", LOCAL: "by what neighbours share"}
_ADDED = {
    STEERED: "from the hints",
    EARLIER: "from the earlier model",
    SPOTS: "as spots on a background",
    ISLANDS: "with small groups set apart",
    LAYERS: "as layers side by side",
    WHOLE: "of all rows",
    FINER: "at a finer level",
    COARSER: "at a coarser level",
    CLUMPS: "of near-copies",
    SPLIT: "after your split",
    MERGED: "after your merge",
}


@dataclass(frozen=True, eq=False)
class Choice:
    """The chosen trial's number, and the trials of the ``record`` that it was chosen among.

    The ``usable`` ones begin with those that nothing rules out, best first. The ``unfit`` ones
    break a constraint of the user's own. Both are of one view, and ``why`` says what rules each
    out. Levels, edits and the trials of other views stand ``aside``.
    """

    number: int
    record: Record
    constraints: Constraints
    selector: str
    usable: list[Entry]
    unfit: list[Entry]
    aside: list[Entry]
    front: set[int]
    why: Why

    @property
    def entry(self) -> Entry:
        return self.record.entries[self.number]

    @property
    def view(self) -> str:
        return self.constraints.view

    @property
    def verdict(self) -> Verdict:
        return self.constraints.verdict

    @property
    def complete(self) -> bool:
        return self.record.complete

    @property
    def structure(self) -> str:
        return _STRUCTURES.get(self.verdict.name or "", "unknown")

    @property
    def geometry(self) -> str:
        return str(self.record.subject.get("geometry", {}).get("name", "unknown"))

    @property
    def n_sampled(self) -> int | None:
        sample = self.record.sample
        return len(sample) if sample is not None and self.record.subject["max_rows"] else None

    @property
    def algorithms(self) -> list[str]:
        """The names of the usable trials' algorithms, in the order in which they were given."""
        present = {entry.algorithm for entry in self.usable}
        given = [name for name in self.record.subject.get("algorithms", ()) if name in present]
        return given + sorted(present.difference(given))

    @cached_property
    def suggested(self) -> set[int]:
        """The trials whose parameters are the user's own."""
        return {entry.number for entry in self.record.scored if entry.is_suggested}

    def has(self, number: int) -> bool:
        """Whether a trial may be made the chosen one."""
        return any(entry.number == number for entry in self.usable + self.aside)

    @property
    def is_whole(self) -> bool:
        """Whether the chosen trial has one cluster, and so no scores."""
        return self.entry.k == 1

    @property
    def cuts(self) -> "Choice":
        """The same choice with the trials of one cluster aside, so that the others compete."""
        uncut = [entry for entry in self.usable + self.unfit if entry.k == 1]
        usable = [entry for entry in self.usable if entry.k != 1]
        if not (uncut and usable):
            return self
        unfit = [entry for entry in self.unfit if entry.k != 1]
        why = self.constraints.passed_over(usable) | {e.number: self.why[e.number] for e in unfit}
        usable.sort(key=lambda entry: (entry.number in why, entry.t))
        eligible = [entry for entry in usable if entry.number not in why]
        is_on_front = pareto_front(*zip(*map(_shown_scores, eligible), strict=True))
        front = {entry.number for entry in compress(eligible, is_on_front)}
        aside = self.aside + uncut
        return replace(self, usable=usable, unfit=unfit, aside=aside, front=front, why=why)

    @property
    def rivals(self) -> list[Entry]:
        """The trials that compete and have a finite T_k, best first."""
        cuts = self.cuts
        return [e for e in cuts.usable if e.number not in cuts.why and e.t < math.inf]

    @property
    def best_cut(self) -> Entry:
        """The chosen trial, or if that leaves the table whole, its best rival."""
        return next(iter(self.rivals), self.entry) if self.is_whole else self.entry

    @property
    def distinct(self) -> list[Entry]:
        """The usable trials, with only the first of those that found the same partition."""
        first: dict[Any, Entry] = {}
        return [entry for entry in self.usable if first.setdefault(entry.scores, entry) is entry]

    @cached_property
    def of_all_views(self) -> pd.DataFrame:
        """A row for each usable, unfit and aside trial. Two views' scores cannot be compared."""
        entries = self.usable + self.unfit + self.aside
        numbers = [entry.number for entry in entries]
        scores = list(map(_shown_scores, entries))
        front = self.cuts.front
        columns = {
            "algorithm": [entry.algorithm for entry in entries],
            "k": [entry.k or entry.trial.params.get("k", 0) for entry in entries],
            "compactness": [compactness for compactness, _ in scores],
            "separability": [separability for _, separability in scores],
            "t": [math.nan if entry.k == 1 else entry.t for entry in entries],
            "noise": [entry.noise for entry in entries],
            "on_front": [number in front for number in numbers],
            "params": [entry.params for entry in entries],
            "trial": numbers,
            RULED_OUT_BY: pd.Series(map(self.why.get, numbers), numbers, object),
        }
        return pd.DataFrame(columns, numbers)

    @property
    def table(self) -> pd.DataFrame:
        """The rows of the usable trials."""
        return self.of_all_views[: len(self.usable)].copy()

    @property
    def every_row(self) -> pd.DataFrame:
        """The rows of the usable trials, and then of the unfit ones."""
        return self.of_all_views[: len(self.usable) + len(self.unfit)]

    @property
    def distinct_front(self) -> pd.DataFrame:
        rows = self.of_all_views.loc[[entry.number for entry in self.distinct]]
        return rows[rows["on_front"]]

    @cached_property
    def row(self) -> pd.Series:
        return self.of_all_views.loc[self.number]

    def settings(self, row: Any) -> list[str]:
        """Each parameter of a row's trial as name=value, less our own k, which is shown anyway."""
        params = row.params.items()
        shown = ((name, v) for name, v in params if name != "k" or row.trial in self.suggested)
        return [f"{name}={v:.4g}" if isinstance(v, float) else f"{name}={v}" for name, v in shown]

    def equal_t_levels(self) -> list[float]:
        """The T_k of the best cut, and a few worse ones."""
        best = self.best_cut.t
        worse = (float(f"{best * factor:.2g}") for factor in (1.5, 2.5, 5))
        return [best, *worse] if 0 < best < math.inf else []

    def headline(self, groups: str | None = None) -> str:
        """The answer in a line. ``groups`` words what they are, in place of the verdict."""
        verdict = self.verdict.name
        answer = clusters_by(self.row["k"], self.row["algorithm"])
        answer += "" if self.view == OWN else f", {view_in_words(self.view)}"
        if groups:
            answer += f", {groups}"
        elif self.is_whole and verdict == "continuum":
            answer += ": a continuum (no natural groups) stays whole"
        elif self.is_whole and verdict:
            answer += f", though there are {verdict} groups"
        elif verdict == "continuum":
            answer += ", cut from a continuum (no natural groups)"
        elif verdict:
            answer += f", {verdict} groups ({self.structure} structure)"
        if self.verdict.provisional:
            answer += " (a provisional verdict)" if verdict else ", with no verdict"
        if self.n_sampled:
            n_rows = self.record.subject["data"]["rows"]
            # Only rows that their weights repeat can outnumber the table's.
            rows = f"of {n_rows:,}" if self.n_sampled < n_rows else "weighted"
            answer += f" (searched on a sample of {self.n_sampled:,} {rows} rows)"
        return answer if self.complete else f"{answer} [incomplete search]"


def _shown_scores(entry: Entry) -> tuple[float, float]:
    """A trial's C and s. Those that one cluster has in a study only stand in, and are NaN here."""
    return entry.scores if entry.scores and entry.k != 1 else (math.nan, math.nan)


def clusters_by(k: int, algorithm: str) -> str:
    return f"{counted(k, 'cluster')} {found_by(algorithm)}"


def found_by(algorithm: str) -> str:
    return _ADDED.get(algorithm, f"by {algorithm}")


def view_in_words(view: str) -> str:
    return _VIEWS.get(view) or shortened(view, 48)
