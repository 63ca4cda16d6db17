"""A cluster's figure, with its 95% interval, in a column that the user asked to have described."""

import numpy as np
from scipy.stats import binom, chi2

from ...objectives import Array
from ..wording import Facts
from .categorical import yes_level
from .numeric import with_dates
from .summary import SortedColumn, Summary

_TAIL = 0.025
_Z = 1.96
_SIGNIFICANCE = 0.01


def differs(summary: Summary) -> bool:
    """Test whether clusters differ in a column: by Kruskal and Wallis, or Light and Margolin."""
    values = summary.traits[0].column.values
    n_levels = len(np.unique(values)) if summary.variable.levels else 2
    statistic = (len(values) - 1) * (n_levels - 1) * summary.importance
    return bool(chi2.sf(statistic, (len(summary.traits) - 1) * (n_levels - 1)) < _SIGNIFICANCE)


def outcome_of(column: SortedColumn, is_member: Array) -> Facts:
    """Return a cluster's median or commonest level. Of two levels, give the rate of the yes."""
    variable = column.variable
    values = column.values[is_member[column.rows]]
    size = len(values)
    if not size:
        return {}
    if not variable.levels:
        beyond = max(int(binom.ppf(_TAIL, size, 0.5)) - 1, 0)
        facts = {
            "median": float(np.median(values)),
            "overall": float(np.median(column.values)),
            "interval": values[[beyond, -1 - beyond]].tolist(),
        }
        return with_dates(variable, facts)
    overall = np.bincount(column.values.astype(int), minlength=2) / len(column.values)
    is_rate = len(variable.levels[:-1]) == 2
    level = yes_level(variable, overall) if is_rate else np.bincount(values.astype(int)).argmax()
    share = float(np.mean(values == level))
    # Wilson's interval
    middle = size * share + _Z**2 / 2
    half = _Z * np.sqrt(size * share * (1 - share) + _Z**2 / 4)
    interval = np.array([middle - half, middle + half]) / (size + _Z**2)
    return {
        "level": variable.levels[level],
        "share": share,
        "overall": float(overall[level]),
        "interval": interval.clip(0, 1).tolist(),
        "is_rate": is_rate,
    }
