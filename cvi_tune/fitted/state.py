"""What a fitted ClusterSearch holds, and how its result is shown and stored."""

import contextlib
from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple, Self

from optuna import Study
from sklearn.utils.validation import check_is_fitted

from ..explain.description import Description
from ..explain.profiles.notes import hint_facts
from ..objectives import Array
from ..result.result import Result
from ..study.choice import Choice
from ..study.creation import create_study
from ..study.format import LIMITS, VERDICT, store_changes
from ..study.joining import join
from ..study.options import SearchOptions
from ..study.optuna_internals import storage_of
from ..study.problem import Problem
from ..study.record import Record
from ..study.subject import Subject
from ..tables.dataset import TableDataset
from ..verdict.evidence import confidence_in
from .steps import Problems, choose_again, verdict_in


class Unexplored(NamedTuple):
    """The views that a fit has left untried, and the table's cells to try them on."""

    views: list[str]
    dataset: TableDataset


class Fitted:
    """A search's study, the problem of each view that is open, and its described result.

    With ``_explores`` it adds levels and views unasked. ``_subject`` and ``_stored_options`` are
    what a successor of its study would store.
    """

    _study: Study
    _options: SearchOptions
    _problems: Problems
    _explores: bool
    _even_columns: Array | None
    _subject: Subject
    _stored_options: dict[str, Any]
    _about: Description
    _lazy_rows: Any
    _is_from_study: bool
    _unexplored: Unexplored | None = None

    @abstractmethod
    def _explore(self) -> None:
        """Add the other views, the levels and the shortlist, if the fit left them for later."""

    @property
    def study_(self) -> Study:
        self._explore()
        return self._study

    @study_.setter
    def study_(self, study: Study) -> None:
        self._study = study

    @property
    def _chosen(self) -> Description:
        """The description, for work that needs only the choice. It may have no shortlist yet."""
        check_is_fitted(self)
        return self._about

    @property
    def _fitted(self) -> Description:
        self._explore()
        return self._chosen

    @contextlib.contextmanager
    def _keeping_the_state(self) -> Iterator[None]:
        """Leave the search as it was if a block fails."""
        before = dict(vars(self))
        try:
            yield
        except BaseException:
            self.__dict__ = before
            raise

    @property
    def _problem(self) -> Problem:
        """The problem of the view that is searched."""
        return next(iter(self._problems.values()))

    def _show(self, about: Description) -> Self:
        """Set the fitted attributes from a result."""
        result = about.result
        choice = result.choice
        self._about = about
        self._best_estimator: Any = None
        self.n_clusters_ = choice.entry.k
        self.labels_ = result.labels_of_lines(choice.number)
        if self._lazy_rows is not None:
            self.labels_ = about.model().predict(self._lazy_rows)
        self.best_trial_ = choice.entry.trial
        self.best_params_ = choice.entry.params
        if not choice.entry.is_suggested:
            self.best_params_ = {"algorithm": choice.entry.algorithm} | self.best_params_
        self.verdict_ = choice.verdict.name
        self.confidence_ = result.confidence
        self.columns_ = about.prepared.columns
        self.results_ = choice.table
        self.front_ = self.results_[self.results_["on_front"]]
        self.complete_ = choice.complete
        self.interrupted_ = result.was_interrupted
        self.k_range_ = result.k_range
        self.sample_indices_ = result.partitions.row_map.sample if choice.n_sampled else None
        self.hints_ = hint_facts(result)
        self.changes_ = result.changes
        return self

    def _choosing(self, result: Result, choice: Choice, **changes: Any) -> Result:
        """A result with another choice, and the confidence in that."""
        confidence = confidence_in(choice, self._problems[choice.view].points)
        return result.choosing(choice, confidence, **changes)

    def _choice_of(self, result: Result, number: int, record: Record | None = None) -> Choice:
        """The choice that a trial is, among the trials of its view."""
        record = record or result.choice.record
        view = record.entries[number].view
        verdict = verdict_in(self._problems[view], result.unaided)
        choice = choose_again(result.found, record, verdict=verdict, view=view)
        return replace(choice, number=number)

    def _store(self, result: Result) -> None:
        """Store a result's constraints and answer, so that the study alone gives its choice."""
        choice = result.choice
        attributes = choice.constraints.as_stored()
        attributes[LIMITS]["edit"] = (
            [choice.number, result.found.number] if result.is_edit else None
        )
        attributes[VERDICT] |= {
            "trial": choice.number,
            "selector": choice.selector,
            "confidence": result.confidence,
            "shortlist": result.shortlist,
        }
        store_changes(self.study_, attributes)

    def _result_to_edit(self) -> Result:
        """The result, once its study may be written to. An earlier release's gets a successor."""
        result = self._fitted.result
        record = result.choice.record
        if not record.is_outdated:
            return result
        earlier = self.study_
        self.study_ = create_study(
            storage=storage_of(earlier), study_name=earlier.study_name, sampler=earlier.sampler
        )
        join(self.study_, record, self._subject, self._stored_options, self._problems)
        record = Record.read(self.study_)
        choices = {}
        for name in ("choice", "found", "unaided"):
            old = getattr(result, name)
            choices[name] = replace(choose_again(old, record), number=old.number)
        result = self._choosing(result, **choices)
        self._store(result)
        self._show(replace(self._about, result=result))
        return result
