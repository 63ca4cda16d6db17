"""The methods of a fitted ClusterSearch that change its result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from ..output.messages import check_count, warn, worded
from ..output.text import counted
from ..points.cores import one_blas_thread
from ..refine import levels
from ..refine.given_hints import given_hints, given_pairs
from ..refine.hints.questions import best_questions
from ..selection import NoUsableTrialError, choose
from ..study.choice import Choice
from ..study.format import ANSWERS, COARSER, FINER, WHOLE, store
from ..study.joining import Proposal, add_trial
from ..study.limits import resolve_k
from ..study.problem import Problem
from ..study.record import Record
from ..study.runner import run_settings
from ..study.settings import at_one_k, every_setting
from ..tables.table import Table
from .state import Fitted
from .steps import candidates_for, choose_again, steered, warn_if_unchecked, with_shortlist

_MOST_COMPARED = 20


class Editing(Fitted):
    """Choosing another partition, editing or naming the clusters, and steering by hints."""

    def choose(self, row: Any = None, *, k: int | None = None) -> Self:
        """Make another partition the result, in every output.

        Parameters
        ----------
        row : row of ``shortlist_`` or ``results_``, its index, a trial, "finer" or "coarser"
            The partition. "finer" cuts the present clusters into segments, 4 to 8 of them where
            there were two or three, and "coarser" joins them into groups.
        k : int, optional
            Or the best one with this many clusters, which is searched for if need be. It may be 1
            if the search's range starts from 1.

        Returns
        -------
        ClusterSearch
            The search itself.
        """
        if (row is None) == (k is None):
            raise ValueError(
                "Pass either a row of results_, 'finer' or 'coarser', or a number as k=4."
            )
        result = self._fitted.result
        with one_blas_thread():
            if k is not None:
                return self._choose_k(k)
            if isinstance(row, str) and row in (FINER, COARSER):
                return self._take(self._level(row))
            number = result.number_of(row)
            if number == result.choice.number:
                return self
            return self._take(self._choice_of(result, number))

    def _take(self, choice: Choice, is_edit: bool = False, **changes: Any) -> Self:
        """Make a choice the result. The study keeps an edit, and forgets it for any other."""
        result = self._fitted.result
        if result.is_edit and not is_edit:
            result = self._result_to_edit()
            self._store(self._choosing(result, result.found, is_edit=False))
            choice = replace(choose_again(choice, Record.read(self.study_)), number=choice.number)
        result = self._choosing(result, choice, is_edit=is_edit, **changes)
        if is_edit:
            self._store(result)
        return self._show(replace(self._about, result=result))

    def _added(self, proposal: Proposal) -> Choice | None:
        """Score a level or an edit of the choice. It is None if it is unusable."""
        result = self._result_to_edit()
        problem = self._problems[result.choice.view]
        number = add_trial(self.study_, problem, proposal, result.choice.number)
        if number is None:
            return None
        choice = self._choice_of(result, number, Record.read(self.study_))
        if not choice.has(number):
            return None
        warn_if_unchecked(choice)
        return choice

    def _level(self, name: str) -> Choice:
        """The choice's finer or coarser level, which is scored if no trial is it yet."""
        result = self._about.result
        number = levels.known_level(result, name)
        if number is not None:
            return self._choice_of(result, number)
        choice = result.choice
        proposal = levels.level(self._problems[choice.view], choice, name)
        level = proposal and self._added(levels.with_unsampled(result, proposal))
        if not level:
            raise ValueError(
                f"There is no {name} level of {counted(choice.entry.k, 'cluster')}: there are too "
                f"few {'rows' if name == FINER else 'clusters'}, or it would break the limits on "
                "size."
            )
        return level

    def _choose_k(self, k: int) -> Self:
        """Take the best partition into k clusters. Each algorithm first tries that k."""
        check_count("k", k)
        problem = self._problems[self._about.choice.view]
        if k > 1:
            resolve_k(k, problem.points.space)
        elif not problem.limits.allow_one_cluster:
            option = worded("k=(1, 8)", "--k 1:8")
            raise ValueError(f"k must be at least 2, unless the range starts from 1, as {option}.")
        result = self._result_to_edit()
        problem = replace(problem, hints=result.hints).reaching(k)
        self._try_k(problem, k)
        choice = choose_again(result.choice, Record.read(self.study_), limits=problem.limits)
        at_k = replace(choice.record, scored=[e for e in choice.record.scored if e.k == k])
        try:
            number = choose(at_k, choice.constraints, choice.selector).number
        except NoUsableTrialError:
            raise ValueError(_why_no_partition(k, problem)) from None
        choice = replace(choice, number=number)
        warn_if_unchecked(choice)
        return self._take(choice, picked_by_k=result.picked_by_k | {number})

    def _try_k(self, problem: Problem, k: int) -> None:
        if k == 1:
            whole = Proposal(WHOLE, np.zeros(problem.points.space.n_rows, int), {"k": 1})
            add_trial(self.study_, problem, whole, self._about.choice.number)
            return
        settings = every_setting(at_one_k(problem.spaces, k))
        ending = run_settings(problem, self.study_, self._options, settings)
        if ending.was_interrupted:
            raise KeyboardInterrupt
        for failure in ending.failures:
            warn(failure)

    def _edit(self, proposal: Proposal) -> Self:
        choice = self._added(proposal)
        if choice is None:
            raise ValueError(
                "That edit leaves a partition with no score, or one that breaks the limits on "
                "size. Edit other clusters, or search with other limits."
            )
        return self._take(choice, is_edit=True)

    def split(self, cluster: int) -> Self:
        """Cut one cluster in two. The edit is scored as a trial, and a study resumes with it.

        Parameters
        ----------
        cluster : int
            Its number, which the larger part keeps. The other part gets the next free one.

        Returns
        -------
        ClusterSearch
            The search itself. To go back, choose a row of ``shortlist_``.
        """
        result = self._fitted.result
        with one_blas_thread():
            return self._edit(levels.split(result, self._problems[result.choice.view], cluster))

    def merge(self, clusters: Sequence[int]) -> Self:
        """Make several clusters one. The edit is scored and stored, as that of :meth:`split` is.

        Parameters
        ----------
        clusters : list of int
            Their numbers. The lowest is kept, and later clusters move up to close the gap,
            except with ``like``. To merge them all is to ``choose(k=1)``.

        Returns
        -------
        ClusterSearch
            The search itself.
        """
        with one_blas_thread():
            merged = levels.merged(self._fitted.result, clusters)
            return self._choose_k(1) if merged.k == 1 else self._edit(merged)

    def rename(self, names: Mapping[int, str]) -> Self:
        """Give clusters your own names, in every output and in a saved model.

        The names belong to this partition, and come back whenever it is chosen.

        Parameters
        ----------
        names : dict of int to str
            By the clusters' numbers, such as ``{0: "Regulars"}``.

        Returns
        -------
        ClusterSearch
            The search itself.
        """
        return self._show(self._fitted.renamed(names))

    def questions(self, n: int = 5, *, skip: Any = None) -> list[tuple[int, int]]:
        """The pairs of rows whose answers would tell the good partitions apart best.

        Parameters
        ----------
        n : int
            The most pairs to give.
        skip : list of pairs of int, optional
            Pairs that you could not answer, which are not asked again.

        Returns
        -------
        list of pairs of int
            Positions of rows. Say which belong together, and which apart, with :meth:`steer`.
        """
        result = self._fitted.result
        check_count("n", n)
        row_map = result.partitions.row_map
        candidates = candidates_for(result.hints, self._problems, result.unaided)
        skipped = given_pairs("skip", skip, row_map)
        pairs = best_questions(candidates, result.hints, row_map.table_rows, n, skipped)
        return [tuple(row_map.shown(list(pair))) for pair in pairs]

    def compare(self, table: Any, pair: tuple[int, int]) -> pd.DataFrame:
        """Two rows side by side, in the columns that help to answer a question about them.

        Parameters
        ----------
        table : DataFrame or Table
            The one that was searched.
        pair : (int, int)
            One of :meth:`questions`.

        Returns
        -------
        DataFrame
            A column for each of the two, and a row for each of up to 20 of the table's columns.
        """
        about = self._fitted
        recipe = about.recipe
        (rows,) = given_pairs("pair", [pair], about.result.partitions.row_map)
        lines = about.result.partitions.row_map.shown(list(rows))
        table = about.listed_names or Table.of(table)
        if about.result.partitions.row_map.line_numbers is None:
            lines = table.data.index[lines].tolist()
        table = recipe.summed_up(table)[0] if recipe.log else table
        # The first columns that were left out often name the row.
        left_out = [column.name for column in recipe.columns or () if column.is_left_out]
        unused = [name for name in left_out if name in about.excerpt.frame]
        texts = [column.name for column in recipe.used if column.is_wordy]
        telling = [driver["column"] for driver in about.profile.drivers if driver["clustered"]]
        names = [name for name in (*unused[:2], *texts, *telling) if name in table.kinds]
        cells = {name: table.written(name).loc[lines].tolist() for name in names[:_MOST_COMPARED]}
        titles = [f"{about.account.row_word} {line}" for line in lines]
        return pd.DataFrame(cells, titles, dtype=object).T

    def steer(self, *, known: Any = None, together: Any = None, apart: Any = None) -> Self:
        """Add hints, and choose again with no new search.

        Parameters
        ----------
        known : array of shape (rows,), optional
            The kind of a few rows, and None, NaN or -1 for the others.
        together, apart : lists of pairs of int, optional
            The positions of rows that belong in one cluster, and in different ones.

        Returns
        -------
        ClusterSearch
            The search itself.
        """
        partitions = self._fitted.result.partitions
        more = given_hints(partitions.row_map, known, together, apart)
        hints = self._about.result.hints | more
        hints.check(partitions.row_map)
        hints = hints.placed(partitions.places_of(hints.rows))
        result = self._result_to_edit()
        study = self.study_
        store(study, ANSWERS, (Record.read(study).answers | more).as_stored())
        with one_blas_thread():
            view = self._options.view
            choice = steered(study, self._problems, result.unaided, hints, self._even_columns, view)
            choice, listed = with_shortlist(study, self._problems, choice, self._explores)
            result = self._choosing(result, choice, found=choice, shortlist=listed, is_edit=False)
        self._store(result)
        return self._show(replace(self._about, result=result))


def _why_no_partition(k: int, problem: Problem) -> str:
    if k == 1:
        return "One cluster of all rows would break the limits on size. Choose another k."
    if not problem.pool:
        return (
            f"No trial of the study has {k} clusters and keeps its limits. Run more trials with "
            "settings that give that k, or choose a k of results_."
        )
    return (
        f"No partition into {k} clusters is usable: the algorithms give none, or none within the "
        "limits on size and noise. Choose another k."
    )
