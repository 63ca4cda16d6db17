"""Columns that only describe: each cluster's rate or median, with its 95% interval."""

from typing import Any

import numpy as np
from scipy.stats import binom

from ..objectives import Array
from ..recipe.variable import Variable

_Z = 1.96
_YES = ("yes", "y", "true", "1")


def outcome_of(variable: Variable, is_member: Array) -> dict[str, Any]:
    """Return a cluster's median or commonest level. Of two levels, give the rate of the yes."""
    is_present = ~np.isnan(variable.values)
    every, own = variable.values[is_present], variable.values[is_present & is_member]
    if not len(own):
        return {}
    if not variable.levels:
        own, beyond = np.sort(own), max(int(binom.ppf(0.025, len(own), 0.5)) - 1, 0)
        interval = [float(own[beyond]), float(own[-1 - beyond])]
        median, overall = float(np.median(own)), float(np.median(every))
        return {"median": median, "overall": overall, "interval": interval}
    names, totals = variable.levels[:-1], np.bincount(every.astype(int), minlength=2)
    level = int(np.bincount(own.astype(int)).argmax())
    if is_rate := len(names) == 2:
        level = yes_level(names, totals)
    share, n = float(np.mean(own == level)), len(own)
    # Wilson's interval
    middle, half = n * share + _Z**2 / 2, _Z * np.sqrt(n * share * (1 - share) + _Z**2 / 4)
    interval = np.clip((middle + np.array([-half, half])) / (n + _Z**2), 0, 1).tolist()
    figures = {"share": share, "overall": float(totals[level] / len(every)), "interval": interval}
    return {"level": variable.levels[level], **figures, "is_rate": is_rate}


def yes_level(names: tuple[str, ...], totals: Array) -> int:
    """Pick the one of two levels that means yes, or else the rarer."""
    return max((0, 1), key=lambda level: (names[level].lower() in _YES, -totals[level]))
