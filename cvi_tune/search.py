"""ClusterSearch: a scikit-learn clusterer that chooses k and the algorithm."""

import copy
import math
import os
import time
import warnings
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from optuna import Study
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils import estimator_html_repr
from sklearn.utils.validation import check_is_fitted, validate_data
from threadpoolctl import threadpool_limits

from .objectives import Array, Geometry, check_selector
from .outputs import check_outputs, whole_file
from .points.assign import Assigner
from .points.dataset import DEFAULT_MAX_ROWS
from .recipe.account import column_table
from .stability import Stability, measure_stability
from .study.alternatives import alternatives
from .study.choice import Choice, read_choice
from .study.creation import create_study
from .study.limits import check_count, most_clusters
from .study.problem import Problem
from .study.runner import Callback, Runner
from .study.sampler import PlanSampler
from .study.workers import start_workers, without_joblib
from .table.table import Table
from .text import printable
from .winner import winning_estimator

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class ClusterSearch(ClusterMixin, BaseEstimator):
    """Choose the number of clusters and the algorithm.

    Runs an Optuna study whose objectives are compactness C and separability s, and takes the
    point of its Pareto front with the least T_k = (1 - C) / s.

    Parameters
    ----------
    algorithms : optional
        One of these, a list of them, or a dict of name to them: a built-in name ("kmeans",
        "gmm", "ward", "spectral", "genie" and "hdbscan", which are the default; "lca", which
        joins them for categories; "average",
        "single", "dbscan", "birch"), an estimator or Pipeline, a function ``(X, k) -> labels``,
        or a :class:`Clusterer`. The values of a dict may also be finished labels.
    k : (int, int) or int, optional
        The inclusive range of k, for every algorithm. By default 2 to sqrt(rows), with the top
        kept within 10..60, and widened while the choice presses on it.
    geometry : "valley", "paper" or Geometry
        How C and s are measured. "valley" is cvi-tune's own.
    selector : "t", "separability", "product" or "weighted"
        The rule that picks from the front. See :func:`cvi_tune.select`.
    metric : "euclidean", "cosine", "manhattan", "haversine" or "precomputed"
    scale : None, "standard", "robust" or "auto"
        Rescales the columns, in ``fit`` and in ``predict``. "auto" is the command line's whole
        recipe, which is also the default for a frame with text or gaps.
    roles : dict of column name to role, optional
        "measurement", "amount", "rating", "yes/no", "category", "place", "weight" or "ignore".
    max_rows : int or None
        A larger table is searched on a sample of about this size that keeps rare groups. The
        winner then labels every row. None searches all rows.
    min_cluster_size : int, or a share such as 0.05 or "5%"
        The rows of a smaller cluster become noise.
    max_noise : float
        Partitions with a greater share of noise are not chosen.
    n_trials : int, optional
        The most trials that the study may hold. By default every setting is tried once.
    timeout : float, optional
        Seconds after which no trial is started.
    sampler : Optuna sampler, optional
    callbacks : list of functions ``(study, trial)``, optional
    n_jobs : int, optional
        Workers, through joblib.
    storage : database URL, path of a journal file, or Optuna storage, optional
    study_name : str, optional
        A search with the same storage and name resumes the study.
    random_state : int, optional
        None is the same as 0, so that runs repeat.

    Attributes
    ----------
    n_clusters_ : int
    labels_ : ndarray of shape (rows,)
        0 for the largest cluster, and -1 for noise.
    structure_ : "strong", "weak" or "none"
        With "none" the data show no clusters, and ``labels_`` is only the best partition found.
    columns_ : DataFrame
        For each column: its role, what was done, why, its influence and its gaps.
    alternatives_ : DataFrame
        At most five other good partitions that really differ, best first.
    best_params_ : dict
        "algorithm", and that algorithm's parameters.
    best_estimator_ : estimator
        The winner, fitted.
    best_trial_ : optuna.trial.FrozenTrial
    results_, front_ : DataFrame
        Every usable trial, and those of the Pareto front. See :func:`cvi_tune.results`.
    study_ : optuna.Study
    k_range_ : (int, int)
    sample_indices_ : ndarray or None
        The rows that were searched, where they were a sample.
    complete_ : bool
        False if a timeout, a callback or Ctrl-C ended the search early.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> ClusterSearch(scale="standard").fit(load_wine().data).n_clusters_
    3
    """

    def __init__(
        self,
        algorithms: Any = None,
        *,
        k: Any = None,
        geometry: str | Geometry = "valley",
        selector: str = "t",
        metric: str = "euclidean",
        scale: str | None = None,
        roles: Mapping[Any, Any] | None = None,
        max_rows: int | None = DEFAULT_MAX_ROWS,
        min_cluster_size: int | float | str = 1,
        max_noise: float = 1.0,
        n_trials: int | None = None,
        timeout: float | None = None,
        sampler: Any = None,
        callbacks: Sequence[Callback] | None = None,
        n_jobs: int | None = None,
        storage: Any = None,
        study_name: str | None = None,
        random_state: Any = None,
    ) -> None:
        self.algorithms = algorithms
        self.k = k
        self.geometry = geometry
        self.selector = selector
        self.metric = metric
        self.scale = scale
        self.roles = roles
        self.max_rows = max_rows
        self.min_cluster_size = min_cluster_size
        self.max_noise = max_noise
        self.n_trials = n_trials
        self.timeout = timeout
        self.sampler = sampler
        self.callbacks = callbacks
        self.n_jobs = n_jobs
        self.storage = storage
        self.study_name = study_name
        self.random_state = random_state

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Search X, of shape (rows, columns). ``y`` is ignored.

        A row with a whole ``sample_weight`` counts as that many equal rows.
        """
        deadline = self._deadline()
        check_selector(self.selector)
        if self.n_jobs is not None and (not isinstance(self.n_jobs, Integral) or not self.n_jobs):
            raise ValueError(f"n_jobs must be a number of workers, or -1; got {self.n_jobs!r}.")
        if self.n_trials is not None:
            check_count("n_trials", self.n_trials)
        with without_joblib():
            problem = Problem.of(
                X,
                self.algorithms,
                k=self.k,
                geometry=self.geometry,
                metric=self.metric,
                scale=self.scale,
                max_rows=self.max_rows,
                roles=self.roles,
                sample_weight=sample_weight,
                min_cluster_size=self.min_cluster_size,
                max_noise=self.max_noise,
                random_state=self.random_state,
            )
        study = self._new_study(problem, self.storage, self.study_name)
        problem, choice = self._search(problem, study, deadline)
        validate_data(self, X.data if isinstance(X, Table) else X, skip_check_array=True)
        self.columns_ = column_table(problem.dataset.recipe, problem.dataset.cells)
        self._problem, self._choice = problem, choice
        self.study_, self.complete_, self.k_range_ = study, choice.complete, problem.k_range
        self.results_, self.front_ = choice.table, choice.table[choice.table["on_front"]]
        self.best_trial_, self.structure_ = choice.trial, choice.structure
        self.best_params_ = {"algorithm": choice.row["algorithm"], **choice.row["params"]}
        self.n_clusters_ = int(choice.row["k"])
        with without_joblib():
            self.labels_ = problem.labels(choice.trial)
        searched = problem.dataset.points
        self.sample_indices_ = searched.sample if problem.dataset.max_rows else None
        self._assigner = Assigner(problem.dataset, searched.searched_part(self.labels_))
        self.alternatives_ = alternatives(study, choice, searched)
        self._best_estimator = None
        return self

    def _search(
        self, problem: Problem, study: Study, deadline: float | None
    ) -> tuple[Problem, Choice]:
        """Run the study, and again on a wider default range while the choice presses on its top."""
        while True:
            self._run(problem, study, deadline, self.callbacks or ())
            choice = read_choice(study, self.selector, keep=problem.admits)
            k, top = choice.row["k"], problem.k_range[1]
            is_default = self.k is None and problem.limits.k is not None
            has_room = top < most_clusters(problem.dataset.points) // 2
            # Where there are more clusters than the range allows, the choice falls near its top.
            if not (is_default and has_room and k >= 0.9 * top):
                return problem, choice
            with without_joblib():
                wider = problem.widened()
            can_go_on = choice.complete and isinstance(study.sampler, PlanSampler)
            if not (wider and can_go_on and len(wider.plan) <= (self.n_trials or math.inf)):
                warnings.warn(
                    f"The choice, k={k}, is at the top of the default range {problem.k_range}. "
                    f"There may be more clusters: widen k to (2, {2 * top}).",
                    UserWarning,
                    stacklevel=3,
                )
                return problem, choice
            problem = wider

    @property
    def best_estimator_(self) -> Any:
        check_is_fitted(self)
        # Fitted on first use, since the user's estimator may be slow.
        if self._best_estimator is None:
            self._best_estimator = winning_estimator(
                self._problem, self._choice, self.labels_, self._assigner, self.roles
            )
        return self._best_estimator

    def _new_study(self, problem: Problem, storage: Any, study_name: str | None) -> Study:
        try:
            sampler = copy.deepcopy(self.sampler)  # so that a second fit starts afresh
        except TypeError:  # NSGA-II holds a lock
            sampler = self.sampler
        return create_study(
            storage=storage, study_name=study_name, sampler=sampler, seed=problem.seed
        )

    def _run(
        self, problem: Problem, study: Study, deadline: float | None, callbacks: Sequence[Callback]
    ) -> None:
        runner = Runner(
            problem, study, n_trials=self.n_trials, deadline=deadline, callbacks=callbacks
        )
        # The products here are small, and idle BLAS threads would spin against OpenMP's.
        with threadpool_limits(1, "blas"), start_workers(problem.evaluator, self.n_jobs) as workers:
            runner.run(workers)

    def _deadline(self) -> float | None:
        if self.timeout is None:
            return None
        if not isinstance(self.timeout, Real) or not self.timeout > 0:
            raise ValueError(f"timeout must be a number of seconds above 0; got {self.timeout!r}.")
        return time.monotonic() + self.timeout

    def predict(self, X: Any) -> Array:
        """The cluster of each row. On the rows that were searched it equals ``labels_``.

        With ``metric="precomputed"``, X holds each new row's distances to the searched rows.
        """
        check_is_fitted(self)
        recipe = self._problem.dataset.recipe
        cells = recipe.read(X) if recipe.columns is None else None
        validate_data(self, X, skip_check_array=True, reset=False)
        return self._assigner(recipe.read(X) if cells is None else cells)

    def labels_for(self, row: Any) -> Array:
        """The labels of any row of ``results_``, ``front_`` or ``alternatives_``, with no refit.

        Pass the row, or its index, which is its trial number.
        """
        check_is_fitted(self)
        number = getattr(row, "trial", getattr(row, "number", row))
        if not isinstance(number, Integral) or number not in self.results_.index:
            raise ValueError(f"{row!r} is not a row of results_. Pass one row, or its index.")
        return self._problem.labels(self.study_.get_trials(deepcopy=False)[int(number)])

    def stability(self, n_resamples: int = 10, *, fraction: float = 0.8) -> Stability:
        """Search again on random subsets of the rows, and see how well the choice comes back."""
        check_is_fitted(self)
        check_count("n_resamples", n_resamples)
        if not 0 < fraction < 1:
            raise ValueError(f"fraction is a share of the rows, in (0, 1); got {fraction!r}.")
        problem = self._problem
        if not any(algorithm.can_refit for algorithm in problem.pool.values()):
            raise ValueError("Finished labels cannot be resampled. Pass the clusterers instead.")

        def choose(rows: Array) -> Array:
            try:
                with without_joblib():
                    part = problem.on_rows(rows)
                study = self._new_study(part, None, None)
                self._run(part, study, self._deadline(), ())
                return part.labels(read_choice(study, self.selector).trial)
            except ValueError:  # these rows have no usable partition
                return np.full(len(rows), -1)

        labels = problem.dataset.points.searched_part(self.labels_)
        return measure_stability(labels, choose, n_resamples, fraction, problem.seed)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        is_matrix = self.metric == "precomputed"
        tags.input_tags.pairwise = tags.input_tags.positive_only = is_matrix
        tags.input_tags.sparse = not is_matrix
        tags.input_tags.allow_nan = self.scale == "auto"
        return tags

    def __repr__(self, N_CHAR_MAX: int = 700) -> str:
        call = str(super().__repr__(N_CHAR_MAX))
        return (
            f"{call}  # {printable(self._choice.headline())}" if hasattr(self, "_choice") else call
        )

    def plot(self, ax: "Axes | None" = None, *, kind: str = "decision_space") -> "Axes":
        """Draw the "decision_space", "t" (T_k against k), or the "clusters" in two dimensions."""
        from .plots.of_search import draw_search

        check_is_fitted(self)
        return draw_search(kind, self._choice, self._problem.dataset, self.labels_, ax)

    def report(self, path: str | os.PathLike[str] = "report.html") -> Path:
        """Write an interactive page that works offline, and return its path."""
        from .report.page import render

        check_is_fitted(self)
        check_outputs([Path(path)], [])
        with whole_file(path) as draft:
            draft.write_text(render(self), encoding="utf-8", errors="backslashreplace")
        return Path(path)

    def _repr_html_(self) -> str:
        from .report.notebook import summary_html

        return summary_html(self) if hasattr(self, "_choice") else str(estimator_html_repr(self))

    def _repr_mimebundle_(self, **options: Any) -> dict[str, str]:
        return {"text/plain": repr(self), "text/html": self._repr_html_()}
