"""Taking a study on: storing what it is about, and adding partitions that no sampler asked for."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from optuna import Study
from optuna.exceptions import ExperimentalWarning
from optuna.trial import FrozenTrial, TrialState, create_trial

from ..objectives import Array
from ..points.cores import without_joblib
from ..verdict.verdict import Verdict
from .entry import Entry
from .format import (
    ANSWERS,
    CLAIM,
    LIMITS,
    METRIC_NAMES,
    OPTIONS,
    SUBJECT,
    WHOLE,
    store_changes,
    stored,
)
from .migrations import users_attributes
from .problem import Problem
from .record import Record
from .subject import Subject


class Proposal(NamedTuple):
    """Labels of the searched rows that are to be scored as a trial.

    The ``marks`` are fields of its outcome, by which a study that already has it is told.
    """

    name: str
    labels: Array
    marks: dict[str, Any]

    @property
    def k(self) -> int:
        return len(np.unique(self.labels[self.labels >= 0]))


def check_directions(study: Study, is_scalar: bool = False) -> None:
    """Refuse a study that does not maximise the two scores, or the one number made of them."""
    directions = [direction.name for direction in study.directions]
    if is_scalar and directions != ["MAXIMIZE"]:
        raise ValueError(
            f"For objective.scalar, study {study.study_name!r} must maximise one objective. Make "
            "it with optuna.create_study(direction='maximize')."
        )
    if not is_scalar and directions[:2] != ["MAXIMIZE"] * 2:
        raise ValueError(
            f"Study {study.study_name!r} must maximise its first two objectives. Make it with "
            "cvi_tune.create_study() or optuna.create_study(directions=objective.directions). For "
            "a study with one objective, optimise objective.scalar."
        )


def name_objectives(study: Study, extra_names: Sequence[str] = ()) -> None:
    """Name a study's objectives, if it has several and they have no names."""
    if study.metric_names is None and len(study.directions) > 1:
        unnamed = [f"objective_{n}" for n in range(2 + len(extra_names), len(study.directions))]
        with warnings.catch_warnings(action="ignore", category=ExperimentalWarning):
            study.set_metric_names([*METRIC_NAMES, *extra_names, *unnamed])


def join(
    study: Study,
    record: Record | None,
    subject: Subject,
    options: dict[str, Any],
    problems: Mapping[str, Problem],
) -> None:
    """Store what a study is about. One whose ``record`` is its predecessor's starts from that."""
    name_objectives(study)
    if record and record.name != study.study_name:
        _carry_over(record, study, problems)
    # Other processes may have brought other algorithms.
    algorithms = stored(study.user_attrs, SUBJECT).get("algorithms", {}) | subject["algorithms"]
    store_changes(study, {OPTIONS: options, SUBJECT: subject | {"algorithms": algorithms}})


def _carry_over(record: Record, study: Study, problems: Mapping[str, Problem]) -> None:
    """Add a predecessor's trials, each scored afresh on today's points of its view.

    In an empty study they keep their numbers. Levels and edits need that, as they name a parent.
    """
    keeps_numbers = not study.get_trials(deepcopy=False)
    for entry in record.entries:
        problem = problems.get(entry.view)
        if problem and entry.labels and (keeps_numbers or not entry.is_level):
            study.add_trial(_scored_afresh(entry, problem, study))
        else:
            state = TrialState.FAIL if entry.scores else entry.trial.state
            trial = _trial_like(entry, state if state.is_finished() else TrialState.FAIL)
            replace(entry, scores=None, labels=None).write(trial, {})
            study.add_trial(trial)
    limits = {"edit": record.edit} if keeps_numbers and record.edit else {}
    answers = record.answers.as_stored() if record.answers else {}
    store_changes(study, {LIMITS: limits, ANSWERS: answers})


def _scored_afresh(entry: Entry, problem: Problem, study: Study) -> FrozenTrial:
    # Limits only hide such a trial, so that a later search may admit it.
    problem = problem.with_limits(k=None, max_noise=1.0)
    with without_joblib():
        codes, of_all_rows = entry.unpacked()
        outcome = problem.score(problem.points.encode(codes, of_all_rows), entry.algorithm)
    marks = ["is_raw", "is_native", "n_fitted", "is_level", "parent", "edited", "digest"]
    marks += ["hints", "earlier"]
    outcome = replace(
        outcome,
        n_outliers=outcome.n_outliers or entry.n_outliers,
        largest_dissolved=max(outcome.largest_dissolved, entry.largest_dissolved),
        **{name: getattr(entry, name) for name in marks},
    )
    values = outcome.values_in(study)
    trial = _trial_like(entry, outcome.state, values and values[:2] + entry.trial.values[2:])
    problem = replace(problem, is_aside=problem.is_aside or entry.is_level)
    outcome.write(trial, entry.users_constraints | problem.violations(outcome))
    return trial


def _trial_like(entry: Entry, state: TrialState, values: Any = None) -> FrozenTrial:
    """A new trial with another's parameters, its setting and the user's own attributes."""
    return create_trial(
        state=state,
        values=values,
        params=entry.trial.params,
        distributions=entry.trial.distributions,
        user_attrs=users_attributes(entry.trial) | {CLAIM: {"setting": entry.setting}},
    )


def add_trial(study: Study, problem: Problem, proposal: Proposal, rival: int) -> int | None:
    """Score a proposal as a trial, unless one has its marks, and give that trial's number.

    The trial gets the parameters of its ``rival``. A partition that is unusable gives None.
    """
    if proposal.marks.get("is_level"):  # no range of k binds a level
        problem = replace(problem.with_limits(k=None), is_aside=True)
    number = _trial_with(proposal.marks, study, problem)
    if number is not None:
        return number
    with without_joblib():
        outcome = problem.score(problem.points.encode(proposal.labels), proposal.name)
    if not outcome.scores:
        return None
    # BruteForceSampler and Optuna's importances need every trial to have parameters.
    lender = study.get_trials(deepcopy=False)[rival]
    trial = create_trial(
        values=outcome.values_in(study), params=lender.params, distributions=lender.distributions
    )
    replace(outcome, **proposal.marks).write(trial, problem.violations(outcome))
    study.add_trial(trial)
    return _trial_with(proposal.marks, study, problem)


def add_whole(study: Study, problem: Problem, verdict: Verdict) -> None:
    """Add the partition into one cluster, if the data are a continuum and k may be 1."""
    trials = study.get_trials(deepcopy=False)
    if trials and verdict.name == "continuum" and problem.limits.allow_one_cluster:
        labels = np.zeros(problem.points.space.n_rows, int)
        add_trial(study, problem, Proposal(WHOLE, labels, {"k": 1}), trials[-1].number)


def _trial_with(marks: dict[str, Any], study: Study, problem: Problem) -> int | None:
    """Find the first trial of a problem's view that has some marks and keeps its limits."""
    for entry in map(Entry.of, study.get_trials(deepcopy=False)):
        is_usable = entry.labels and entry.view == problem.points.view
        if is_usable and marks.items() <= vars(entry).items() and problem.limits.admit(entry):
            return entry.number
    return None
