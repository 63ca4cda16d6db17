"""SearchRun: a prepared table and its study. Every entrance sets a search up through it."""

import copy
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any, Self

from optuna import Study
from optuna.trial import TrialState

from .._compat.releases import as_released
from ..clusterers.external import RAW
from ..clusterers.pool import build_pool
from ..describe.description import Description
from ..hints.hints import Hints
from ..model.labeller import nearest_searched, with_rows_counted
from ..output.messages import option
from ..points.cache import Cache
from ..points.dataset import prepare
from ..points.rows import RowMap
from ..recipe.options import TableOptions
from ..result.partitions import Partitions
from ..result.result import Result
from ..study.format import (
    HINTS,
    LIMITS,
    OPTIONS,
    VERDICT,
    Verdict,
    read_record,
    store,
    store_if_changed,
)
from ..study.planning.limits import Limits
from ..study.planning.options import SearchOptions
from ..study.reading.choice import Choice
from ..study.reading.choosing import choose
from ..study.reading.trials import Trials
from ..study.running.creation import StudySource, prepare_study
from ..study.running.optuna_internals import copyable
from ..study.running.problem import Problem
from ..study.running.record import (
    Record,
    differences,
    options_to_store,
    record_of,
    stored_samples,
    write_record,
)
from ..verdict.evidence import Evidence, confidence_in

HintsOf = Callable[[RowMap], Hints]


class SearchRun:
    """The state of one search: its study, its points with their cache, its limits and its hints.

    It is prepared as a study's ``record`` asks, before the study is made, so that bad input leaves
    none behind. ``points`` and ``cache`` are the table's own view. The ``problem`` holds the ones
    that trials are scored on, with the limits and the hints.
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
        version, geometry = as_released(record, self.options.geometry)
        samples = stored_samples(record)
        dataset = prepare(self.X, replace(table, version=version), samples)
        hints = hints_of(dataset.row_map).checked(dataset.row_map)
        dataset = dataset if dataset.fingerprint in samples else dataset.including(hints.rows)
        self.dataset = with_rows_counted(dataset) if self.options.max_cluster_size else dataset
        self.points = self.dataset.points
        self.cache = Cache(self.points.new_space(), self.options.random_state)
        pool = build_pool(self.options.algorithms, self.points) if self.options.has_pool else {}
        if self.options.suggest or any(algorithm.is_raw for algorithm in pool.values()):
            self.points = self.dataset.points_with_raw(self.X)
        self.record = record_of(self.dataset, geometry, pool)
        options = replace(self.options, geometry=geometry)
        self.problem = Problem.of(self.points, self.cache, pool, options)
        self.use_hints(hints)

    def use_hints(self, hints: Hints) -> None:
        placed = hints.placed(partial(nearest_searched, self.dataset))
        self.problem = replace(self.problem, hints=placed)

    def follow(self, study: Study) -> None:
        """Refuse a study of something else, and take on its formulas and its sample.

        Only a record that was not known at the start, and that asks for others, prepares again.
        """
        if not (record := read_record(study)):
            return
        dataset, hints = self.dataset, self.problem.hints
        ours = dataset.options.version.number, self.problem.geometry, self.record["sample"]
        version, geometry = as_released(record, self.options.geometry)
        if ours != (version.number, geometry, record["sample"]):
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

    def has_trial(self, attribute: str, value: Any) -> bool:
        """Whether the study has a trial with this user attribute, under the present limits."""
        return any(
            t.user_attrs.get(attribute) == value for t in self.trials(self.problem.limits).scored
        )

    def trials(self, limits: Limits) -> Trials:
        """The study's trials as they now stand, less those that some limits do not admit."""
        return Trials.of(self.study).where(lambda own: "partition" in own and limits.admit(own))

    def choose(self, verdict: Verdict, hints: Hints | None = None) -> Choice:
        limits = self.problem.limits
        return choose(self.trials(limits), verdict, limits, hints or Hints(), self.options.selector)

    def partitions(self, known: Partitions) -> Partitions:
        """Add the partitions of the study's latest trials to those that are known."""
        return known.with_trials(self.study.get_trials(False, [TrialState.COMPLETE]))

    def confidence(self, choice: Choice, partitions: Partitions) -> float:
        return confidence_in(choice, partitions.as_scored, self.evidence, self.cache)

    def store(self, result: Result) -> None:
        """Store a result's verdict, limits and hints, so that the study alone gives its choice."""
        self.store_constraints(result.limits, result.hints)
        answer = {
            "trial": result.choice.number,
            "confidence": result.confidence,
            "shortlist": result.shortlist,
        }
        store(self.study, VERDICT, result.choice.verdict.as_stored() | answer)

    def store_constraints(self, limits: Limits, hints: Hints) -> None:
        store_if_changed(self.study, LIMITS, asdict(limits))
        store_if_changed(self.study, HINTS, hints.as_stored() if hints else {})

    def finish(self, result: Result) -> Description:
        """Describe a result, and then let go of the caller's table and of the algorithms' work."""
        about = Description.of(result, self.dataset, self.cache.space)
        del self.X, self.dataset
        if self.options.suggest and not any(
            RAW in t.user_attrs for t in self.study.get_trials(False)
        ):
            self.points = replace(self.points, raw=None)
            self.problem = replace(self.problem, points=replace(self.problem.points, raw=None))
        self.options = replace(self.options, callbacks=None, sampler=copyable(self.options.sampler))
        for cache in (self.cache, self.problem.cache):
            cache.keep_only_scores()
        return about
