"""The answer of a study."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from optuna import Study
from optuna.trial import FrozenTrial

from ..._compat.stored import verdict_of_format_1
from ...hints.hints import Hints
from ...objectives import Array, select_point
from ..format import COMPLETE, METRIC_NAMES, STEERED, VERDICT, read_record, unpack
from ..planning.limits import Limits
from .results import trial_tables

_STRUCTURES = {"separate": "strong", "overlapping": "weak", "continuum": "none"}


@dataclass(frozen=True, eq=False)
class Choice:
    """The chosen trial, the table that it was chosen from, and what the study says of itself."""

    number: int
    trials: dict[int, FrozenTrial]
    table: pd.DataFrame
    n_eligible: int
    ruled_out: pd.DataFrame
    algorithms: list[str]
    geometry: str
    stored_verdict: dict[str, Any]
    complete: bool
    n_rows: int | None
    n_sampled: int | None
    failures: list[str] = field(default_factory=list)
    was_interrupted: bool = False

    @property
    def trial(self) -> FrozenTrial:
        return self.trials[self.number]

    @property
    def verdict(self) -> str | None:
        return self.stored_verdict["verdict"]

    @property
    def is_provisional(self) -> bool:
        return bool(self.stored_verdict.get("provisional"))

    @property
    def structure(self) -> str:
        return _STRUCTURES.get(self.verdict or "", "unknown")

    @cached_property
    def every_row(self) -> pd.DataFrame:
        """The table, and then the rows that are ruled out."""
        return pd.concat([self.table, self.ruled_out]) if len(self.ruled_out) else self.table

    @cached_property
    def row(self) -> pd.Series:
        return (self.table if self.number in self.table.index else self.ruled_out).loc[self.number]

    @cached_property
    def rivals(self) -> tuple[Array, Array, Array, Array]:
        """The number, T_k, k and algorithm of the trials that may be chosen, best first."""
        trials, t, k, by = (
            self.table[n].to_numpy()[: self.n_eligible] for n in ("trial", "t", "k", "algorithm")
        )
        return trials[scored := np.isfinite(t)], t[scored], k[scored], by[scored]

    @cached_property
    def distinct(self) -> pd.DataFrame:
        """The table, with one row for a partition that several trials found."""
        return self.table.drop_duplicates(METRIC_NAMES)

    @property
    def distinct_front(self) -> pd.DataFrame:
        return self.distinct[self.distinct["on_front"]]

    def equal_t_levels(self) -> list[float]:
        """The T_k of the choice, and a few worse ones."""
        best = float(self.row["t"])
        worse = (float(f"{best * factor:.2g}") for factor in (1.5, 2.5, 5))
        return [best, *worse] if 0 < best < math.inf else []

    def headline(self) -> str:
        """The answer in a line."""
        k, source = self.row["k"], found_by(self.row["algorithm"])
        answer = f"{k} clusters {source}"
        if self.verdict == "continuum":
            answer += ", cut from a continuum (no natural groups)"
        elif self.verdict:
            answer += f", {self.verdict} groups ({self.structure} structure)"
        if self.is_provisional:
            answer += " (a provisional verdict)" if self.verdict else ", with no verdict"
        if self.n_sampled:
            answer += f" (searched on a sample of {self.n_sampled:,} of {self.n_rows:,} rows)"
        return answer if self.complete else f"{answer} [incomplete search]"


def found_by(algorithm: str) -> str:
    return "from the hints" if algorithm == STEERED else f"by {algorithm}"


def read_choice(
    study: Study,
    selector: str = "t",
    weight: float = 0.5,
    limits: Limits | None = None,
    hints: Hints | None = None,
) -> Choice:
    record, (table, n_eligible, ruled_out) = read_record(study), trial_tables(study, limits, hints)
    numbers, c, s = (table[name].to_numpy()[:n_eligible] for name in ("trial", *METRIC_NAMES))
    if len(study.directions) > 2:
        is_best = np.isin(numbers, [trial.number for trial in study.best_trials])
        is_best |= not is_best.any()  # Optuna has no best trial where each breaks some hint
        numbers, c, s = numbers[is_best], c[is_best], s[is_best]
    every, attributes = study.get_trials(deepcopy=False), study.user_attrs
    trials = {
        number: every[number] for number in (*table.index.tolist(), *ruled_out.index.tolist())
    }
    present = set(table["algorithm"])
    names = dict.fromkeys([*record.get("algorithms", ()), *sorted(present)])
    return Choice(
        number=int(numbers[select_point(c, s, selector=selector, weight=weight)]),
        trials=trials,
        table=table,
        n_eligible=n_eligible,
        ruled_out=ruled_out,
        algorithms=[name for name in names if name in present],
        geometry=record.get("geometry", {}).get("name", "unknown"),
        stored_verdict=attributes.get(VERDICT) or {"verdict": verdict_of_format_1(trials.values())},
        n_rows=record.get("data", {}).get("rows"),
        n_sampled=len(unpack(record["sample"])) if record.get("max_rows") else None,
        complete=attributes.get(COMPLETE, True),
    )


def select(study: Study, selector: str = "t", *, weight: float = 0.5) -> FrozenTrial:
    """The chosen trial of a study's Pareto front.

    Objectives after the first two only break ties.

    Parameters
    ----------
    study : optuna.Study
        One that an :class:`Objective` or a :class:`ClusterSearch` has filled.
    selector : "t", "separability", "product" or "weighted"
        Least T_k = (1 - C) / s, greatest s, greatest C * s, or greatest weighted sum.
    weight : float
        Of C in the weighted sum. That of s is 1 - ``weight``.

    Returns
    -------
    optuna.trial.FrozenTrial
        :meth:`Objective.labels` gives its labels.

    Examples
    --------
    >>> from cvi_tune import ClusterSearch, select
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> study = ClusterSearch().fit(X).study_
    >>> select(study).user_attrs["k"]
    3
    """
    return read_choice(study, selector, weight).trial
