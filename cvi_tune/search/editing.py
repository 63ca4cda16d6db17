"""The methods of a fitted ClusterSearch that change its result."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

from ..explain.description import Description
from ..result.result import Result
from ..study.hints import Hints
from . import levels, steering
from .fitted import Fitted


class Editing(Fitted):
    """Choosing another partition, editing or naming the clusters, and steering by hints."""

    @abstractmethod
    def _adopt(self, about: Description) -> Self:
        """Set the fitted attributes from a result."""

    def _step(self, step: Callable[..., Result], *arguments: Any) -> Self:
        """Adopt the result of a step of steering."""
        about = self._fitted
        return self._adopt(replace(about, result=step(self._run, about.result, *arguments)))

    def choose(self, row: Any = None, *, k: int | None = None) -> Self:
        """Make another partition the result, in every output.

        Parameters
        ----------
        row : row of ``shortlist_`` or ``results_``, its index, a trial, "finer" or "coarser"
            The partition. "finer" cuts the present clusters into segments, 4 to 8 of them where
            there were two or three, and "coarser" joins them into groups.
        k : int, optional
            Or the best one with this many clusters, which is searched for if need be.

        Returns
        -------
        ClusterSearch
            The search itself.
        """
        if (row is None) == (k is None):
            raise ValueError(
                "Pass either a row of results_, 'finer' or 'coarser', or a number as k=4."
            )
        return self._step(steering.at_row, row) if k is None else self._step(steering.at_k, k)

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
        return self._step(steering.edited, levels.split, cluster)

    def merge(self, clusters: Sequence[int]) -> Self:
        """Make several clusters one. The edit is scored and stored, as that of :meth:`split` is.

        Parameters
        ----------
        clusters : list of int
            Their numbers. The lowest is kept, and later clusters move up to close the gap,
            except with ``like``.

        Returns
        -------
        ClusterSearch
            The search itself.
        """
        return self._step(steering.edited, levels.merged, clusters)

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
        return self._adopt(self._fitted.renamed(names))

    def questions(self, n: int = 5) -> list[tuple[int, int]]:
        """The pairs of rows whose answers would tell the good partitions apart best.

        Parameters
        ----------
        n : int
            The most pairs to give.

        Returns
        -------
        list of pairs of int
            Positions of rows. Say which belong together, and which apart, with :meth:`steer`.
        """
        result = self._fitted.result
        pairs = steering.questions(self._run, result, n)
        return [tuple(result.partitions.row_map.shown(list(pair))) for pair in pairs]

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
        row_map = self._fitted.result.partitions.row_map
        return self._step(steering.steer, Hints.of(row_map, known, together, apart))
