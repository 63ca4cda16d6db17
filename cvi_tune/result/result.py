"""The one object that a search ends in."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..model.jury import Jury
from ..model.labeller import Labeller
from ..model.model import Model
from ..objectives import Array, Matrix
from ..output.wording import verdict_in_words
from ..points.dataset import Dataset
from ..points.points import Points
from ..recipe.account import Account, column_table
from ..recipe.recipe import Recipe
from ..study.reading.alternatives import alternatives, shortlist
from ..study.reading.choice import Choice
from ..study.running.judge import Judge
from .excerpt import Excerpt
from .partitions import Partitions
from .profile import Profile, Profiler

_MOST_RIVALS = 100


@dataclass(frozen=True, eq=False)
class Result:
    """It needs neither the study, nor the storage, nor the caller's table.

    The ``shortlist`` keeps its order whatever is chosen. ``repeat`` is how to run the search again.
    """

    choice: Choice
    shortlist: list[int]
    k_range: tuple[int, int]
    points: Points
    judge: Judge
    partitions: Partitions
    recipe: Recipe
    columns: pd.DataFrame
    account: Account
    excerpt: Excerpt
    weights: Array | None
    searched_cells: Matrix | None
    repeat: str = ""

    @classmethod
    def of(
        cls, choice: Choice, dataset: Dataset, judge: Judge, k_range: tuple[int, int]
    ) -> "Result":
        partitions = Partitions(choice.trials, dataset.points)
        best = shortlist(choice, partitions.as_scored, judge.constants.shortlist_powers)
        partitions.reach_every_row(dataset, best)
        columns = column_table(dataset.recipe, dataset.cells)
        return cls(
            choice=choice,
            shortlist=best,
            k_range=k_range,
            points=dataset.points,
            judge=judge,
            partitions=partitions,
            recipe=dataset.recipe,
            columns=columns,
            account=Account.of(dataset.recipe, columns, dataset.n_rows, dataset.table),
            excerpt=Excerpt.of(dataset, partitions.as_scored(choice.number)),
            weights=dataset.counts,
            searched_cells=dataset.own_cells(),
        )

    def __getstate__(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in self.__dataclass_fields__}

    def number_of(self, row: Any) -> int:
        """The trial's number, from that or from a row of the table."""
        number = getattr(row, "trial", getattr(row, "number", row))
        if not isinstance(number, Integral) or number not in self.choice.trials:
            raise ValueError(f"{row!r} is not a row of results_. Pass one row, or its index.")
        return int(number)

    def choosing(self, row: Any) -> "Result":
        return replace(self, choice=replace(self.choice, number=self.number_of(row)))

    @cached_property
    def offered(self) -> list[int]:
        """The trials that a user picks from by position: the shortlist, then the alternatives."""
        first = replace(self.choice, number=self.shortlist[0])
        return list(dict.fromkeys(self.shortlist + alternatives(first, self.partitions.as_scored)))

    @cached_property
    def alternatives(self) -> list[int]:
        return alternatives(self.choice, self.partitions.as_scored)

    @cached_property
    def confidence(self) -> float:
        return confidence_in(self.choice, self.judge, self.partitions)

    @property
    def verdict_text(self) -> str:
        return verdict_in_words(self.choice.verdict, self.confidence, self.profile.clusters)

    @cached_property
    def labels(self) -> Array:
        return self.partitions.labels(self.choice.number)

    @cached_property
    def labeller(self) -> Labeller:
        return self.partitions.labeller(self.choice.number, self.labels)

    @cached_property
    def _profiler(self) -> Profiler:
        return Profiler(self.excerpt, self.points, self.partitions.as_scored(self.shortlist[0]))

    @cached_property
    def profile(self) -> Profile:
        return self._profiler.profile(self.labels, self.weights)

    def profile_of(self, number: int) -> Profile:
        if number == self.choice.number:
            return self.profile
        return self._profiler.profile(self.partitions.labels(number), self.weights)

    @cached_property
    def model(self) -> Model:
        if self.points.is_graph or callable(self.points.metric):
            raise ValueError(
                "A model can hold neither a function nor a graph of neighbours. Pickle the search "
                "instead, which can still predict."
            )
        names = [cluster["name"] for cluster in self.profile.clusters]
        shares = np.roll(np.bincount(self.labels + 1), -1) / len(self.labels)
        return Model(self.recipe, Jury.of(self.labeller, self.points), names, shares)


def confidence_in(choice: Choice, judge: Judge, partitions: Partitions) -> float:
    (trials, _, _, algorithms), labels_of = choice.rivals, partitions.as_scored
    rivals = zip(algorithms[:_MOST_RIVALS], map(labels_of, trials.tolist()), strict=False)
    return judge.confidence(choice.row["algorithm"], labels_of(choice.number), rivals)
