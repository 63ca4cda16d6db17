"""The answer of a study."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import pandas as pd
from optuna import Study
from optuna.trial import FrozenTrial

from ...objectives import select_point
from ..format import COMPLETE, METRIC_NAMES, read_record, unpack
from .results import TrialFilter, trial_table
from .verdict import verdict


@dataclass(frozen=True, eq=False)
class Choice:
    """The chosen trial, the table that it was chosen from, and what the study says of itself."""

    number: int
    trials: dict[int, FrozenTrial]
    table: pd.DataFrame
    algorithms: list[str]
    geometry: str
    structure: str
    complete: bool
    n_rows: int | None
    n_sampled: int | None
    failures: list[str] = field(default_factory=list)
    was_interrupted: bool = False
    verdict: str | None = None

    @property
    def trial(self) -> FrozenTrial:
        return self.trials[self.number]

    @cached_property
    def row(self) -> pd.Series:
        return self.table.loc[self.number]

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
        answer = f"{self.row['k']} clusters by {self.row['algorithm']}"
        if self.structure == "none":
            answer = f"The data show no clusters (best partition: k={self.row['k']}, "
            answer += f"{self.row['algorithm']})"
        elif self.structure != "unknown":
            answer += f", {self.structure} structure"
        if self.n_sampled:
            answer += f" (searched on a sample of {self.n_sampled:,} of {self.n_rows:,} rows)"
        return answer if self.complete else f"{answer} [incomplete search]"


def read_choice(
    study: Study, selector: str = "t", weight: float = 0.5, keep: TrialFilter | None = None
) -> Choice:
    record, table = read_record(study), trial_table(study, keep)
    eligible = table
    if len(study.directions) > 2:
        eligible = table[table["trial"].isin([trial.number for trial in study.best_trials])]
    c, s = eligible["compactness"], eligible["separability"]
    number = int(eligible.index[select_point(c, s, selector=selector, weight=weight)])
    trials = study.get_trials(deepcopy=False)
    present = set(table["algorithm"])
    names = dict.fromkeys([*record.get("algorithms", ()), *sorted(present)])
    return Choice(
        number=number,
        trials={usable: trials[usable] for usable in table.index},
        table=table,
        algorithms=[name for name in names if name in present],
        geometry=record.get("geometry", {}).get("name", "unknown"),
        structure=verdict(trials[usable] for usable in table.index),
        n_rows=record.get("data", {}).get("rows"),
        n_sampled=len(unpack(record["sample"])) if record.get("max_rows") else None,
        complete=study.user_attrs.get(COMPLETE, True),
    )


def select(study: Study, selector: str = "t", *, weight: float = 0.5) -> FrozenTrial:
    """The chosen trial of the front.

    Parameters
    ----------
    selector : "t", "separability", "product" or "weighted"
        Least T_k = (1 - C) / s, greatest s, greatest C * s, or greatest
        ``weight`` * C + (1 - ``weight``) * s. Objectives after the first two only break ties.
    """
    return read_choice(study, selector, weight).trial
