"""A column's averages, rounded once, so that every card and picture gives the same figures."""

from typing import NamedTuple

import numpy as np

from ...objectives import Array
from ...output.text import USUAL_DIGITS, figure
from ...tables.recipe.variable import Variable

_MOST_DIGITS = 12
_LEAST_STEPS = 5  # of the last digit, between the lowest average and the highest


class Averages(NamedTuple):
    """The whole table's average and then each cluster's, with the significant digits to show."""

    variable: Variable
    statistic: str
    values: Array
    digits: int

    @classmethod
    def of(cls, variable: Variable, statistic: str, values: Array, differs: Array) -> "Averages":
        """Round no further than keeps the clusters that ``differs`` marks from the whole table."""
        top, spread = np.nanmax(np.abs(values)) or 1, np.nanmax(values) - np.nanmin(values)
        power, digits = int(np.log10(top) // 1), USUAL_DIGITS
        if differs.any() and spread:
            digits = max(digits, power + 1 - int(np.log10(spread / _LEAST_STEPS) // 1))

        def hides(own: Array, count: int) -> bool:
            is_unequal = differs & (values[1:] != values[0])
            return figure(own[0], count) in [figure(x, count) for x in own[1:][is_unequal]]

        while digits < _MOST_DIGITS and hides(values, digits):
            digits += 1
        # A small fraction needs no more places than the largest figure has.
        coarse = values.round(max(2, digits - 1 - power)) + 0.0
        coarse = np.where(np.abs(values) >= min(1, top / 10), values, coarse)
        is_exact = variable.is_share or variable.is_date or hides(coarse, digits)
        return cls(variable, statistic, values if is_exact else coarse, min(digits, _MOST_DIGITS))

    def text(self, position: int) -> str:
        value, variable = float(self.values[position]), self.variable
        is_plain = value != value or not (variable.is_date or variable.is_share)
        return figure(value, self.digits) if is_plain else variable.in_words(value)

    def near(self, cluster: int) -> str:
        return f"{self.variable.label} near {self.text(1 + cluster)}"
