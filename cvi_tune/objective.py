"""The function that an Optuna study optimises."""

import threading
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from optuna import Study, Trial, TrialPruned
from optuna.trial import BaseTrial

from .clusterers.pool import takes_a_trial
from .objectives import Array, Geometry, Metric
from .output.messages import warn
from .points.labeller import extended_labels
from .points.sampling import DEFAULT_MAX_ROWS
from .search.run import SearchRun
from .study.format import VERDICT, Verdict, has_broken, stored, stored_labels
from .study.hints import Hints
from .study.options import SearchOptions
from .study.parameters import Parameters
from .study.scheduler import Scheduler, record, suggested_setting
from .study.settings import Outcome
from .tables.dataset import TableDataset
from .tables.recipe.options import TableOptions
from .verdict.evidence import gather_evidence


class Objective:
    """The function that an Optuna study optimises. It returns (compactness, separability).

    A trial that cannot be scored raises ``optuna.TrialPruned``, and keeps the cause in its user
    attribute "reason". If the first five all break for one cause, a ValueError names it.
    :meth:`ClusterSearch.from_study` gives the whole answer of a study that this has scored.

    Parameters
    ----------
    X : array, DataFrame or sparse matrix of shape (rows, columns)
        The data.
    algorithms : optional
        Anything that :class:`ClusterSearch` takes, such as a function ``suggest(trial)`` that
        returns an unfitted estimator or labels.
    k, geometry, metric, scale, max_rows, min_cluster_size, max_noise, random_state : optional
        As in :class:`ClusterSearch`.
    roles, missing_values, text_model, centre_rows : optional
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
        metric: Metric = "euclidean",
        scale: str | None = None,
        max_rows: int | None = DEFAULT_MAX_ROWS,
        roles: Mapping[Any, str] | None = None,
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
            algorithms,
            k,
            geometry,
            min_cluster_size,
            max_noise,
            random_state,
            max_cluster_size,
            suggest=algorithms if takes_a_trial(algorithms) else None,
        )
        table_options = TableOptions(
            metric,
            scale,
            max_rows,
            roles,
            sample_weight,
            missing_values=missing_values,
            text_model=text_model,
            centre_rows=centre_rows,
        )
        hints_of = partial(Hints.of, known=known, together=together, apart=apart)
        self._run = SearchRun(X, table_options, options, hints_of, record={})
        self._scheduler: Scheduler | None = None
        self._lock, self._by_version = threading.Lock(), dict[int, TableDataset]()

    @property
    def directions(self) -> list[str]:
        """The directions of the two objectives, for ``optuna.create_study``."""
        return ["maximize", "maximize"]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_lock": None, "_scheduler": None, "_run": self._run.in_study(None)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def __call__(self, trial: BaseTrial) -> tuple[float, float]:
        if isinstance(trial, Trial):
            outcome = self._scheduler_on(trial.study).run_alone(trial)
        else:
            outcome = self._replay(trial)
        if has_broken(outcome.attributes):
            warn(outcome.attributes["reason"])
        if outcome.values is None:
            raise TrialPruned(outcome.attributes["reason"])
        return outcome.values

    def _replay(self, trial: BaseTrial) -> Outcome:
        """Evaluate a fixed or a frozen trial, which belongs to no running study."""
        problem, suggest = self._run.problem, self._run.options.suggest
        if suggest:
            setting, outcome = suggested_setting(suggest, trial)
        else:
            setting, outcome = Parameters(problem.spaces, None).suggest(trial), None
        record(trial, setting.algorithm, outcome := outcome or problem.evaluate(setting), problem)
        return outcome

    def _scheduler_on(self, study: Study) -> Scheduler:
        with self._lock:
            if self._scheduler is None or self._scheduler.study is not study:
                self._join(study)
                self._scheduler = Scheduler(
                    self._run.problem, study, self._run.options, follows_hints=True
                )
            return self._scheduler

    def _join(self, study: Study) -> None:
        """Store what the study is about, with the verdict, so that it alone gives the choice."""
        (run := self._run).join(study)
        run.store_constraints(replace(run.problem.limits, algorithms=()), run.problem.hints)
        if not Verdict.from_stored(study.user_attrs.get(VERDICT, {})).is_final:
            evidence = gather_evidence(run.points, run.cache, lambda: False)
            if evidence.was_interrupted:
                raise KeyboardInterrupt
            study.set_user_attr(VERDICT, evidence.verdict.as_stored())
            for message in evidence.failures:
                warn(message)

    def labels(self, trial: BaseTrial, study: Study | None = None) -> Array:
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
        if study is not None:
            self._run.follow(study)
        partition = stored(trial.user_attrs, "partition")
        if not partition:
            reason = trial.user_attrs.get("reason", "It was not scored by a cvi_tune.Objective.")
            raise ValueError(f"Trial {trial.number} has no partition. {reason}")
        same = (
            dataset for dataset in [self._run.dataset] if dataset.fingerprint == partition["data"]
        )
        is_same_data = False
        for dataset in same:
            is_same_data = True
            if partition["sample"] in (None, dataset.points.sample_key):
                return extended_labels(dataset, stored_labels(trial.user_attrs))
        if not is_same_data:
            raise ValueError(
                f"Trial {trial.number} was scored on other data. Pass the rows that the study "
                "was run on, in the same order."
            )
        raise ValueError(
            f"Trial {trial.number} was scored on another sample of the rows. Use the study's "
            "metric, scale and max_rows, and pass the study: labels(trial, study)."
        )
