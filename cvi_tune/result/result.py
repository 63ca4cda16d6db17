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
from ..points.dataset import Dataset
from ..points.points import Points
from ..recipe.account import Account, column_table
from ..recipe.recipe import Recipe
from ..study.reading.alternatives import alternatives, shortlist
from ..study.reading.choice import Choice
from .excerpt import Excerpt
from .partitions import Partitions
from .profile import Profile, Profiler


@dataclass(frozen=True, eq=False)
class Result:
    """It needs neither the study, nor the storage, nor the caller's table.

    ``offered`` holds the trials that a user picks from by position: the shortlist, which is the
    first ``n_shortlisted``, and then the alternatives. ``repeat`` is how to run the search again.
    """

    choice: Choice
    offered: list[int]
    n_shortlisted: int
    k_range: tuple[int, int]
    points: Points
    partitions: Partitions
    recipe: Recipe
    columns: pd.DataFrame
    account: Account
    excerpt: Excerpt
    weights: Array | None
    searched_cells: Matrix | None
    repeat: str = ""

    @classmethod
    def of(cls, choice: Choice, dataset: Dataset, k_range: tuple[int, int]) -> "Result":
        partitions = Partitions(choice.trials, dataset.points)
        best = shortlist(choice, partitions.as_scored)
        partitions.reach_every_row(dataset, best)
        columns = column_table(dataset.recipe, dataset.cells)
        return cls(
            choice=choice,
            offered=list(dict.fromkeys(best + alternatives(choice, partitions.as_scored))),
            n_shortlisted=len(best),
            k_range=k_range,
            points=dataset.points,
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

    @property
    def shortlist(self) -> list[int]:
        return self.offered[: self.n_shortlisted]

    @cached_property
    def alternatives(self) -> list[int]:
        return alternatives(self.choice, self.partitions.as_scored)

    @property
    def confidence(self) -> float:
        return 0.5

    @cached_property
    def labels(self) -> Array:
        return self.partitions.labels(self.choice.number)

    @cached_property
    def labeller(self) -> Labeller:
        return self.partitions.labeller(self.choice.number, self.labels)

    @cached_property
    def _profiler(self) -> Profiler:
        return Profiler(self.excerpt, self.points, self.partitions.as_scored(self.offered[0]))

    @cached_property
    def profile(self) -> Profile:
        return self._profiler.profile(self.labels, self.weights)

    def profile_of(self, number: int) -> Profile:
        if number == self.choice.number:
            return self.profile
        return self._profiler.profile(self.partitions.labels(number), self.weights)

    @cached_property
    def model(self) -> Model:
        names = [cluster["name"] for cluster in self.profile.clusters]
        shares = np.roll(np.bincount(self.labels + 1), -1) / len(self.labels)
        return Model(self.recipe, Jury.of(self.labeller, self.points), names, shares)
