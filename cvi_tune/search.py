"""ClusterSearch: a scikit-learn clusterer that chooses k and the algorithm."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Any, ClassVar, Self

from optuna import Study
from sklearn.base import ClusterMixin
from sklearn.utils.metadata_routing import UNUSED

from .clusterers.bounded import BoundedKMeans
from .clusterers.pool import takes_a_trial
from .fitted.editing import Editing
from .fitted.exploring import Exploring
from .fitted.new_rows import NewRows
from .fitted.outputs import Outputs
from .fitted.posing import Datasets
from .fitted.reopening import Reopening
from .fitted.resuming import began_earlier, begin_study, resumable_study, stored_study, with_metric
from .fitted.steps import choose_again, choose_within, steered, with_mended, with_shortlist
from .fitted.stored import stored_arguments
from .model.file import load_model
from .model.lazy import check_lazy_fit, is_lazy, sample_of
from .model.model import Model
from .objectives import Geometry, Metric, is_pairwise
from .output.messages import noting, warn
from .points.cores import one_blas_thread
from .points.sampling import AUTO, most_rows
from .points.views import OWN
from .refine.earlier import carried_over, earlier_clusters, stays
from .refine.given_hints import given_hints
from .refine.mending import reaching_islands
from .result.lineage import Earlier
from .result.result import Result
from .sampler import SweepSampler
from .selection import NoUsableTrialError, read_choice
from .study.choice import Choice
from .study.creation import in_memory, sampler_for
from .study.format import ADDED, COMPLETE
from .study.hints import Hints
from .study.joining import add_trial, add_whole, join
from .study.limits import most_clusters, wider_range
from .study.options import Callback, SearchOptions
from .study.optuna_internals import copyable
from .study.password import guarded, portable
from .study.problem import Problem
from .study.record import Record, holder_of
from .study.replay import ReplaySampler, progress_bar
from .study.runner import Ending, run_settings, run_trials
from .study.settings import every_setting
from .study.subject import check_subject, on_stored_rows
from .tables.dataset import TableDataset
from .tables.recipe.series import are_regular_dates
from .tables.roles.role import Reason
from .verdict.evidence import confidence_in, gather_evidence
from .verdict.verdict import (
    LEAST_SEGMENT_SHARE,
    LOW_CONFIDENCE,
    MOST_SEGMENTS,
    Verdict,
)

_TABLE_OPTIONS = "scale roles columns column_weights by missing missing_values text_model"
_TABLE_OPTIONS += " centre_rows max_rows line_numbers"
# Where there are more clusters than the range allows, the choice falls this near its top.
_NEAR_THE_TOP = 0.9
_CURE_OF_OTHER_ROWS = (
    "Pass the table that it was run on. A study of release 1.0 or earlier also needs the options "
    "that it did not store, such as roles."
)


@dataclass(eq=False, repr=False)
class ClusterSearch(ClusterMixin, Exploring, Reopening, NewRows, Editing, Outputs):
    """Choose the number of clusters and the algorithm.

    Runs an Optuna study whose objectives are compactness C and separability s, and takes the
    point of its Pareto front with the least T_k = (1 - C) / s, among those that keep the
    constraints: yours, and the verdict's, which ``results_`` names.

    Parameters
    ----------
    algorithms : str, estimator, function or Clusterer, or a list or dict of them, optional
        By default "kmeans", "gmm", "ward", "spectral", "genie" and "hdbscan", and "lca" for a
        table with categories. The other names are "average", "single", "dbscan" and "birch". A
        function takes ``(X, k)``, or no k, and returns labels. A dict names each, and may also hold
        finished labels. Or one function ``suggest(trial)``, which draws its own parameters from a
        trial, and returns an unfitted estimator, a :class:`Clusterer` of one, or labels.
    k : (int, int) or int, optional
        The inclusive range of k, for every algorithm. By default 2 to sqrt(rows), with the top
        kept within 10..60. In the valley geometry that is doubled, up to 250, while the choice
        presses on it. The default binds no algorithm where none takes k. With a range from 1, a
        continuum gets one cluster.
    geometry : "valley", "paper" or Geometry
        How C and s are measured. "valley" is cvi-tune's own.
    selector : "t", "separability", "product" or "weighted"
        The rule that picks from the front. See :func:`cvi_tune.select`.
    metric : str or function, optional
        The distance: "euclidean", "cosine", "manhattan", "haversine", "precomputed", a name that
        SciPy knows, or a function of two rows. By default the one that your estimators state, and
        else "euclidean", unless the values prove that X holds distances. A precomputed X is a
        matrix of distances, or a sparse one of the distances to each row's neighbours. A DataFrame
        or Table may also be a triangle, or a list of pairs: two names and their distance. Such a
        list gets a label for each name, in the order in which they first appear, which
        ``feature_names_in_`` holds. "haversine" takes the latitude first, in degrees or radians.
        With no metric, a ``suggest`` is called once beforehand, to learn its estimator's.
    scale : "auto", "standard", "robust" or "none", optional
        By default a DataFrame gets the whole recipe, and an array is standardised if its columns
        are plainly in unlike units. Embeddings, principal components, coordinates and a scaler's
        output stay as they are. "auto" gives anything the recipe, and "none" keeps its numbers.
    roles : dict of column name to role, optional
        "measurement", "amount", "rating", "yes/no", "category", "cycle", "ticks", "place", "text",
        "embedding", "curve", "count", "share", "weight", "ignore"; "describe", which keeps a
        column out of the clustering and puts it in the profiles; or "batch", which takes out what
        differs between its levels. A name may hold a star, as "gene_*" does.
    columns : list of column names, optional
        The only columns to cluster on.
    column_weights : dict of column name to float, optional
        With 2, a difference in that column counts twice as much as it usually does.
    view : "shape" or "local", optional
        The points that the choice is made on. "shape" takes each row's size out, and "local"
        stresses what neighbouring rows share. By default they are the table's own, and those that
        apply are tried briefly for the shortlist. Any view that it names can be given here.
    by : column name or False, optional
        The table is a log with a line for each event, and this column names the customer. The
        customers are clustered, and each line gets its customer's label. By default a table with a
        customer, dates and money is such a log. False clusters the lines of any table.
    missing : "drop" or "impute", optional
        Leave out the rows with gaps, whose label is then -1, or fill in the median. By default a
        gap is filled from similar rows.
    missing_values : list, or dict of column name to list, optional
        The codes for no answer, such as ``[99, "refused"]``. By default they are guessed, and
        ``[]`` says that there are none.
    text_model : str, optional
        The name or folder of a sentence-transformers model that reads the text column, in place
        of TF-IDF. It needs the extra ``text``.
    centre_rows : bool
        Take each row's own mean off its ratings, or off its curve.
    line_numbers : bool
        Take a Table as the command does: outputs and hints name a row by its line in the file, and
        not by its position, and lines of totals are left out. A table with a column for each series
        is turned, and ``labels_`` are then of its series.
    max_rows : "auto", int or None
        A larger table is searched on a sample of about this size that keeps rare groups. The
        winner then labels every row. "auto" is 10,000, but a clusterer of yours that takes no k is
        fitted on all rows, so that its parameters hold for them. None searches all rows.
    min_cluster_size : int, or a share such as 0.05 or "5%"
        The rows of a smaller cluster become noise. With ``k``, a k-means that moves rows to meet
        the bound joins in.
    max_cluster_size : int, or a share such as 0.3 or "30%", optional
        Partitions with a larger cluster are ruled out, and a k-means with bounded sizes joins in.
    max_noise : float
        Partitions with a greater share of noise are not chosen.
    like : saved model or its path, optional
        Its clusters stay, unless another partition's T_k is lower by more than chance allows.
        Each cluster that matches one of the model's takes its number. With a range of k from 1, a
        continuum stays whole whatever clusters the model had.
    exhaustive : bool
        Try every setting, and not only those near the front. That is also done where
        ``algorithms`` are named, and in the paper's geometry. With ``suggest`` it is Optuna's
        ``BruteForceSampler``. A space with a float, or with very many settings, gets an evenly
        spread selection of them.
    n_trials : int, optional
        The most trials that the study may hold. With ``suggest`` the default is 50, or every
        setting under a sampler that stops by itself.
    timeout : float, optional
        Seconds, counting the preparation, after which no trial is started.
    sampler : Optuna sampler, optional
        It proposes the trials, in place of the default search, or of TPE for ``suggest``. A resumed
        search reseeds a sampler of Optuna's, so it may go another way than an unbroken one.
    callbacks : list of functions, optional
        Each is called with ``(study, trial)`` after every trial.
    n_jobs : int, optional
        By default the built-in algorithms use every core, and your own clusterers one.
    storage : database URL, path of a journal file, or Optuna storage, optional
        Where the study is kept.
    study_name : str, optional
        A search with the same storage and name resumes the study. One of an earlier release
        gives its answer, and any further trials go to its successor. With no name, each table
        has a study of its own.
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
    confidence_ : float
        In the chosen partition, from 0 to 1. It is below 0.7 unless the groups are separate, and
        below 0.4 in a continuum.
    shortlist_ : DataFrame
        Up to five sound answers, the search's choice first. It has the columns of ``results_``, and
        each one's ``view`` and its ``relation`` to the choice in words. Its views and levels
        are tried when they are first needed, so a step of a pipeline does not pay for them.
    columns_ : DataFrame
        For each column: its role, what was done, why, its influence and its gaps.
    best_params_ : dict
        "algorithm", and that algorithm's parameters. With ``suggest``, your own parameters.
    best_estimator_ : Winner
        The chosen setting with its preparation. It takes rows as ``fit`` took them, and gives the
        search's own labels. Its ``estimator_`` is your own estimator, fitted.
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
    interrupted_ : bool
        Whether it was Ctrl-C that did.

    Examples
    --------
    >>> from cvi_tune import ClusterSearch
    >>> from sklearn.datasets import load_wine
    >>> ClusterSearch().fit(load_wine().data).n_clusters_
    3
    """

    # scikit-learn would take split for that of a cross-validator, and its argument for metadata.
    __metadata_request__split: ClassVar = {"cluster": UNUSED}

    algorithms: Any = None
    _: KW_ONLY
    k: Any = None
    geometry: str | Geometry = "valley"
    selector: str = "t"
    metric: Metric | None = None
    scale: str | None = None
    roles: Mapping[Any, Any] | None = None
    columns: Sequence[Any] | None = None
    column_weights: Mapping[Any, float] | None = None
    view: str | None = None
    by: Any = None
    missing: str | None = None
    missing_values: Any = None
    text_model: str | None = None
    centre_rows: bool = False
    line_numbers: bool = False
    max_rows: int | str | None = AUTO
    min_cluster_size: int | float | str = 1
    max_cluster_size: int | float | str | None = None
    max_noise: float = 1.0
    like: Model | str | os.PathLike[str] | None = None
    exhaustive: bool = False
    n_trials: int | None = None
    timeout: float | None = None
    sampler: Any = None
    callbacks: Sequence[Callback] | None = None
    n_jobs: int | None = None
    storage: Any = None
    study_name: str | None = None
    random_state: Any = None

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, guarded(value) if name == "storage" else value)

    def __getstate__(self) -> dict[str, Any]:
        """The state for a pickle, which needs no storage and holds no password."""
        self._explore()
        state = {**super().__getstate__(), "storage": portable(self.storage)}
        state["sampler"] = copyable(self.sampler)
        if "_study" in state:
            state["_study"] = in_memory(self.study_, copyable(self.study_.sampler))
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
            The data, which may also be a list or a Series of texts, or a 3-D array of series. Of a
            Dask DataFrame a sample is searched, and ``labels_`` is a lazy Series.
        y : None
            It is ignored, as in any clusterer of scikit-learn. Use ``known``.
        sample_weight : array of shape (rows,), optional
            A row with a whole weight counts as that many equal rows.
        known : array of shape (rows,), or a column's name, optional
            The kind of a few rows, and None, NaN or -1 for the others. Such a column is not
            clustered on. Kinds ignore letter case, and words for a gap, such as "n/a", are unknown.
            In a large table, the hinted rows join the sample.
        together, apart : lists of pairs of int, optional
            The positions of rows that belong in one cluster, and in different ones.

        Returns
        -------
        ClusterSearch
            The search itself.
        """
        lazy_rows = X if is_lazy(X) else None
        n_unseen = 0
        with self._keeping_the_state(), noting() as warnings:
            self._unexplored = None
            self._options = self._search_options()
            like = self._earlier_model()
            table_options = self._table_options(like)
            if lazy_rows is not None:
                hinted = {"known": known, "together": together, "apart": apart}
                metric = self._options.used_metric
                check_lazy_fit(self.by, metric, sample_weight=sample_weight, **hinted)
                table_options["max_rows"] = most_rows(self.max_rows)  # as no more is ever at hand
                X, n_unseen = sample_of(X, table_options["max_rows"])

            known_column = (known, Reason.KNOWN_KINDS) if isinstance(known, str) else None
            read = partial(TableDataset.of, X, sample_weight, known_column, **table_options)
            as_it_stands = began_earlier(stored_study(self.storage, self.study_name))
            dataset = read(as_it_stands=as_it_stands)
            name, stored = resumable_study(self.storage, self.study_name, dataset)
            if as_it_stands and name != self.study_name:  # that study is of another table
                dataset = read()
                name, stored = resumable_study(self.storage, self.study_name, dataset)
            self._options.geometry.check_metric(dataset.options["metric"])
            if lazy_rows is not None:
                check_lazy_fit(dataset.table_options.by, dataset.options["metric"])
            known = dataset.known_kinds(known) if known_column else known
            hints = given_hints(dataset.row_map, known, together, apart)
            dataset = dataset.including(hints.rows)
            record = Record.read(stored) if stored else None
            if record:
                record, dataset = on_stored_rows(record, dataset)
                hints = record.answers | hints
                hints.check(dataset.row_map)
            datasets = self._pose(dataset, hints)
            if record:
                check_subject(record, self._subject, datasets[OWN])
            earlier = earlier_clusters(like, datasets[OWN]) if like else None

            with one_blas_thread():
                if stored and record and self._has_the_answer(stored, record, earlier):
                    result = self._open(stored, record, datasets, earlier)
                    untried = None
                else:
                    sampler = sampler_for(self._options)
                    self.study_ = begin_study(self.storage, name, datasets[OWN], sampler)
                    result, untried = self._search(record, datasets, earlier)
            self._finish(result, datasets, warnings, lazy_rows, n_unseen)
            if untried is not None:
                self._leave_unexplored(untried, datasets[OWN])
            return self

    @classmethod
    def from_study(cls, study: Study, X: Any, suggest: Any = None, **options: Any) -> Self:
        """Make a fitted search from any study. It is never written to: ``study_`` is in memory.

        If an :class:`Objective` scored it, no trial is run again, and the choice is that of
        :func:`select`. Of any other study, such as one of silhouettes, the distinct settings are
        run again and scored, from its best and up to ``n_trials``. ``notes_`` then says how the
        choice differs from the study's own.

        Parameters
        ----------
        study : optuna.Study
            A live one, or one that :func:`load_study` opened. It may have further objectives and
            constraints.
        X : array, DataFrame, sparse matrix or Table of shape (rows, columns)
            The data that it was run on, in the same order.
        suggest : function, optional
            It draws the study's parameters from a trial, and returns an unfitted estimator or
            labels. Of an ``Objective``'s study, only ``estimator_`` and :meth:`stability` need it.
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
        if not isinstance(study, Study):
            raise TypeError(
                f"from_study takes an optuna.Study; got a {type(study).__name__}. Open a stored "
                "one with cvi_tune.load_study(storage, study_name)."
            )
        if suggest and not Record.read(study).subject:
            return cls._replaying(study, X, suggest, options)
        study = in_memory(holder_of(study), SweepSampler(), fails_unfinished=True)
        if suggest:
            options["algorithms"] = suggest
        arguments = stored_arguments(Record.read(study), options)
        sample_weight = arguments.pop("sample_weight", None)
        return cls(**arguments)._adopt(study, X, sample_weight)

    @classmethod
    def _replaying(cls, study: Study, X: Any, suggest: Any, options: dict[str, Any]) -> Self:
        """Search the settings of a study that other scores have judged."""
        if not takes_a_trial(suggest):
            raise ValueError(
                "To score a study's settings, from_study needs a function suggest(trial) that "
                "draws the study's parameters, and returns an unfitted estimator or labels."
            )
        sample_weight = options.pop("sample_weight", None)
        sampler = ReplaySampler(study)
        search = cls(suggest, sampler=sampler, **options)
        callbacks = search.callbacks
        search.n_trials = len(sampler.settings[: search.n_trials])
        with progress_bar(search.n_trials) as advance:
            search.callbacks = [*(callbacks or ()), advance]
            search.fit(X, sample_weight=sample_weight)
        search.callbacks = callbacks
        search._is_from_study = True
        return search

    def _adopt(self, study: Study, X: Any, sample_weight: Any) -> Self:
        """Take a study's answer as this search's own. No trial is run."""
        options = self._search_options()
        if takes_a_trial(self.algorithms):
            n_trials = self.n_trials or len(study.get_trials(deepcopy=False))
            options = replace(options, suggest=self.algorithms, n_trials=n_trials)
        self._options = replace(options, has_pool=options.has_pool and self.algorithms != [])
        chosen = read_choice(study, self.selector)
        if not chosen.entry.labels:
            raise ValueError(
                f"The study's best trial, {chosen.number}, was not scored by a cvi_tune.Objective, "
                "so it has no labels. Copy the other trials to a new study."
            )
        like = self._earlier_model()
        with noting() as warnings:
            dataset = TableDataset.of(
                X, sample_weight, None, began_earlier(study), **self._table_options(like)
            )
            record, dataset = on_stored_rows(chosen.record, dataset)
            datasets = self._pose(dataset, Hints())
            check_subject(record, self._subject, datasets[OWN], _CURE_OF_OTHER_ROWS)
            earlier = earlier_clusters(like, datasets[OWN]) if like else None
            with one_blas_thread():
                result = self._open(study, record, datasets, earlier)
        if not record.is_outdated:
            self._store(result)
        self._finish(result, datasets, warnings, lazy_rows=None)
        self._is_from_study = True
        return self

    def _search_options(self) -> SearchOptions:
        names = vars(self).keys() & SearchOptions.__dataclass_fields__
        options = SearchOptions(**{name: getattr(self, name) for name in names})
        return with_metric(options, self.storage, self.study_name)

    def _table_options(self, like: Model | None = None) -> dict[str, Any]:
        """The arguments about the table. An earlier model of an ordinary table keeps it one."""
        given = {name: getattr(self, name) for name in _TABLE_OPTIONS.split()}
        options = self._options
        metric = options.asked_metric
        # A model of series may have had them in columns, which by=False would not turn.
        has_steps = like and are_regular_dates(list(map(str, like.recipe.needed)))
        if like and self.by is None and not (like.recipe.log or has_steps):
            given["by"] = False
        if like and like.recipe.metric != "precomputed":
            metric = options.used_metric
        return given | {"metric": metric, "random_state": options.random_state}

    def _earlier_model(self) -> Model | None:
        return self.like if isinstance(self.like, Model | None) else load_model(self.like)

    def _search(
        self, record: Record | None, datasets: Datasets, earlier: Earlier | None
    ) -> tuple[Result, list[str] | None]:
        """Run the trials, judge the data, choose, and then let each refinement have its say.

        Where the shortlist can wait, the result has none, and comes with the views to try for it.
        """
        options = self._options
        study = self.study_
        if record is None:  # another process may have begun it since
            check_subject(Record.read(study), self._subject, datasets[OWN])
        join(study, record, self._subject, self._stored_options, self._problems)
        before = Record.read(study)

        problem, ending = self._run_trials(self._problem)
        verdict = self._judge(problem, ending, before.constraints.verdict)
        add_whole(study, problem, verdict)
        problem, choice, ending = self._widened(problem, verdict, ending)
        self._problems[choice.view] = problem
        explores = self._explores and choice.complete
        if explores:
            choice = with_mended(study, problem, choice)
        if self._is_too_fine(choice):
            choice = choose_again(choice, verdict=replace(choice.verdict, few_clusters=True))
        if explores:
            views = self._other_views(choice, datasets[OWN])
            # A stored study must hold its whole answer.
            if self.storage is None and not earlier and self._can_wait:
                return self._result(choice, choice, [choice.number], datasets, None, ending), views
            ending |= self._try_views(views, choice, datasets)
            choice = choose_again(choice, Record.read(study))
        # Finished labels alone are only to be numbered.
        if earlier and (options.suggest or any(each.can_refit for each in problem.pool.values())):
            choice = self._with_earlier(choice, earlier)
        found = steered(study, self._problems, choice, problem.hints, self._even_columns, self.view)
        found, listed = with_shortlist(study, self._problems, found, self._explores)

        result = self._result(found, choice, listed, datasets, earlier, ending)
        result = self._with_edit(result, before.edit)
        self._store(result)
        return result, None

    def _run_trials(self, problem: Problem) -> tuple[Problem, Ending]:
        """Run the trials. If none keeps the bounds on size, a bounded k-means tries every k."""
        ending = run_trials(problem, self.study_, self._options)
        if problem.has_bounds:
            try:
                self._choose(problem, Verdict())
            except NoUsableTrialError:
                problem = problem.with_bounded_kmeans()
                settings = every_setting({BoundedKMeans.name: problem.spaces[BoundedKMeans.name]})
                ending |= run_settings(problem, self.study_, self._options, settings)
        return problem, ending

    def _choose(self, problem: Problem, verdict: Verdict) -> Choice:
        return choose_within(Record.read(self.study_), problem.constraints(verdict), self.selector)

    def _judge(self, problem: Problem, ending: Ending, stored: Verdict) -> Verdict:
        """The verdict. In the valley geometry a continuum asks for segments of usable size."""

        def is_late() -> bool:
            return ending.was_interrupted or self._options.is_late()

        verdict = gather_evidence(problem.points, is_late).verdict
        if verdict.provisional and stored.is_final:
            verdict = Verdict(stored.name)
        if verdict.provisional:
            self.study_.set_user_attr(COMPLETE, False)
        if verdict.name != "continuum" or problem.geometry.name != "valley":
            return verdict
        least = LEAST_SEGMENT_SHARE * problem.points.n_weighted_rows
        return replace(verdict, least_segment=least)

    def _widened(
        self, problem: Problem, verdict: Verdict, ending: Ending
    ) -> tuple[Problem, Choice, Ending]:
        """Choose, and double a default range of k for as long as the choice presses on its top."""
        if self._explores:
            problem = reaching_islands(problem)
        choice = self._choose(problem, verdict)
        # A resumed study has its added trials already, which the sweep did not reach.
        swept = (entry for entry in (choice.entry, *choice.usable) if entry.algorithm not in ADDED)
        k = next(swept, choice.entry).k
        top = problem.k_range[1]
        space = problem.points.space
        is_default = problem.limits.k and not problem.is_k_given
        is_pressing = is_default and _NEAR_THE_TOP * top <= k and top < most_clusters(space) // 2
        # One that is too fine is about to give way to a coarser one.
        if not is_pressing or (verdict.name != "separate" and self._is_too_fine(choice)):
            return problem, choice, ending
        wider = wider_range(problem.k_range, space)
        # On data with no clusters, the paper's T_k falls for as long as k grows.
        can_go_on = problem.geometry.name == "valley" and choice.complete
        if wider and can_go_on and isinstance(self.study_.sampler, SweepSampler):
            widened = problem.reaching(wider[1])
            if self.n_trials is None or len(every_setting(widened.spaces)) <= self.n_trials:
                ending = run_trials(widened, self.study_, self._options)
                return self._widened(widened, verdict, ending)
        warn(
            f"The choice, k={k}, is at the top of the default range {problem.k_range}. "
            f"There may be more clusters: widen k to (2, {2 * top})."
        )
        return problem, choice, ending

    def _is_too_fine(self, choice: Choice) -> bool:
        """Whether a choice has many clusters, and little to show for them."""
        return (
            self._options.geometry.name == "valley"
            and choice.entry.k > MOST_SEGMENTS
            and not choice.verdict.provisional
            and confidence_in(choice, self._problem.points) < LOW_CONFIDENCE
        )

    def _with_earlier(self, best: Choice, earlier: Earlier) -> Choice:
        """Choose again, with an earlier model's partition as a trial that wins a tie."""
        problem = self._problem
        proposal = carried_over(earlier, problem.points, best)
        if not problem.is_k_given:
            problem = problem.reaching(max(2, proposal.k))
        add_trial(self.study_, problem, proposal, best.number)
        problem = problem.with_limits(
            earlier=proposal.marks["earlier"],
            earlier_stays=stays(earlier, proposal.labels, problem, best),
        )
        self._problems[best.view] = problem
        return self._choose(problem, best.verdict)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        is_matrix = self.metric == "precomputed"
        tags.input_tags.pairwise = tags.input_tags.positive_only = is_matrix
        tags.input_tags.sparse = self.metric is None or not is_pairwise(self.metric)
        tags.input_tags.allow_nan = self.scale == "auto"
        return tags
