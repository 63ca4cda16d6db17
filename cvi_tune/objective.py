"""The function that an Optuna study optimises."""

import threading
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from optuna import Study, Trial, TrialPruned
from optuna.trial import BaseTrial, FrozenTrial

from .clusterers.base import Algorithm
from .clusterers.pool import takes_a_trial
from .objectives import Array, Geometry, Metric
from .output.messages import warn
from .points.dataset import Dataset
from .points.sampling import AUTO
from .points.views import OWN
from .preparation import dataset_of
from .study.constraints import Constraints
from .study.entry import Entry
from .study.format import store_changes
from .study.hints import Hints
from .study.joining import add_whole, check_directions, join
from .study.options import SearchOptions
from .study.outcome import Outcome
from .study.parameters import Parameters
from .study.problem import Problem
from .study.record import Record
from .study.subject import (
    beats_chance,
    check_subject,
    on_stored_rows,
    options_to_store,
    subject_of,
)
from .study.trials import TrialScorer, suggested_setting
from .verdict.evidence import gather_evidence


class Objective:
    """The function that an Optuna study optimises. It returns (compactness, separability).

    Settings that give no partition raise ``optuna.TrialPruned``, and the trial keeps the cause in
    its user attribute "reason". Any other error is raised as it is, and fails the trial.
    :meth:`ClusterSearch.from_study` gives the whole answer of a study that this has scored.

    Parameters
    ----------
    X : array, DataFrame, sparse matrix, list of texts or 3-D array of series
        The data.
    algorithms : optional
        Anything that :class:`ClusterSearch` takes, such as a function ``suggest(trial)`` that
        returns an unfitted estimator or labels.
    k, geometry, metric, scale, max_rows, min_cluster_size, max_noise, random_state : optional
        As in :class:`ClusterSearch`.
    roles, by, missing_values, text_model, centre_rows : optional
        How the table is read, as in :class:`ClusterSearch`.
    max_cluster_size : int or share, optional
        It becomes the constraint "max_cluster_size".
    known, together, apart : optional
        As in :meth:`ClusterSearch.fit`. They become the constraint "hints".
    sample_weight : array of shape (rows,), optional
        As in :meth:`ClusterSearch.fit`.

    Examples
    --------
    >>> import cvi_tune
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> study = cvi_tune.create_study()
    >>> study.optimize(cvi_tune.Objective(X, "kmeans"), n_trials=50)
    >>> cvi_tune.select(study).params
    {'algorithm': 'kmeans', 'k': 3}
    """

    def __init__(
        self,
        X: Any,
        algorithms: Any = None,
        *,
        k: Any = None,
        geometry: str | Geometry = "valley",
        metric: Metric | None = None,
        scale: str | None = None,
        max_rows: int | str | None = AUTO,
        roles: Mapping[Any, str] | None = None,
        by: Any = None,
        missing_values: Any = None,
        text_model: str | None = None,
        centre_rows: bool = False,
        sample_weight: Any = None,
        min_cluster_size: int | float | str = 1,
        max_noise: float = 1.0,
        max_cluster_size: int | float | str | None = None,
        known: Any = None,
        together: Any = None,
        apart: Any = None,
        random_state: Any = None,
    ) -> None:
        options = SearchOptions(
            algorithms=algorithms,
            k=k,
            geometry=geometry,
            metric=metric,
            min_cluster_size=min_cluster_size,
            max_cluster_size=max_cluster_size,
            max_noise=max_noise,
            random_state=random_state,
            suggest=algorithms if takes_a_trial(algorithms) else None,
        )
        self._options = options.judging_by(options.stated_by())
        # The distance of the user's estimators is known only once they have suggested one.
        self._awaits_metric = metric is None and options.suggest is not None
        self._prepare = partial(
            dataset_of,
            X,
            sample_weight,
            scale=scale,
            max_rows=max_rows,
            random_state=self._options.random_state,
            roles=roles,
            by=by,
            missing_values=missing_values,
            text_model=text_model,
            centre_rows=centre_rows,
        )
        self._given_hints = known, together, apart
        self._read()
        self._scorer: TrialScorer | None = None
        self._lock = threading.Lock()

    @property
    def directions(self) -> list[str]:
        """The directions of the two objectives, for ``optuna.create_study``."""
        return ["maximize", "maximize"]

    def __call__(self, trial: BaseTrial) -> tuple[float, float]:
        scores = self._outcome(trial, is_scalar=False).scores
        assert scores
        return scores

    def scalar(self, trial: BaseTrial) -> float:
        """The objective as one number to maximise, for samplers and tools that take only one.

        The trial keeps both scores, so its study still has a front, plots and the whole answer.

        Parameters
        ----------
        trial : optuna.Trial
            Of a study with ``direction="maximize"``.

        Returns
        -------
        float
            1 / (1 + T_k), from 0 to 1.
        """
        return self._outcome(trial, is_scalar=True).scalar

    def _outcome(self, trial: BaseTrial, is_scalar: bool) -> Outcome:
        """The outcome of a trial that has scores. Any other is pruned, or raises its error."""
        if isinstance(trial, Trial):
            check_directions(trial.study, is_scalar)
            outcome = self._score(trial)
        else:
            outcome = self._replay(trial)
        if outcome.breakage and outcome.error:
            raise outcome.error
        if outcome.scores is None:
            raise TrialPruned(outcome.reason)
        return outcome

    def _score(self, trial: Trial) -> Outcome:
        """Give a trial its setting, cluster the rows by that, and score the partition."""
        suggested = self._options.suggested(trial) if self._awaits_metric else None
        scorer = self._scorer_for(trial, suggested)
        try:
            setting = scorer.propose(trial, suggested)
            outcome = scorer.score(trial, setting, self._problem.evaluate)
        except BaseException:
            scorer.ledger.claims.abandon(trial)
            raise
        add_whole(trial.study, self._problem, self._verdict)
        return outcome

    def _replay(self, trial: BaseTrial) -> Outcome:
        """Score a fixed or a frozen trial, which belongs to no running study."""
        if self._options.suggest:
            suggested = self._options.suggested(trial)
            self._settle_metric(self._options.stated_by(suggested))
            self._options.check_stated_metric(suggested)
            setting = suggested_setting(suggested, trial)
        else:
            setting = Parameters(self._problem.spaces, None).suggest(trial)
        outcome = self._problem.evaluate(setting)
        outcome.write(trial, self._problem.violations(outcome))
        return outcome

    def _settle_metric(self, stated: Metric | None) -> None:
        """Take the first suggested estimator's distance, and prepare the rows again for it."""
        if not self._awaits_metric:
            return
        options = self._options.judging_by(stated)
        is_other = options.used_metric != self._options.used_metric
        self._options = options
        if is_other:
            self._read()
        self._awaits_metric = False

    def labels(self, trial: FrozenTrial, study: Study | None = None) -> Array:
        """The labels that were scored in a trial, extended to all rows if a sample was searched.

        Parameters
        ----------
        trial : optuna.trial.FrozenTrial
            Such as the one that :func:`select` gives.
        study : optuna.Study, optional
            Pass it to use the sample that it stored.

        Returns
        -------
        ndarray of shape (rows,)
            0 for the largest cluster, and -1 for noise.
        """
        entry = Entry.of(trial)
        if not entry.labels:
            reason = entry.reason or "It was not scored by a cvi_tune.Objective."
            raise ValueError(f"Trial {trial.number} has no partition. {reason}")
        record = study and self._follow(study)
        if not (record and record.subject and entry.data == record.subject["data"]["fingerprint"]):
            self._check_rows(entry)
        labels = entry.unpacked()
        row_map = self._dataset.row_map
        if row_map.covers_table(labels):
            return row_map.to_lines(row_map.numbered(labels.codes))
        from .points.labeller import extended

        return row_map.to_lines(row_map.numbered(extended(self._dataset, labels.codes)))

    def _check_rows(self, entry: Entry) -> None:
        """Refuse a trial of other rows, where there is no study to say what it was of."""
        dataset = self._dataset
        if entry.sample not in (None, dataset.points.sample_key):
            raise ValueError(
                f"Trial {entry.number} was scored on another sample of the rows. Use the study's "
                "data, metric, scale and max_rows, and pass the study: labels(trial, study)."
            )
        if entry.data == dataset.fingerprint:
            return
        # An earlier release may have read other numbers from the same table.
        labels = entry.unpacked()
        has_rows = not labels.of_all_rows or len(labels.codes) == dataset.row_map.n_rows
        may_be_same = has_rows and entry.is_migrated and dataset.has_cells_of({})
        space = dataset.points.space
        if not (may_be_same and beats_chance(dataset.row_map.searched_codes(labels), space)):
            raise ValueError(
                f"Trial {entry.number} was scored on other data. Pass the rows that the study "
                "was run on, in the same order."
            )

    def _read(self) -> None:
        """Prepare the rows, and set their problem."""
        dataset = self._prepare(metric=self._options.asked_metric)
        self._options.geometry.check_metric(dataset.options["metric"])
        hints = Hints()
        if any(given is not None for given in self._given_hints):
            from .refine.given_hints import given_hints

            hints = given_hints(dataset.row_map, *self._given_hints)
        self._pose(dataset.including(hints.rows), hints)

    def _pose(self, dataset: Dataset, hints: Hints) -> None:
        self._dataset, self._problem = Problem.posed(dataset, self._options, hints)
        self._subject = subject_of(self._dataset, self._problem.geometry, self._problem.pool)

    def _follow(self, study: Study, suggested: Algorithm | None = None) -> Record:
        """Take on a study's sample and distance, and refuse one that is about something else."""
        record = Record.read(study)
        if record.subject.get("began_earlier") and "as_it_stands" not in self._prepare.keywords:
            self._prepare = partial(self._prepare, as_it_stands=True)
            self._read()
        self._settle_metric(record.named_metric or self._options.stated_by(suggested))
        record, dataset = on_stored_rows(record, self._dataset)
        has_sample = np.array_equal(dataset.row_map.table_rows, self._dataset.row_map.table_rows)
        if not has_sample or dataset.options["scale"] != self._dataset.options["scale"]:
            self._pose(dataset, self._problem.hints)
        check_subject(record, self._subject, self._dataset)
        return record

    def _scorer_for(self, trial: Trial, suggested: Algorithm | None) -> TrialScorer:
        """The scorer of a trial's study. A new one tries again whatever broke before."""
        with self._lock:
            if self._scorer is None or self._scorer.ledger.study is not trial.study:
                self._join(trial.study, self._follow(trial.study, suggested))
                self._scorer = None
            if self._scorer is None or self._scorer.is_over(trial):
                self._scorer = TrialScorer(
                    self._problem, trial.study, self._options, is_users_loop=True
                )
            return self._scorer

    def _join(self, study: Study, record: Record) -> None:
        """Store what the study is about, with the verdict, so that it alone gives the choice."""
        is_successor = record.name != study.study_name
        if record.has_other_scores and not is_successor:
            raise ValueError(
                f"Study {record.name!r} was scored by the formulas of an earlier release, and its "
                "scores cannot stand beside today's. Open it with cvi_tune.create_study(storage="
                "..., study_name=...), which gives a successor that starts from its partitions."
            )
        problem = self._problem
        join(study, record, self._subject, options_to_store(self._dataset), {OWN: problem})
        verdict = record.constraints.verdict
        if is_successor or not verdict.is_final:
            evidence = gather_evidence(problem.points)
            if evidence.was_interrupted:
                raise KeyboardInterrupt
            for message in evidence.failures:
                warn(message)
            verdict = evidence.verdict
        self._verdict = verdict
        # With no algorithms named, the limits hide no trial that the user ran.
        limits = replace(problem.limits, algorithms=())
        store_changes(study, Constraints(verdict, limits, problem.hints, OWN).as_stored())

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_lock": None, "_scorer": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())
