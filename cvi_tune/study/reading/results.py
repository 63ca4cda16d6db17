"""The table of trials, read from a study alone."""

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from optuna import Study
from optuna.trial import FrozenTrial, TrialState

from ...hints.hints import Hints
from ...objectives import Verdict, pareto_front, t_index
from ..format import (
    BY_SIZE,
    HINTS,
    LIMITS,
    METRIC_NAMES,
    OUTLIERS,
    STEERED,
    VERDICT,
    algorithm_of,
    claimed_key,
    read_record,
    stored,
)
from ..planning.limits import Limits
from ..planning.settings import Setting
from .constraints import ruled_out


class NoUsableTrialError(ValueError):
    pass


def results(study: Study) -> pd.DataFrame:
    """The table of a study's usable trials, least T_k first.

    Trials that break a constraint are left out. After a :class:`ClusterSearch`, the partitions
    that it could choose from come first, and make the front.

    Parameters
    ----------
    study : optuna.Study
        One that an :class:`Objective` or a :class:`ClusterSearch` has filled.

    Returns
    -------
    DataFrame
        Indexed by the trial's number. The columns are algorithm, k, compactness, separability, t,
        noise (a share of the rows), on_front, params and trial.

    Examples
    --------
    >>> from cvi_tune import ClusterSearch, results
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> study = ClusterSearch().fit(X).study_
    >>> int(results(study)["k"].iloc[0])
    3
    """
    return trial_tables(study).usable


class Tables(NamedTuple):
    """The first ``n_eligible`` rows of ``usable`` may be chosen. The rows of ``ruled_out`` break a
    constraint, which their column "why" names."""

    usable: pd.DataFrame
    n_eligible: int
    ruled_out: pd.DataFrame


def trial_tables(study: Study, limits: Limits | None = None, hints: Hints | None = None) -> Tables:
    """They hold only what the given ``limits`` admit. Those that the study stores hide no row."""
    order = {name: i for i, name in enumerate(read_record(study).get("algorithms", ()))}
    trials, attributes = study.get_trials(deepcopy=False), study.user_attrs
    hints = Hints.from_stored(stored(attributes, HINTS)) if hints is None else hints
    admitted = scored = [trial for trial in trials if _is_scored(trial, hints)]
    if last := limits or (attributes.get(LIMITS) and Limits(**attributes[LIMITS])):
        admitted = [trial for trial in scored if last.admit(trial.user_attrs)]
    scored = admitted if limits else scored
    # Scores compare only where the same rows were set aside, so the latest trial's are taken.
    outliers = [trial.user_attrs.get(OUTLIERS, 0) for trial in (admitted or scored)[-1:]]
    scored = [trial for trial in scored if trial.user_attrs.get(OUTLIERS, 0) in outliers]
    why = ruled_out(scored, admitted, last.max_cluster_size if last else None, hints)
    if not (rows := [_row(trial) for trial in scored if trial.number not in why]):
        raise NoUsableTrialError(_why_nothing_is_usable(trials, why))
    feasible = [trial for trial in admitted if trial.number not in why]
    first = {trial.number for trial in _favoured(attributes.get(VERDICT, {}), feasible)}

    # Trial numbers come last, because they depend on timing where processes share a study.
    def rank(row: dict[str, Any]) -> tuple[Any, ...]:
        scores = row["t"], -row["separability"], -row["compactness"]
        by = (
            order.get(row["algorithm"], len(order)),
            row["algorithm"] == STEERED,
            repr(row["params"]),
        )
        return row["trial"] not in first, *scores, *by

    def as_frame(rows: list[dict[str, Any]], names: list[str]) -> pd.DataFrame:
        columns = {name: [row[name] for row in rows] for name in names}
        return pd.DataFrame(columns, index=np.array(columns["trial"], int))

    rows.sort(key=rank)
    n_eligible = sum(row["trial"] in first for row in rows) or len(rows)
    front = pareto_front(*([row[name] for row in rows[:n_eligible]] for name in METRIC_NAMES))
    for row, is_on_front in zip(rows, front.tolist(), strict=False):
        row["on_front"] = is_on_front
    others = sorted((_row(trials[number]) | {"why": why[number]} for number in why), key=rank)
    return Tables(as_frame(rows, [*rows[0]]), n_eligible, as_frame(others, [*rows[0], "why"]))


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


def _is_scored(trial: FrozenTrial, hints: Hints) -> bool:
    return (
        trial.state == TrialState.COMPLETE
        and len(trial.values) >= 2
        and bool(np.isfinite(trial.values[:2]).all())
        and (algorithm_of(trial) != STEERED or trial.user_attrs.get("hints") == hints.digest)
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


def _why_nothing_is_usable(trials: list[FrozenTrial], why: dict[int, str]) -> str:
    def reason(trial: FrozenTrial) -> str:
        if trial.state != TrialState.COMPLETE:
            return str(trial.user_attrs.get("reason", "It did not finish."))
        if len(trial.values) < 2:
            return "It has one objective, not (compactness, separability)."
        is_large = why.get(trial.number) == BY_SIZE
        return "It has too large a cluster." if is_large else "It breaks a constraint or a limit."

    if not trials:
        return "The study has no trials. Run it first, or allow more time or trials."
    common = Counter(map(reason, trials)).most_common(3)
    causes = " ".join(f"{count} of {len(trials)}: {text}" for text, count in common)
    return f"No trial is usable. {causes} Try other algorithms, parameters or limits."
