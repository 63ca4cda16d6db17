"""The table of trials, read from a study alone."""

import math
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from optuna import Study
from optuna.trial import FrozenTrial, TrialState

from ...objectives import Verdict, pareto_front, t_index
from ..format import (
    LIMITS,
    METRIC_NAMES,
    OUTLIERS,
    VERDICT,
    algorithm_of,
    claimed_key,
    read_record,
    violation_of,
)
from ..planning.limits import Limits
from ..planning.settings import Setting


class NoUsableTrialError(ValueError):
    pass


def results(study: Study) -> pd.DataFrame:
    """One row for each usable trial, least T_k first, indexed by the trial's number.

    The columns are algorithm, k, compactness, separability, t, noise (a share of the rows),
    on_front, params and trial. Trials that break a constraint are left out. After a
    ClusterSearch, the partitions that it could choose from come first and make the front.
    """
    return trial_table(study, None)[0]


def trial_table(study: Study, limits: Limits | None) -> tuple[pd.DataFrame, int]:
    """The table, and how many of its first rows may be chosen.

    It holds only what the given ``limits`` admit. Those of the study's last search hide no row.
    """
    order = {name: i for i, name in enumerate(read_record(study).get("algorithms", ()))}
    trials, attributes = study.get_trials(deepcopy=False), study.user_attrs
    admitted = usable = list(filter(_is_usable, trials))
    if last := limits or (attributes.get(LIMITS) and Limits(**attributes[LIMITS])):
        admitted = [trial for trial in usable if last.admit(trial.user_attrs)]
    if not (usable := admitted if limits else usable):
        raise NoUsableTrialError(_why_nothing_is_usable(trials))
    # Scores compare only where the same rows were set aside, so the latest trial's are taken.
    n_outliers = (admitted or usable)[-1].user_attrs.get(OUTLIERS, 0)
    rows = [_row(trial) for trial in usable if trial.user_attrs.get(OUTLIERS, 0) == n_outliers]
    first = {trial.number for trial in _favoured(attributes.get(VERDICT, {}), admitted)}
    # Trial numbers come last, because they depend on timing where processes share a study.
    rows.sort(
        key=lambda row: (
            row["trial"] not in first,
            row["t"],
            -row["separability"],
            -row["compactness"],
            order.get(row["algorithm"], len(order)),
            repr(row["params"]),
        )
    )
    n_eligible = sum(row["trial"] in first for row in rows) or len(rows)
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    front = pareto_front(*(columns[name][:n_eligible] for name in METRIC_NAMES))
    columns["on_front"][:n_eligible] = front.tolist()
    return pd.DataFrame(columns, index=np.array(columns["trial"])), n_eligible


def _favoured(verdict: dict[str, Any], trials: list[FrozenTrial]) -> list[FrozenTrial]:
    """The trials that the stored verdict narrows the choice to.

    A continuum gets a few segments of usable size. Weak evidence gets a few clusters, as does a
    continuum that has no such segments.
    """
    few = [t for t in trials if t.user_attrs.get("k", math.inf) <= Verdict.most_segments]
    segments = [
        trial
        for trial in few
        if trial.user_attrs.get("smallest_cluster", 0) >= verdict.get("least_segment", math.inf)
        and trial.user_attrs["noise"] <= Verdict.most_segment_noise
    ]
    return segments or (few if verdict.get("few_clusters") else []) or trials


def params_of(trial: FrozenTrial) -> dict[str, Any]:
    """The algorithm's parameters under their own names."""
    if (key := claimed_key(trial)) is None:
        return dict(trial.params)
    # The key is JSON, so a choice such as a tuple or a function is only in the trial itself.
    setting, objects = Setting.from_key(key), trial.params.values()
    by_key = {Setting("", {"": v}).key: v for v in objects if not isinstance(v, str | int | float)}
    if not by_key:
        return setting.params
    return {n: by_key.get(Setting("", {"": v}).key, v) for n, v in setting.params.items()}


def _is_usable(trial: FrozenTrial) -> bool:
    return (
        trial.state == TrialState.COMPLETE
        and len(trial.values) >= 2
        and bool(np.isfinite(trial.values[:2]).all())
        and not violation_of(trial)
    )


def _row(trial: FrozenTrial) -> dict[str, Any]:
    compactness, separability = trial.values[:2]
    return {
        "algorithm": algorithm_of(trial),
        "k": trial.user_attrs.get("k", trial.params.get("k", 0)),
        "compactness": compactness,
        "separability": separability,
        "t": t_index(compactness, separability),
        "noise": trial.user_attrs.get("noise", 0.0),
        "on_front": False,
        "params": params_of(trial),
        "trial": trial.number,
    }


def _why_nothing_is_usable(trials: list[FrozenTrial]) -> str:
    def reason(trial: FrozenTrial) -> str:
        if trial.state != TrialState.COMPLETE:
            return str(trial.user_attrs.get("reason", "It did not finish."))
        if len(trial.values) < 2:
            return "It has one objective, not (compactness, separability)."
        return "It breaks a constraint or a limit."

    if not trials:
        return "The study has no trials. Run it first, or allow more time or trials."
    common = Counter(map(reason, trials)).most_common(3)
    causes = " ".join(f"{count} of {len(trials)}: {text}" for text, count in common)
    return f"No trial is usable. {causes} Try other algorithms, parameters or limits."
