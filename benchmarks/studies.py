"""In the studies that people run, which index picks the best trial, and how long does it take?

Needs umap-learn. docs/accuracy.md gives the method and the results.
"""

import argparse
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import optuna
import pandas as pd
from numpy.typing import NDArray
from sklearn.metrics import pairwise_distances, silhouette_score
from threadpoolctl import threadpool_limits

from cvi_tune import Clusterer, Objective, select

from .suites import TEST, LabelledSet
from .workflows import (
    WORKFLOWS,
    Embeddings,
    Grid,
    Workflow,
    fitted_clusterer,
    is_categorical,
    real_sets,
    trials_of,
)

_RIVALS = ("silhouette", "DBCV", "best trial")
_N_TIMED_SETS = 5


def _run(objective: Callable[..., Any], grid: Grid, directions: list[str]) -> optuna.Study:
    sampler = optuna.samplers.GridSampler(grid, seed=0)
    study = optuna.create_study(directions=directions, sampler=sampler)
    study.optimize(objective)
    return study


def _suggested(trial: optuna.Trial, grid: Grid) -> dict[str, Any]:
    return {name: trial.suggest_categorical(name, values) for name, values in grid.items()}


def _pick_of_t(case: LabelledSet, grid: Grid, make: Callable[..., Any]) -> NDArray:
    """The labels that ``select`` picks, where ``make`` turns a setting into a trial's answer."""
    objective = Objective(
        case.points, lambda trial: make(**_suggested(trial, grid)), **case.options
    )
    return objective.labels(select(_run(objective, grid, objective.directions)))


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
    grid = {"number": list(range(len(partitions)))}
    chosen = {
        "T_k": _pick_of_t(case, grid, lambda number: partitions[number]),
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


def our_study(workflow: Workflow, case: LabelledSet) -> NDArray:
    def clusterer(**params: int) -> Clusterer:
        return Clusterer(workflow.estimator(case, **params), raw=is_categorical(case))

    return _pick_of_t(case, workflow.grid(case), clusterer)


def plain_study(workflow: Workflow, case: LabelledSet, keeps_embeddings: bool) -> NDArray:
    """The labels that Optuna alone picks by the silhouette."""
    grid = workflow.grid(case)
    rows, metric = _silhouette_space(case)
    embeddings: Embeddings = {}
    partitions = {}

    def objective(trial: optuna.Trial) -> float:
        estimator = workflow.estimator(case, **_suggested(trial, grid))
        kept = embeddings if keeps_embeddings else {}
        labels = fitted_clusterer(estimator, case.points, kept).labels_
        if len(set(labels) - {-1}) < 2:
            raise optuna.TrialPruned
        partitions[trial.number] = labels
        return silhouette_score(rows, labels, metric=metric)

    return partitions[_run(objective, grid, ["maximize"]).best_trial.number]


_SIDES = {
    "cvi-tune": our_study,
    "plain": partial(plain_study, keeps_embeddings=False),
    "plain, embeddings kept": partial(plain_study, keeps_embeddings=True),
}


def _cpu_seconds(workflow: Workflow, case: LabelledSet) -> dict[str, float]:
    seconds = {}
    for side, run_study in _SIDES.items():
        start = time.process_time()
        run_study(workflow, case)
        seconds[side] = time.process_time() - start
    return seconds


def report_times(cases: list[LabelledSet]) -> None:
    for workflow in WORKFLOWS:
        suited = sorted(filter(workflow.suits, cases), key=lambda case: case.X.shape)
        timed = [part[len(part) // 2] for part in np.array_split(range(len(suited)), _N_TIMED_SETS)]
        # Imports and compilation would count against whichever side runs first.
        our_study(workflow, suited[timed[0]])
        seconds = {
            f"{case.name} {case.X.shape}": _cpu_seconds(workflow, case)
            for case in (suited[place] for place in timed)
        }
        table = pd.DataFrame(seconds).T
        table.loc["total"] = table.sum()
        for peer in list(_SIDES)[1:]:
            table[f"ours / {peer}"] = table["cvi-tune"] / table[peer]
        print(f"\nCPU seconds of {workflow.name}\n{table.round(2).to_string()}", flush=True)


PARTS = {"picks": report_picks, "times": report_times}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parts = parser.parse_args().only
    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    cases = list(real_sets())
    with threadpool_limits(1):
        for part in parts:
            PARTS[part](cases)


if __name__ == "__main__":
    main()
