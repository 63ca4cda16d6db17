"""SearchRun: a prepared table and its study. Every entrance sets a search up through it."""

import copy
from collections.abc import Callable, Collection
from dataclasses import asdict, replace
from functools import partial
from typing import Any, Self

from optuna import Study
from optuna.trial import TrialState, create_trial

from ..clusterers.external import RAW
from ..clusterers.pool import build_pool
from ..explain.description import Description
from ..objectives import Array, ValleyGeometry
from ..output.messages import option
from ..points.cache import Cache
from ..points.cores import without_joblib
from ..points.labeller import nearest_searched, with_rows_counted
from ..points.rows import RowMap, Rows
from ..points.views import OWN
from ..refine.views import in_view
from ..result.partitions import Partitions
from ..result.result import Result
from ..selection import choose
from ..study.choice import Choice
from ..study.creation import StudySource, prepare_study
from ..study.format import (
    HINTS,
    LIMITS,
    OPTIONS,
    VERDICT,
    Verdict,
    read_record,
    store,
    store_if_changed,
    view_of,
)
from ..study.hints import Hints
from ..study.limits import Limits
from ..study.options import SearchOptions
from ..study.optuna_internals import copyable
from ..study.problem import Problem
from ..study.record import (
    Record,
    differences,
    options_to_store,
    record_of,
    stored_samples,
    write_record,
)
from ..study.runner import with_unknown_objectives
from ..study.scheduler import record as record_trial
from ..study.trials import Trials
from ..tables.dataset import prepare
from ..tables.recipe.options import TableOptions
from ..verdict.evidence import Evidence, confidence_in, gather_evidence

HintsOf = Callable[[RowMap], Hints]


class SearchRun:
    """The state of one search: its study, its points with their cache, its limits and its hints.

    It is prepared as a study's ``record`` asks, before the study is made, so that bad input leaves
    none behind. ``dataset``, ``points`` and ``cache`` are of the view that is searched, and ``own``
    is the table in its own view. The ``problem`` holds the points that trials are scored on, with
    the limits and the hints. Each other view that was opened has a run of its own.
    """

    study: Study
    evidence: Evidence

    def __init__(
        self, X: Any, table: TableOptions, options: SearchOptions, hints_of: HintsOf, record: Record
    ) -> None:
        options.geometry.check_metric(table.metric)
        self.X, self.options = X, options
        self._prepare(table, hints_of, record)

    @classmethod
    def open(cls, X: Any, table: TableOptions, source: StudySource, hints_of: HintsOf) -> Self:
        """Read the stored record if there is one, prepare the table, and join the study."""
        run = cls(X, table, source.options, hints_of, source.record)
        run.join(source.study)
        return run

    def _prepare(self, table: TableOptions, hints_of: HintsOf, record: Record) -> None:
        geometry = self.options.geometry
        samples = stored_samples(record)
        dataset = prepare(self.X, table, samples)
        hints = hints_of(dataset.row_map).checked(dataset.row_map)
        dataset = dataset if dataset.fingerprint in samples else dataset.including(hints.rows)
        self.own, dataset = dataset, in_view(dataset, self.options.view or OWN, self.X)
        self.dataset = with_rows_counted(dataset) if self.options.max_cluster_size else dataset
        self._views: dict[str, Self] = {}
        self.points = self.dataset.points
        # Hints may come after the table is gone.
        self.even_columns = self.dataset.even_columns()
        self.cache = Cache(self.points.new_space(), self.options.random_state)
        pool = build_pool(self.options.algorithms, self.points) if self.options.has_pool else {}
        if self.options.suggest or any(algorithm.is_raw for algorithm in pool.values()):
            self.points = self.dataset.points_with_raw(self.X)
        self.record = record_of(self.own, geometry, pool)
        options = replace(self.options, geometry=geometry)
        self.problem = Problem.of(self.points, self.cache, pool, options)
        self.use_hints(hints)
        is_default = options.algorithms is None and not (options.sampler or options.n_trials)
        self.explores = is_default and isinstance(geometry, ValleyGeometry)

    @property
    def views(self) -> list[str]:
        """The views that are open, with the one that is searched first."""
        return [self.points.view, *self._views]

    def open_view(self, view: str) -> Self:
        """Prepare another view, whose trials stand beside this one's. It needs the table."""
        other = copy.copy(self)
        other.dataset, other._views = in_view(self.own, view, self.X), {}
        other.points = other.dataset.points
        other.problem = self.problem.beside(other.points)
        is_whole = self.problem.points.outliers is None
        other.cache = other.problem.cache if is_whole else Cache(other.points.new_space())
        del other.X, other.own, other.study
        vars(other).pop("evidence", None)
        self._views[view] = other
        return self.in_view(view)

    def keep_views(self, kept: Collection[str]) -> None:
        self._views = {view: other for view, other in self._views.items() if view in kept}

    def in_view(self, view: str) -> Self:
        return self if view == self.points.view else self._views[view].in_study(self.study)

    def judged_in(self, view: str) -> Self:
        """The run of a view, with the evidence for that view's verdict."""
        if (other := self._views.get(view)) and not hasattr(other, "evidence"):
            other.evidence = gather_evidence(other.points, other.cache, lambda: False)
        return self.in_view(view)

    def use_hints(self, hints: Hints) -> None:
        placed = hints.placed(partial(nearest_searched, self.dataset))
        self.problem = replace(self.problem, hints=placed)

    def follow(self, study: Study) -> None:
        """Refuse a study of something else, and take on its formulas and its sample.

        Only a record that was not known at the start, and that asks for others, prepares again.
        """
        if not (record := read_record(study)):
            return
        dataset, hints = self.own, self.problem.hints
        if self.record["sample"] != record["sample"]:
            self._prepare(dataset.options, lambda rows: hints, record)
        if found := differences(record, self.record):
            raise ValueError(
                f"Study {study.study_name!r} differs from this search in {' and in '.join(found)}. "
                f"Match the stored study, or use a new {option('study_name')}."
            )

    def join(self, study: Study) -> None:
        """Make a study this run's own, and store in it what the run is about."""
        self.follow(study)
        prepare_study(study)
        write_record(study, self.record)
        store_if_changed(study, OPTIONS, options_to_store(self.dataset.options, self.cache.seed))
        self.study = study

    def in_study(self, study: Any) -> Self:
        """Copy the run, with another study in place of its own."""
        twin = copy.copy(self)
        twin.study = study
        return twin

    def added(
        self,
        problem: Problem,
        name: str,
        labels: Callable[[], Array],
        marks: dict[str, Any],
        rival: int,
    ) -> int | None:
        """Find the trial with these marks, or else score labels of the searched rows as one.

        It gets the parameters of its ``rival``. Labels that are unusable give None.
        """
        if (number := self._trial_with(marks, problem.limits)) is not None:
            return number
        with without_joblib():
            codes = labels()
            outcome = problem.outcome_of(lambda: problem.points.encode(codes, Rows.SEARCHED), False)
        if not outcome.values:
            return None
        # BruteForceSampler and Optuna's importances need every trial to have parameters.
        lender = self.study.get_trials(deepcopy=False)[rival]
        trial = create_trial(
            values=with_unknown_objectives(self.study, outcome.values),
            params=lender.params,
            distributions=lender.distributions,
            user_attrs=dict(marks),
        )
        record_trial(trial, name, outcome, problem)
        self.study.add_trial(trial)
        return self._trial_with(marks, problem.limits)

    def _trial_with(self, marks: dict[str, Any], limits: Limits) -> int | None:
        """Find the first trial of this view with these user attributes that keeps the limits."""
        for trial in self.trials(limits).scored:
            attributes = trial.user_attrs
            if marks.items() <= attributes.items() and view_of(attributes) == self.points.view:
                return trial.number
        return None

    def trials(self, limits: Limits) -> Trials:
        """The study's trials as they now stand, less those that some limits do not admit."""
        return Trials.of(self.study).where(lambda own: "partition" in own and limits.admit(own))

    def choose(self, verdict: Verdict, hints: Hints | None = None) -> Choice:
        limits = self.problem.limits
        return choose(self.trials(limits), verdict, limits, hints or Hints(), self.options.selector)

    def again(self, choice: Choice, hints: Hints) -> Choice:
        """The same choice, with the trials that have since been added in its tables."""
        return replace(self.choose(choice.verdict, hints), number=choice.number)

    def partitions(self, known: Partitions) -> Partitions:
        """Add the partitions of the study's latest trials to those that are known."""
        return known.with_trials(self.study.get_trials(False, [TrialState.COMPLETE]))

    def confidence(self, choice: Choice, partitions: Partitions) -> float:
        run = self.judged_in(choice.view)
        return confidence_in(choice, partitions.as_scored, run.evidence, run.cache)

    def store(self, result: Result) -> None:
        """Store a result's verdict, limits and hints, so that the study alone gives its choice."""
        choice = result.choice
        self.store_constraints(replace(result.limits, view=choice.view), result.hints)
        answer = {
            "trial": choice.number,
            "confidence": result.confidence,
            "shortlist": result.shortlist,
        }
        store(self.study, VERDICT, choice.verdict.as_stored() | answer)

    def store_constraints(self, limits: Limits, hints: Hints) -> None:
        store_if_changed(self.study, LIMITS, asdict(limits))
        store_if_changed(self.study, HINTS, hints.as_stored() if hints else {})

    def finish(self, result: Result) -> Description:
        """Describe a result, and then let go of the caller's table and of the algorithms' work."""
        runs: list[SearchRun] = [self, *self._views.values()]
        about = Description.of(result, self.own, [(run.dataset, run.cache) for run in runs])
        del self.X, self.own
        if self.options.suggest and all(
            RAW not in t.user_attrs for t in self.study.get_trials(False)
        ):
            self.points = replace(self.points, raw=None)
            self.problem = replace(self.problem, points=replace(self.problem.points, raw=None))
        for run in runs:
            del run.dataset
            run._release()
        return about

    def _release(self) -> None:
        self.options = replace(self.options, callbacks=None, sampler=copyable(self.options.sampler))
        for cache in (self.cache, self.problem.cache):
            cache.keep_only_scores()
