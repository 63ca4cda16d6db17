"""The function that an Optuna study optimises."""

import inspect
import threading
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from optuna import Study, Trial, TrialPruned
from optuna.trial import BaseTrial

from ..._compat.recipe import VERSION_1
from ...clusterers.fitting import configured_copy, is_estimator, labels_of, last_step
from ...clusterers.pool import build_pool
from ...hints.hints import Hints
from ...model.labeller import extended_labels, nearest_searched, with_rows_counted
from ...objectives import Array, Geometry, Metric
from ...output.messages import warn
from ...points.cache import Cache
from ...points.dataset import Dataset, prepare
from ...recipe.options import DEFAULT_MAX_ROWS, TableOptions
from ...recipe.version import LATEST, RecipeVersion
from ...verdict.evidence import gather_evidence
from ..format import VERDICT, has_broken, read_record, stored, stored_labels
from ..planning.limits import Limits
from ..planning.options import SearchOptions
from ..planning.parameters import Parameters
from ..planning.settings import Outcome
from .problem import Problem, failure
from .record import recipe_version, register, store_question
from .scheduler import Scheduler, record


class Objective:
    """The function that an Optuna study optimises. It returns (compactness, separability).

    A trial that cannot be scored raises ``optuna.TrialPruned``, and keeps the cause in its user
    attribute "reason".

    Parameters
    ----------
    X : array, DataFrame or sparse matrix of shape (rows, columns)
        The data.
    algorithms : optional
        Anything that :class:`ClusterSearch` takes, or a function ``suggest(trial)`` that returns
        an unfitted estimator or labels.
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
        self._suggest = algorithms if _takes_a_trial(algorithms) else None
        self._scheduler: Scheduler | None = None
        self._lock, self._X = threading.Lock(), X
        options = SearchOptions(
            algorithms, k, geometry, min_cluster_size, max_noise, random_state, max_cluster_size
        )
        options.geometry.check_metric(metric)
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
        dataset = prepare(X, replace(table_options, version=recipe_version(options.geometry, {})))
        self._hints = Hints.of(dataset.n_rows, known, together, apart).checked()
        dataset, self._datasets = dataset.including(self._hints.rows), dict[int, Dataset]()
        self._pool = {} if self._suggest else build_pool(algorithms, dataset.points)
        self._set_problem(dataset, options)

    def _set_problem(self, dataset: Dataset, options: SearchOptions) -> None:
        dataset = with_rows_counted(dataset) if options.max_cluster_size else dataset
        self._dataset = self._datasets[dataset.options.version.number] = dataset
        self._options, hints = options, self._hints.placed(partial(nearest_searched, dataset))
        self._cache = Cache(dataset.points.new_space(), options.random_state)
        self._problem = replace(
            Problem.of(dataset.points, self._cache, self._pool, options), hints=hints
        )

    def _prepared(self, version: RecipeVersion) -> Dataset:
        """A stored study may need the table as an earlier release prepared it."""
        if version.number not in self._datasets:
            options = replace(self._dataset.options, version=version)
            self._datasets[version.number] = prepare(self._X, options)
        return self._datasets[version.number]

    def _join(self, study: Study) -> None:
        ours = self._options.geometry
        dataset = self._prepared(recipe_version(ours, read_record(study)))
        dataset, geometry = register(study, dataset, ours, self._pool)
        if dataset is not self._dataset or geometry != ours:
            self._set_problem(dataset, replace(self._options, geometry=geometry))

    @property
    def directions(self) -> list[str]:
        """For ``optuna.create_study``."""
        return ["maximize", "maximize"]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_lock": None, "_scheduler": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def __call__(self, trial: BaseTrial) -> tuple[float, float]:
        scheduler = self._scheduler_on(trial.study) if isinstance(trial, Trial) else None
        if self._suggest:
            name, outcome = self._run_suggestion(self._suggest, trial)
            record(trial, name, outcome, self._problem)
        elif scheduler and isinstance(trial, Trial):
            outcome = scheduler.run_alone(trial)
        else:
            setting = Parameters(self._problem.spaces, None).suggest(trial)
            outcome = self._problem.evaluate(setting)
            record(trial, setting.algorithm, outcome, self._problem)
        if has_broken(outcome.attributes):
            warn(outcome.attributes["reason"])
        if outcome.values is None:
            raise TrialPruned(outcome.attributes["reason"])
        return outcome.values

    def _scheduler_on(self, study: Study) -> Scheduler:
        with self._lock:
            if self._scheduler is None or self._scheduler.study is not study:
                self._join(study)
                bound = Limits(max_cluster_size=self._problem.limits.max_cluster_size)
                store_question(study, bound, self._problem.hints)
                if study.user_attrs.get(VERDICT, {"provisional": True}).get("provisional"):
                    evidence = gather_evidence(self._dataset.points, self._cache, lambda: False)
                    if evidence.was_interrupted:
                        raise KeyboardInterrupt
                    study.set_user_attr(VERDICT, evidence.as_stored())
                    for message in evidence.failures:
                        warn(message)
                self._scheduler = Scheduler(self._problem, study, follows_hints=True)
            return self._scheduler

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
            self._join(study)
        partition = stored(trial.user_attrs, "partition")
        if not partition:
            reason = trial.user_attrs.get("reason", "It was not scored by a cvi_tune.Objective.")
            raise ValueError(f"Trial {trial.number} has no partition. {reason}")
        is_same_data = False
        for dataset in map(self._prepared, (self._dataset.options.version, LATEST, VERSION_1)):
            if partition["data"] == dataset.fingerprint:
                is_same_data = True
                if partition["sample"] in (None, dataset.points.view):
                    return extended_labels(dataset, stored_labels(trial))
        if not is_same_data:
            raise ValueError(
                f"Trial {trial.number} was scored on other data. Pass the rows that the study "
                "was run on, in the same order."
            )
        raise ValueError(
            f"Trial {trial.number} was scored on another sample of the rows. Use the study's "
            "metric, scale and max_rows, and pass the study: labels(trial, study)."
        )

    def _run_suggestion(self, suggest: Callable[..., Any], trial: BaseTrial) -> tuple[str, Outcome]:
        try:
            thing = suggest(trial)
        except TrialPruned:
            raise
        except Exception as error:
            return "custom", failure(error)
        problem, points, cache = self._problem, self._problem.points, self._problem.cache
        name = trial.user_attrs.get("algorithm") or trial.params.get("algorithm")
        if not is_estimator(thing):
            return str(name or "custom"), problem.outcome_of(lambda: points.encode(thing))
        return str(name or type(last_step(thing)[1]).__name__), problem.outcome_of(
            lambda: labels_of(configured_copy(thing, {}, cache.seed), points, cache)
        )


def _takes_a_trial(thing: Any) -> bool:
    """Tells ``suggest(trial)`` from ``cluster(X, k)`` by the arguments that it needs."""
    if not callable(thing) or is_estimator(thing) or isinstance(thing, type):
        return False
    parameters = list(inspect.signature(thing).parameters.values())
    needed = [p for p in parameters if p.default is p.empty and p.kind < p.VAR_POSITIONAL]
    return len(needed) == 1 and needed[0].name not in ("X", "x", "data")
