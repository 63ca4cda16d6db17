"""The steps of a search that need the table: setting its problems, and labelling every row."""

from dataclasses import replace
from typing import Any, Self

from ..explain.description import Description
from ..output.messages import warn
from ..points.inputs import Input, as_rows
from ..points.views import OWN
from ..refine.views import UnfitViewError, in_view
from ..result.lineage import Earlier
from ..result.partitions import Partitions
from ..result.result import Result
from ..study.choice import Choice
from ..study.hints import Hints
from ..study.optuna_internals import copyable
from ..study.problem import Problem
from ..study.runner import Ending
from ..study.subject import options_to_store, subject_of
from ..tables.dataset import TableDataset
from ..tables.recipe.checks import check_columns
from ..verdict.evidence import confidence_in, evidence_on
from .state import Fitted

Datasets = dict[str, TableDataset]  # by view


class Posing(Fitted):
    """Makes a problem for each view of a table, and a result that no longer needs the table."""

    def _pose(self, dataset: TableDataset, hints: Hints) -> Datasets:
        """Set the problem of the view that is to be searched."""
        options = self._options
        searched, problem = Problem.posed(in_view(dataset, options.view or OWN), options, hints)
        self._subject = subject_of(dataset, options.geometry, problem.pool)
        self._stored_options = options_to_store(dataset)
        self._problems = {searched.view: problem}
        self._even_columns = searched.even_columns()  # as hints may come after the table is gone
        is_default = options.algorithms is None and not (options.sampler or options.n_trials)
        self._explores = is_default and options.geometry.name == "valley"
        return {OWN: dataset, searched.view: searched}

    def _open_view(self, view: str, datasets: Datasets) -> Problem | None:
        """Prepare another view. Nobody asked for it, so one that does not apply is no error."""
        try:
            datasets[view] = in_view(datasets[OWN], view)
        except UnfitViewError:
            return None
        self._problems[view] = self._problem.beside(datasets[view].points)
        return self._problems[view]

    def _result(
        self,
        found: Choice,
        unaided: Choice,
        listed: list[int],
        datasets: Datasets,
        earlier: Earlier | None,
        ending: Ending,
    ) -> Result:
        """Label every row in each view that is kept, and warn of what broke."""
        problem = self._problem
        partitions = Partitions(found.record, problem.points.row_map, earlier)
        if partitions.row_map.sample is not None:  # each view then takes a pass over all the rows
            kept = {problem.points.view, *map(partitions.view, listed)}
            self._problems = {v: each for v, each in self._problems.items() if v in kept}
        for view in self._problems:
            partitions = partitions.extended(datasets[view], listed)
        evidence = evidence_on(problem.points)
        ending |= Ending(evidence.failures, evidence.was_interrupted)
        for failure in ending.failures:
            warn(failure)
        ks = [entry.k for entry in found.usable + found.unfit]
        return Result(
            choice=found,
            found=found,
            unaided=unaided,
            shortlist=listed,
            confidence=confidence_in(found, self._problems[found.view].points),
            partitions=partitions,
            k_range=problem.limits.k or (problem.k_range if problem.pool else (min(ks), max(ks))),
            failures=list(ending.failures),
            was_interrupted=ending.was_interrupted,
        )

    def _with_edit(self, result: Result, edit: list[int] | None) -> Result:
        """Take up an edit that the study holds, if the choice is still the one that it replaced."""
        if edit and edit[1] == result.found.number and result.can_label(edit[0]):
            return self._choosing(result, self._choice_of(result, edit[0]), is_edit=True)
        return result

    def _finish(
        self,
        result: Result,
        datasets: Datasets,
        warnings: list[str],
        lazy_rows: Any,
        n_unseen: int = 0,
    ) -> Self:
        """Describe a result, and then let go of the caller's table and of the algorithms' work."""
        table = datasets[OWN]
        X = (table.table if table.options["metric"] == "precomputed" else None) or table.given
        X = as_rows(X)
        check_columns(self, X, reset=True)
        views = [(datasets[view], each.points.whole_cache) for view, each in self._problems.items()]
        about = replace(Description.of(result, table, views, warnings), n_unseen=n_unseen)
        options = self._options
        self._options = replace(options, callbacks=None, sampler=copyable(options.sampler))
        entries = result.choice.record.entries
        forms = {Input.RAW} if any(entry.is_raw for entry in entries) else set()
        if any(entry.is_native for entry in entries):
            forms |= {Input.NATIVE, Input.IN_WORDS}
        needs_all = any(entry.labels and entry.sample is None for entry in entries)
        self._free_shared_work()
        for view, problem in self._problems.items():
            self._problems[view] = replace(problem, points=problem.points.keeping(forms, needs_all))
        self._lazy_rows = lazy_rows
        self._is_from_study = False
        return self._show(about)

    def _free_shared_work(self) -> None:
        for problem in self._problems.values():
            problem.points.cache.keep_only_scores()
            problem.points.whole_cache.keep_only_scores()
