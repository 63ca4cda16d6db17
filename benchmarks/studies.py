"""In the studies that people run, which index picks the best trial?

Needs umap-learn. docs/accuracy.md gives the method and the results.
"""

import warnings

import numpy as np
import optuna
import pandas as pd
from numpy.typing import NDArray
from sklearn.metrics import pairwise_distances, silhouette_score
from threadpoolctl import threadpool_limits

from cvi_tune import Objective, select

from .suites import TEST, LabelledSet
from .workflows import (
    WORKFLOWS,
    Workflow,
    is_categorical,
    real_sets,
    trials_of,
)

_RIVALS = ("silhouette", "DBCV", "best trial")


def _pick_of_t(case: LabelledSet, partitions: NDArray) -> NDArray:
    """The labels that ``select`` picks in a study with a trial for each of some partitions."""
    objective = Objective(case.points, lambda trial: partitions[trial.number], **case.options)
    study = optuna.create_study(directions=objective.directions)
    study.optimize(objective, n_trials=len(partitions))
    return objective.labels(select(study))


def _silhouette_space(case: LabelledSet) -> tuple[NDArray, str]:
    """The rows and the metric that a user of the silhouette would choose."""
    if is_categorical(case):
        return case.X.apply(lambda column: column.cat.codes).to_numpy(), "hamming"
    return case.points, case.options.get("metric", "euclidean")


def picks(workflow: Workflow, case: LabelledSet) -> dict[str, float]:
    """The ARI of each index's pick among the same trials. It is empty if no trial has clusters."""
    trials = trials_of(workflow, case)
    partitions = trials["labels"]
    if not len(partitions):
        return {}
    rows, metric = _silhouette_space(case)
    distances = pairwise_distances(rows, metric=metric)
    widths = [silhouette_score(distances, labels, metric="precomputed") for labels in partitions]
    chosen = {
        "T_k": _pick_of_t(case, partitions),
        "silhouette": partitions[np.argmax(widths)],
        "best trial": max(partitions, key=case.ari),
    }
    if not np.isnan(trials["dbcv"]).all():
        chosen["DBCV"] = partitions[np.nanargmax(trials["dbcv"])]
    return {name: case.ari(labels) for name, labels in chosen.items()}


def summary(marks: pd.DataFrame) -> dict[str, object]:
    """The mean ARIs, and T_k's lead over each rival with its standard error."""
    row: dict[str, object] = {"sets": marks["set"].nunique(), "T_k": f"{marks['T_k'].mean():.3f}"}
    for rival in _RIVALS:
        if marks[rival].notna().all():
            lead = marks["T_k"] - marks[rival]
            row[rival] = f"{marks[rival].mean():.3f}"
            row[f"lead over {rival}"] = f"{lead.mean():+.3f} ({_error(lead, marks['set']):.3f})"
    return row


def _error(values: pd.Series, sets: pd.Series) -> float:
    """The standard error of a mean, where the values of one set are not independent."""
    residuals = (values - values.mean()).groupby(sets).sum()
    return residuals.sem() * len(residuals) / len(values)


def report_picks(cases: list[LabelledSet]) -> None:
    rows = [
        {"study": workflow.name, "family": case.family, "set": case.name} | picks(workflow, case)
        for workflow in WORKFLOWS
        for case in filter(workflow.suits, cases)
    ]
    marks = pd.DataFrame(rows)
    print(marks.drop(columns="family").round(3).to_string(index=False))
    marks = marks.dropna(subset="T_k")
    held_out = marks[marks["family"] == TEST]
    groups = {
        **dict(list(marks.groupby("study", sort=False))),
        "both with HDBSCAN": marks.dropna(subset="DBCV"),
        "all": marks,
        **{f"family {name}": group for name, group in marks.groupby("family")},
        **{f"test, {name}": group for name, group in held_out.groupby("study", sort=False)},
    }
    table = pd.DataFrame({name: summary(group) for name, group in groups.items()}).T
    print(f"\nMean ARI, and T_k's lead (standard error)\n{table.to_string(na_rep='')}", flush=True)


def main() -> None:
    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    with threadpool_limits(1):
        report_picks(list(real_sets()))


if __name__ == "__main__":
    main()
