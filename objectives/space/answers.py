"""The cells behind the points of a table with categories."""

from typing import NamedTuple

import numpy as np

from .._types import Array


class Answers(NamedTuple):
    """The telling cells of each row, for a model of columns that are independent in each class.

    ``levels`` holds codes from 0, and -1 for a gap. ``numbers`` holds NaN for a gap, and
    ``grain`` the variance of their rounding. Each column's ``votes`` are 1, less for a near-copy.
    """

    levels: Array
    level_votes: Array
    numbers: Array
    number_votes: Array
    grain: Array

    def of_rows(self, rows: Array) -> "Answers":
        return self._replace(levels=self.levels[rows], numbers=self.numbers[rows])


class Tally:
    """What a class model sums over its rows: level indicators, then each number's 1, x and x^2."""

    def __init__(self, answers: Answers) -> None:
        indicators = [np.unique(codes[codes >= 0])[:, None] == codes for codes in answers.levels.T]
        column = np.repeat(np.arange(len(indicators)), list(map(len, indicators)))
        self.n_levels, self.same_column = len(column), column[:, None] == column
        self.level_votes, self.number_votes = answers.level_votes[column], answers.number_votes
        is_present = ~np.isnan(answers.numbers.T)
        n_present = np.maximum(is_present.sum(axis=1, keepdims=True), 1)
        numbers = answers.numbers.T - np.nansum(answers.numbers.T, 1, keepdims=True) / n_present
        numbers = np.nan_to_num(numbers)
        self.table = np.vstack([*indicators, is_present, numbers, numbers**2])
        self.floor = answers.grain + 1e-3 * numbers.var(axis=1) + 1e-12
        totals = self.table[: self.n_levels].sum(axis=1)
        self.shares = totals / (totals @ self.same_column)

    def split(self, sums: Array) -> list[Array]:
        """For each class: its levels' counts, and its numbers' counts, sums and sums of squares."""
        return [sums[:, : self.n_levels], *np.hsplit(sums[:, self.n_levels :], 3)]
