"""choose: the point of the front with the least T_k, among those that keep the constraints."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from optuna import Study
from optuna.trial import FrozenTrial, TrialState

from .objectives import pareto_front, select_point, t_index
from .study.choice import RULED_OUT_BY, Choice
from .study.constraints import infeasible, ruled_out
from .study.format import (
    ADDED,
    BY_SIZE,
    EARLIER,
    HINTS,
    LIMITS,
    METRIC_NAMES,
    OUTLIERS,
    STEERED,
    VERDICT,
    Verdict,
    algorithm_of,
    is_level,
    stored,
    unpack,
    verdict_of_format_1,
    view_of,
)
from .study.hints import Hints
from .study.limits import Limits
from .study.trials import Trials, is_suggested, params_of

Row = dict[str, Any]


class NoUsableTrialError(ValueError):
    pass


def choose(
    trials: Trials,
    verdict: Verdict,
    limits: Limits,
    hints: Hints,
    selector: str = "t",
    weight: float = 0.5,
) -> Choice:
    """Choose among some trials. It reads nothing but its arguments, and writes nothing."""
    every = _comparable(trials.scored, limits, hints)
    scored = [trial for trial in every if _competes(trial, limits)]
    broken, passed_over = ruled_out(scored, verdict, limits, hints)
    if not (usable := [trial for trial in scored if trial.number not in broken]):
        raise NoUsableTrialError(_why_nothing_is_usable(trials.every, broken))
    why = passed_over | broken
    rows = _ranked(usable, why, trials)
    eligible = [row for row in rows if row[RULED_OUT_BY] is None]
    scores = [[row[name] for row in eligible] for name in METRIC_NAMES]
    for row, is_on_front in zip(eligible, pareto_front(*scores).tolist(), strict=True):
        row["on_front"] = is_on_front
    best = eligible[select_point(*scores, selector=selector, weight=weight)]
    best = (limits.earlier_stays and _earlier(eligible)) or best
    others = [trial for trial in every if not _competes(trial, limits)]
    unfit = infeasible(others, [], limits.max_cluster_size, Hints())
    aside = {trial.number: _row(trial, None) for trial in others if trial.number not in unfit}
    record, present = trials.record, {row["algorithm"] for row in rows}
    names = dict.fromkeys([*record.get("algorithms", ()), *sorted(present)])
    is_sampled = record.get("max_rows") and record["sample"]
    return Choice(
        number=limits.edit[0] if limits.edit and limits.edit[0] in aside else best["trial"],
        table=_as_frame(rows, [*rows[0]]),
        infeasible=_as_frame(_ranked([trials.every[n] for n in broken], why, trials), [*rows[0]]),
        aside=_as_frame(list(aside.values()), [*rows[0]]),
        view=limits.view,
        suggested=frozenset(trial.number for trial in every if is_suggested(trial)),
        algorithms=[name for name in names if name in present],
        geometry=record.get("geometry", {}).get("name", "unknown"),
        verdict=verdict,
        complete=trials.complete,
        n_rows=record.get("data", {}).get("rows"),
        n_sampled=len(unpack(record["sample"])) if is_sampled else None,
    )


def _competes(trial: FrozenTrial, limits: Limits) -> bool:
    return view_of(trial.user_attrs) == limits.view and not is_level(trial.user_attrs)


def _earlier(rows: list[Row]) -> Row | None:
    """The row of the earlier model's partition, or of an algorithm that found the same."""
    scores = [[row[name] for name in METRIC_NAMES] for row in rows]
    own = (at for at, row in enumerate(rows) if row["algorithm"] == EARLIER)
    return next((rows[scores.index(scores[at])] for at in own), None)


def _comparable(scored: list[FrozenTrial], limits: Limits, hints: Hints) -> list[FrozenTrial]:
    """Leave out trials of other hints or earlier models, or that set other rows aside."""
    scored = [
        trial
        for trial in scored
        if (algorithm_of(trial) != STEERED or trial.user_attrs.get("hints") == hints.digest)
        and trial.user_attrs.get(EARLIER) in (None, limits.earlier)
    ]
    if not scored:
        return []
    admitted = (trial for trial in reversed(scored) if limits.admit(trial.user_attrs))
    n_outliers = next(admitted, scored[-1]).user_attrs.get(OUTLIERS, 0)
    return [trial for trial in scored if trial.user_attrs.get(OUTLIERS, 0) == n_outliers]


def _ranked(some: list[FrozenTrial], why: dict[int, str], trials: Trials) -> list[Row]:
    """The table's rows for some trials: first those that nothing rules out, and by least T_k."""
    order = {name: i for i, name in enumerate(trials.record.get("algorithms", ()))}

    # Trial numbers come last, because they depend on timing where processes share a study.
    def rank(row: Row) -> tuple[Any, ...]:
        others = np.multiply(trials.every[row["trial"]].values[2:], trials.signs)
        scores = row["t"], -row["separability"], -row["compactness"], *others
        name = row["algorithm"]
        by = order.get(name, len(order)), name in ADDED, repr(row["params"])
        return row["trial"] in why, *scores, *by

    return sorted((_row(trial, why.get(trial.number)) for trial in some), key=rank)


def _row(trial: FrozenTrial, ruled_out_by: str | None) -> Row:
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
        RULED_OUT_BY: ruled_out_by,
    }


def _as_frame(rows: list[Row], names: list[str]) -> pd.DataFrame:
    columns: dict[str, Any] = {name: [row[name] for row in rows] for name in names}
    index = np.array(columns["trial"], int)
    columns[RULED_OUT_BY] = pd.Series(columns[RULED_OUT_BY], index, object)
    return pd.DataFrame(columns, index)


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


def stored_constraints(study: Study) -> tuple[Verdict, Limits, Hints]:
    """The verdict, the limits and the hints that the study's last run left in it."""
    attributes = study.user_attrs
    verdict = attributes.get(VERDICT) or {"verdict": verdict_of_format_1(study.get_trials(False))}
    limits, hints = Limits(**stored(attributes, LIMITS)), stored(attributes, HINTS)
    return Verdict.from_stored(verdict), limits, Hints.from_stored(hints)


def read_choice(study: Study, selector: str = "t", weight: float = 0.5) -> Choice:
    """Choose from a study alone."""
    return choose(Trials.of(study), *stored_constraints(study), selector, weight)


def select(study: Study, selector: str = "t", *, weight: float = 0.5) -> FrozenTrial:
    """The chosen trial of a study's Pareto front.

    Objectives after the first two only break ties, in their order. In the study of a
    :class:`ClusterSearch` it is the search's own answer, which may be your edit.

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
    return study.get_trials(deepcopy=False)[read_choice(study, selector, weight).number]


def results(study: Study) -> pd.DataFrame:
    """The table of a study's usable trials, best first.

    Trials that break your constraints or hints are left out. Those that the verdict or a later
    search's limits rule out come last, and are not on the front. It is of the choice's view alone.

    Parameters
    ----------
    study : optuna.Study
        One that an :class:`Objective` or a :class:`ClusterSearch` has filled.

    Returns
    -------
    DataFrame
        Indexed by the trial's number. The columns are algorithm, k, compactness, separability, t,
        noise (a share of the rows), on_front, params, trial, and ruled_out_by, which is None,
        "the verdict", "low confidence", "the background" or "limits".

    Examples
    --------
    >>> from cvi_tune import ClusterSearch, results
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> study = ClusterSearch().fit(X).study_
    >>> int(results(study)["k"].iloc[0])
    3
    """
    return read_choice(study).table
