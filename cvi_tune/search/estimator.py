"""ClusterSearch: a scikit-learn clusterer that chooses k and the algorithm."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import partial
from typing import Any, ClassVar, Self

import pandas as pd
from optuna import Study
from sklearn.base import ClusterMixin
from sklearn.utils.metadata_routing import UNUSED

from ..explain.description import Description
from ..explain.profiles.facts import shortlist_facts
from ..explain.profiles.notes import hint_facts, notes_on
from ..model.file import load_model
from ..model.lazy import check_lazy_fit, is_lazy, sample_of
from ..model.model import Model
from ..objectives import Array, Geometry, Metric, is_pairwise
from ..points.sampling import DEFAULT_MAX_ROWS
from ..result.result import Result
from ..study.creation import StudySource, in_memory
from ..study.hints import Hints
from ..study.options import Callback, SearchOptions
from ..study.optuna_internals import copyable
from ..study.password import guarded, portable
from ..tables.recipe.options import TableOptions
from ..tables.table import Table
from .adoption import adopted, stored_arguments
from .editing import Editing
from .engine import search
from .outputs import Outputs
from .reproducibility import Reproducibility, reproducibility
from .run import SearchRun
from .step import PipelineStep
from .winner import centres_of, winning_estimator


class ClusterSearch(ClusterMixin, PipelineStep, Editing, Outputs):
    """Choose the number of clusters and the algorithm.

    Runs an Optuna study whose objectives are compactness C and separability s, and takes the
    point of its Pareto front with the least T_k = (1 - C) / s, among those that keep the
    constraints: yours, and the verdict's, which ``results_`` names.

    Parameters
    ----------
    algorithms : str, estimator, function or Clusterer, or a list or dict of them, optional
        By default "kmeans", "gmm", "ward", "spectral", "genie" and "hdbscan", and "lca" for a
        table with categories. The other names are "average", "single", "dbscan" and "birch". A
        function takes ``(X, k)`` and returns labels. A dict names each, and its values may also be
        finished labels. Or one function ``suggest(trial)``, which draws its own parameters from an
        Optuna trial, and returns an unfitted estimator, a :class:`Clusterer` of one, or labels.
    k : (int, int) or int, optional
        The inclusive range of k, for every algorithm. By default 2 to sqrt(rows), with the top
        kept within 10..60. In the valley geometry that is doubled, up to 250, while the choice
        presses on it. The default binds no algorithm where none takes k.
    geometry : "valley", "paper" or Geometry
        How C and s are measured. "valley" is cvi-tune's own.
    selector : "t", "separability", "product" or "weighted"
        The rule that picks from the front. See :func:`cvi_tune.select`.
    metric : str or function
        The distance: "euclidean", "cosine", "manhattan", "haversine", "precomputed", a name that
        SciPy knows, or a function of two rows. A precomputed X is a matrix of distances, or a
        sparse one of the distances to each row's neighbours. A DataFrame or Table may also be a
        triangle, or a list of pairs: two names and their distance. Such a list gets a label for
        each name, in the order in which they first appear, which ``feature_names_in_`` holds.
    scale : None, "standard", "robust" or "auto"
        Rescales the columns, in ``fit`` and in ``predict``. "auto" is the command line's whole
        recipe, which is also the default for a frame with text or gaps.
    roles : dict of column name to role, optional
        "measurement", "amount", "rating", "yes/no", "category", "cycle", "ticks", "place", "text",
        "embedding", "curve", "count", "share", "weight", "ignore"; "describe", which keeps a
        column out of the clustering and puts it in the profiles; or "batch", which takes out what
        differs between its levels. A name may hold a star, as "gene_*" does.
    column_weights : dict of column name to float, optional
        With 2, a difference in that column counts twice as much as it usually does.
    view : "shape" or "local", optional
        The points that the choice is made on. "shape" takes each row's size out, and "local"
        stresses what neighbouring rows share. By default they are the table's own, and those that
        apply are tried briefly for the shortlist. Any view that it names can be given here.
    by : column name, optional
        The table is a log with a line for each event, and this column names the customer. The
        customers are clustered, and each line gets its customer's label.
    missing_values : list, or dict of column name to list, optional
        The codes for no answer, such as ``[99, "refused"]``. By default they are guessed, and
        ``[]`` says that there are none.
    text_model : str, optional
        The name or folder of a sentence-transformers model that reads the text column, in place
        of TF-IDF. It needs the extra ``text``.
    centre_rows : bool
        Take each row's own mean off its ratings, or off its curve.
    max_rows : int or None
        A larger table is searched on a sample of about this size that keeps rare groups. The
        winner then labels every row. None searches all rows.
    min_cluster_size : int, or a share such as 0.05 or "5%"
        The rows of a smaller cluster become noise. With ``k``, a k-means that moves rows to meet
        the bound joins in.
    max_cluster_size : int, or a share such as 0.3 or "30%", optional
        Partitions with a larger cluster are ruled out, and a k-means with bounded sizes joins in.
    max_noise : float
        Partitions with a greater share of noise are not chosen.
    like : saved model or its path, optional
        Its clusters stay, unless another partition's T_k is lower by more than chance allows.
        Each cluster that matches one of the model's takes its number.
    exhaustive : bool
        Try every setting, and not only those near the front. That is also done where
        ``algorithms`` are named, and in the paper's geometry. With ``suggest`` it is Optuna's
        ``BruteForceSampler``.
    n_trials : int, optional
        The most trials that the study may hold. With ``suggest`` the default is 50, or every
        setting under a sampler that stops by itself.
    timeout : float, optional
        Seconds, counting the preparation, after which no trial is started.
    sampler : Optuna sampler, optional
        It proposes the trials, in place of the default search, or of TPE for ``suggest``.
    callbacks : list of functions, optional
        Each is called with ``(study, trial)`` after every trial.
    n_jobs : int, optional
        By default the built-in algorithms use every core, and your own clusterers one.
    storage : database URL, path of a journal file, or Optuna storage, optional
        Where the study is kept.
    study_name : str, optional
        A search with the same storage and name resumes the study.
    random_state : int, optional
        None is the same as 0, so that runs repeat.

    Attributes
    ----------
    n_clusters_ : int
        The chosen k.
    labels_ : ndarray of shape (rows,)
        -1 for noise, and 0 for the largest cluster. With ``like``, and in a level or an edit, the
        clusters go by their earlier numbers instead.
    cluster_centers_ : ndarray of shape (k, columns), or DataFrame
        The mean of each cluster's searched rows, in the table's own units. Where the table has more
        than numbers that are all used, a frame of the used columns, with a category's commonest
        level. A matrix of distances has none.
    hints_ : dict or None
        The hints, those that the choice has "broken", and the "unaided" choice.
    changes_ : list of dict or None
        With ``like``: which clusters stayed, split, merged, vanished or are new.
    notes_ : list of str
        Both in words, and whether one column, or a habit of rating, gives the clusters.
    verdict_ : "separate", "overlapping", "continuum" or None
        About the data. In a continuum there are no groups, and ``labels_`` are convenient cuts.
        It is provisional, or None, if a timeout, Ctrl-C or a failure cut its own check short.
    structure_ : "strong", "weak", "none" or "unknown"
        The same three verdicts, and "unknown" where there is none.
    confidence_ : float
        In the chosen partition, from 0 to 1. It is below 0.7 unless the groups are separate, and
        below 0.4 in a continuum.
    shortlist_ : DataFrame
        Up to five sound answers, the search's choice first. It has the columns of ``results_``, and
        each one's ``view`` and its ``relation`` to the choice in words.
    columns_ : DataFrame
        For each column: its role, what was done, why, its influence and its gaps.
    alternatives_ : DataFrame
        At most five other good partitions that really differ, best first.
    best_params_ : dict
        "algorithm", and that algorithm's parameters. With ``suggest``, your own parameters.
    best_estimator_ : estimator
        Your own estimator, fitted on the searched and scaled rows, with its own cluster numbers.
        For any other winner, one with ``labels_``, ``cluster_centers_`` and ``predict``.
    best_trial_ : optuna.trial.FrozenTrial
        The chosen trial.
    results_ : DataFrame
        Every usable trial in the choice's view, and in ``ruled_out_by`` any constraint that kept it
        from being chosen. See :func:`results`.
    front_ : DataFrame
        Those of the Pareto front.
    study_ : optuna.Study
        The study.
    k_range_ : (int, int)
        The range that was searched.
    sample_indices_ : ndarray or None
        The rows that were searched, where they were a sample.
    complete_ : bool
        False if a timeout, a callback or Ctrl-C ended the search early, or a clusterer broke.

    Examples
    --------
    >>> from cvi_tune import ClusterSearch
    >>> from sklearn.datasets import load_wine
    >>> ClusterSearch(scale="standard").fit(load_wine().data).n_clusters_
    3
    """

    # scikit-learn would take split for that of a cross-validator, and its argument for metadata.
    __metadata_request__split: ClassVar = {"cluster": UNUSED}

    def __init__(
        self,
        algorithms: Any = None,
        *,
        k: Any = None,
        geometry: str | Geometry = "valley",
        selector: str = "t",
        metric: Metric = "euclidean",
        scale: str | None = None,
        roles: Mapping[Any, Any] | None = None,
        column_weights: Mapping[Any, float] | None = None,
        view: str | None = None,
        by: Any = None,
        missing_values: Any = None,
        text_model: str | None = None,
        centre_rows: bool = False,
        max_rows: int | None = DEFAULT_MAX_ROWS,
        min_cluster_size: int | float | str = 1,
        max_cluster_size: int | float | str | None = None,
        max_noise: float = 1.0,
        like: Model | str | os.PathLike[str] | None = None,
        exhaustive: bool = False,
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
        self.column_weights = column_weights
        self.view = view
        self.by = by
        self.missing_values = missing_values
        self.text_model = text_model
        self.centre_rows = centre_rows
        self.max_rows = max_rows
        self.min_cluster_size = min_cluster_size
        self.max_cluster_size = max_cluster_size
        self.max_noise = max_noise
        self.like = like
        self.exhaustive = exhaustive
        self.n_trials = n_trials
        self.timeout = timeout
        self.sampler = sampler
        self.callbacks = callbacks
        self.n_jobs = n_jobs
        self.storage = storage
        self.study_name = study_name
        self.random_state = random_state

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, guarded(value) if name == "storage" else value)

    def __getstate__(self) -> dict[str, Any]:
        """The state for a pickle, which needs no storage and holds no password."""
        state = {**super().__getstate__(), "storage": portable(self.storage)}
        state["sampler"] = copyable(self.sampler)
        if "study_" in state:
            state["study_"] = in_memory(self.study_, copyable(self.study_.sampler))
            state["_run"] = self._run.in_study(state["study_"])
        if state.get("_lazy_rows") is not None:  # which may hold the whole table
            state |= {"_lazy_rows": None, "labels_": self.labels_for(self.best_trial_)}
        return state

    def __sklearn_clone__(self) -> Self:
        twin: Any = object.__new__(type(self))
        vars(twin).update(vars(self), sampler=copyable(self.sampler))
        return super(ClusterSearch, twin).__sklearn_clone__()

    def fit(
        self,
        X: Any,
        y: Any = None,
        sample_weight: Any = None,
        *,
        known: Any = None,
        together: Any = None,
        apart: Any = None,
    ) -> Self:
        """Search a table.

        Parameters
        ----------
        X : array, DataFrame, sparse matrix or Table of shape (rows, columns)
            The data. Of a Dask DataFrame a sample is searched, and ``labels_`` is a lazy Series.
        y : None
            It is ignored, as in any clusterer of scikit-learn. Use ``known``.
        sample_weight : array of shape (rows,), optional
            A row with a whole weight counts as that many equal rows.
        known : array of shape (rows,), optional
            The kind of a few rows, and None, NaN or -1 for the others.
        together, apart : lists of pairs of int, optional
            The positions of rows that belong in one cluster, and in different ones.

        Returns
        -------
        ClusterSearch
            The search itself.
        """
        options = SearchOptions(**self._arguments_of(SearchOptions))
        source = StudySource(options, self.storage, self.study_name)
        table_options = TableOptions.of(self, sample_weight=sample_weight)
        hints_of = partial(Hints.of, known=known, together=together, apart=apart)
        like = self._earlier_model()
        if (lazy_rows := X if is_lazy(X) else None) is not None:
            by_position = {"sample_weight": sample_weight, **hints_of.keywords}
            check_lazy_fit(self.by, self.metric, **by_position)
            X = sample_of(X, self.max_rows)
        run = SearchRun.open(X, table_options, source, hints_of)
        return self._finish(run, search(run, like), lazy_rows=lazy_rows)

    @classmethod
    def from_study(cls, study: Study, X: Any, suggest: Any = None, **options: Any) -> Self:
        """Make a fitted search from a study that an :class:`Objective` has scored.

        Its choice is that of :func:`select`. No trial is run again, and the study is never written
        to: ``study_`` is a copy in memory.

        Parameters
        ----------
        study : optuna.Study
            A live one, or one that :func:`load_study` opened. It may have further objectives and
            constraints.
        X : array, DataFrame, sparse matrix or Table of shape (rows, columns)
            The data that it was run on, in the same order.
        suggest : function, optional
            What the ``Objective`` was given. Only ``best_estimator_`` and :meth:`stability` use it.
        **options : optional
            Arguments of the search, or ``sample_weight``. By default they are the study's own. A
            function as the metric and weights cannot be stored, and must be passed again.

        Returns
        -------
        ClusterSearch
            Fitted.

        Examples
        --------
        >>> import cvi_tune
        >>> from sklearn.cluster import Birch
        >>> from sklearn.datasets import make_blobs
        >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
        >>> def suggest(trial):
        ...     return Birch(n_clusters=trial.suggest_int("k", 2, 5))
        >>> study = cvi_tune.create_study()
        >>> study.optimize(cvi_tune.Objective(X, suggest), n_trials=12)
        >>> search = cvi_tune.ClusterSearch.from_study(study, X, suggest)
        >>> search.best_params_, search.verdict_
        ({'k': 3}, 'separate')
        """
        arguments = stored_arguments(study, options | ({"algorithms": suggest} if suggest else {}))
        of_table = {
            name: arguments.pop(name, None) for name in ("sample_weight", "columns", "missing")
        }
        search = cls(**arguments)
        own = SearchOptions(**search._arguments_of(SearchOptions))
        return search._finish(
            *adopted(study, X, TableOptions.of(search, **of_table), own, search._earlier_model()),
            True,
        )

    def _earlier_model(self) -> Model | None:
        return self.like if isinstance(self.like, Model | None) else load_model(self.like)

    def _finish(
        self, run: SearchRun, result: Result, is_from_study: bool = False, lazy_rows: Any = None
    ) -> Self:
        self._is_from_study, self._lazy_rows = is_from_study, lazy_rows
        X = (run.dataset.table if self.metric == "precomputed" else None) or run.X
        self._check_columns(X.data if isinstance(X, Table) else X, reset=True)
        self._run, self.study_, about = run, run.study, run.finish(result)
        return self._adopt(about)

    def _arguments_of(self, kind: Any) -> dict[str, Any]:
        given = vars(self)
        return {f.name: given[f.name] for f in fields(kind) if f.name in given}

    def _adopt(self, about: Description) -> Self:
        result, choice, table = about.result, about.choice, about.choice.table
        self._about, self._best_estimator = about, None
        self.n_clusters_, self.labels_ = int(choice.row["k"]), result.labels_of_lines(choice.number)
        if self._lazy_rows is not None:
            self.labels_ = self.predict(self._lazy_rows)
        self.best_trial_ = self._run.study.get_trials(deepcopy=False)[choice.number]
        self.verdict_, self.structure_ = choice.verdict.name, choice.structure
        self.confidence_, self.columns_ = result.confidence, about.prepared.columns
        name = {} if choice.number in choice.suggested else {"algorithm": choice.row["algorithm"]}
        self.best_params_ = name | choice.row["params"]
        self.results_, self.front_ = table.copy(), table[table["on_front"]]
        self.alternatives_ = table.loc[result.alternatives]
        self.complete_, self.k_range_ = choice.complete, result.k_range
        self.sample_indices_ = result.partitions.row_map.sample if choice.n_sampled else None
        self.hints_, self.changes_ = hint_facts(result), result.changes
        return self

    @property
    def shortlist_(self) -> pd.DataFrame:
        about = self._fitted
        rows, facts = about.choice.of_all_views.loc[about.result.shortlist], shortlist_facts(about)
        return rows.assign(view=[f["view"] for f in facts], relation=[f["nesting"] for f in facts])

    @property
    def notes_(self) -> list[str]:
        return notes_on(self._fitted)

    @property
    def best_estimator_(self) -> Any:
        about = self._fitted
        # Fitted on first use, since the user's estimator may be slow.
        if self._best_estimator is None:
            table_options = self._arguments_of(TableOptions)
            self._best_estimator = winning_estimator(self._run, about, **table_options)
        return self._best_estimator

    @property
    def cluster_centers_(self) -> Array | pd.DataFrame:
        return centres_of(self._fitted)

    def labels_for(self, row: Any) -> Array:
        """The labels of any partition that was tried, with no refit.

        Parameters
        ----------
        row : row of ``shortlist_`` or ``results_``, its index, or a trial
            The partition, of whichever view.

        Returns
        -------
        ndarray of shape (rows,)
            As ``labels_``.
        """
        result = self._fitted.result
        return result.labels_of_lines(result.number_of(row))

    def stability(self, n_resamples: int = 10, *, fraction: float = 0.8) -> Reproducibility:
        """Search again on random subsets of the rows, and see how well the choice comes back.

        Parameters
        ----------
        n_resamples : int
            The number of searches.
        fraction : float
            The share of the rows in each.

        Returns
        -------
        Reproducibility
            How often the same k won, and how well each cluster came back.
        """
        result = self._fitted.result
        return reproducibility(self._run, result, n_resamples, fraction)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        is_matrix = self.metric == "precomputed"
        tags.input_tags.pairwise = tags.input_tags.positive_only = is_matrix
        tags.input_tags.sparse = not is_pairwise(self.metric)
        tags.input_tags.allow_nan = self.scale == "auto"
        return tags
