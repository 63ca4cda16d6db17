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
        self.column, self.n_levels = column, len(column)
        self._starts = np.flatnonzero(np.diff(column, prepend=-1))
        self._widths = np.diff(self._starts, append=len(column))
        self.level_votes, self.number_votes = answers.level_votes[column], answers.number_votes
        is_present = ~np.isnan(answers.numbers.T)
        n_present = np.maximum(is_present.sum(axis=1, keepdims=True), 1)
        numbers = answers.numbers.T - np.nansum(answers.numbers.T, 1, keepdims=True) / n_present
        numbers = np.nan_to_num(numbers)
        self.table = np.vstack([*indicators, is_present, numbers, numbers**2])
        self.floor = answers.grain + 1e-3 * numbers.var(axis=1) + 1e-12
        totals = self.table[: self.n_levels].sum(axis=1)
        self.shares = totals / self.column_totals(totals)
        free_levels = self.level_votes @ (1 - 1 / np.repeat(self._widths, self._widths))
        self.n_parameters = float(free_levels + self.number_votes.sum())

    def column_totals(self, by_level: Array) -> Array:
        """For each level on the last axis, the sum over all levels of its column."""
        return np.repeat(np.add.reduceat(by_level, self._starts, -1), self._widths, -1)

    def split(self, sums: Array) -> list[Array]:
        """For each class: its levels' counts, and its numbers' counts, sums and sums of squares."""
        return [sums[:, : self.n_levels], *np.hsplit(sums[:, self.n_levels :], 3)]

    def gain(self, sums: Array, size: Array) -> float:
        """What these classes gain over one, in log likelihood for each row."""
        counts, mass, total, squares = self.split(sums)
        shares = np.maximum(counts, 1e-9) / np.maximum(self.column_totals(counts), 1e-9)
        by_level = (counts * np.log(shares / self.shares)).sum(axis=0) @ self.level_votes
        n_present = np.maximum(mass.sum(axis=0), 1)
        before = squares.sum(axis=0) / n_present + self.floor
        after = before - (total**2 / (mass + 1e-9)).sum(axis=0) / n_present
        by_number = (n_present * np.log(before / after)) @ self.number_votes / 2
        return float(by_level + by_number) / size.sum()
