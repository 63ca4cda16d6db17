"""The function that an Optuna study optimises."""

import inspect
import threading
from collections.abc import Callable, Mapping
from typing import Any

from optuna import Study, Trial, TrialPruned
from optuna.trial import BaseTrial

from ...clusterers.fitting import configured_copy, is_estimator, labels_of, last_step
from ...model.labeller import extended_labels
from ...objectives import Array, Geometry, Metric
from ...points.dataset import DEFAULT_MAX_ROWS
from ..format import VERDICT, stored, stored_labels
from ..planning.parameters import Parameters
from ..planning.settings import Outcome
from .binding import bind
from .evaluation import failure
from .judge import Judge
from .problem import pose
from .session import Session, record


class Objective:
    """Call it with a trial to get that trial's (compactness, separability).

    A trial that cannot be scored raises ``optuna.TrialPruned`` and keeps the cause in its user
    attribute "reason".

    Parameters
    ----------
    X : array, DataFrame or sparse matrix of shape (rows, columns)
    algorithms : optional
        Anything that :class:`ClusterSearch` takes, or a function ``suggest(trial)`` that returns
        an unfitted estimator or labels.
    k, geometry, metric, scale, roles, max_rows, min_cluster_size, max_noise, random_state
        As in :class:`ClusterSearch`.
    sample_weight : array of shape (rows,), optional
        As in :meth:`ClusterSearch.fit`.

    Examples
    --------
    >>> import cvi_tune
    >>> from sklearn.datasets import make_blobs
    >>> X, _ = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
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
        sample_weight: Any = None,
        min_cluster_size: int | float | str = 1,
        max_noise: float = 1.0,
        random_state: Any = None,
    ) -> None:
        self._suggest = algorithms if _takes_a_trial(algorithms) else None
        self._session: Session | None = None
        self._lock = threading.Lock()
        self._problem, self._dataset = pose(
            X,
            algorithms,
            has_pool=self._suggest is None,
            k=k,
            geometry=geometry,
            metric=metric,
            scale=scale,
            max_rows=max_rows,
            roles=roles,
            sample_weight=sample_weight,
            min_cluster_size=min_cluster_size,
            max_noise=max_noise,
            random_state=random_state,
        )

    @property
    def directions(self) -> list[str]:
        return ["maximize", "maximize"]

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_lock": None, "_session": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())

    def __call__(self, trial: BaseTrial) -> tuple[float, float]:
        session = self._session_on(trial.study) if isinstance(trial, Trial) else None
        if self._suggest:
            name, outcome = self._run_suggestion(self._suggest, trial)
            record(trial, name, outcome)
        elif session and isinstance(trial, Trial):
            outcome = session.run_alone(trial)
        else:
            setting = Parameters(self._problem.spaces, None).suggest(trial)
            record(trial, setting.algorithm, outcome := self._problem.evaluator.run(setting))
        if outcome.values is None:
            raise TrialPruned(outcome.attributes["reason"])
        return outcome.values

    def _session_on(self, study: Study) -> Session:
        with self._lock:
            if self._session is None or self._session.study is not study:
                self._problem, self._dataset = bind(self._problem, self._dataset, study)
                self._session = Session(self._problem, study)
                if VERDICT not in study.user_attrs:
                    judge = Judge(self._problem.points, self._problem.seed)
                    study.set_user_attr(VERDICT, {"verdict": judge.verdict})
            return self._session

    def labels(self, trial: BaseTrial, study: Study | None = None) -> Array:
        """The labels that were scored in a trial: 0 for the largest cluster, and -1 for noise.

        Where a sample was searched they are extended to all rows. Pass the ``study`` to use the
        sample that it stored.
        """
        if study is not None:
            self._problem, self._dataset = bind(self._problem, self._dataset, study)
        partition = stored(trial.user_attrs, "partition")
        if not partition:
            reason = trial.user_attrs.get("reason", "It was not scored by a cvi_tune.Objective.")
            raise ValueError(f"Trial {trial.number} has no partition. {reason}")
        is_same_data = False
        # A study from before version 3 took the table in its own order.
        for is_canonical in (self._dataset.is_canonical, not self._dataset.is_canonical):
            dataset = self._dataset.in_order(is_canonical)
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
        evaluator = self._problem.evaluator
        name = trial.user_attrs.get("algorithm") or trial.params.get("algorithm")
        if not is_estimator(thing):
            return str(name or "custom"), evaluator.judge(lambda: thing)
        work = evaluator.work
        return str(name or type(last_step(thing)[1]).__name__), evaluator.judge(
            lambda: labels_of(configured_copy(thing, {}, work.seed), work)
        )


def _takes_a_trial(thing: Any) -> bool:
    """Tells ``suggest(trial)`` from ``cluster(X, k)`` by the arguments that it needs."""
    if not callable(thing) or is_estimator(thing) or isinstance(thing, type):
        return False
    parameters = list(inspect.signature(thing).parameters.values())
    needed = [p for p in parameters if p.default is p.empty and p.kind < p.VAR_POSITIONAL]
    return len(needed) == 1 and needed[0].name not in ("X", "x", "data")
