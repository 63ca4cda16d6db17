"""A few conditions in the user's own units that pick out a cluster."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...objectives import Array
from ...tables.reading.dates import DAY_SECONDS, date_text
from ...tables.recipe.variable import Variable

_MOST_CONDITIONS = 3
_LEAST_GAIN = 0.015
_LEAST_PRECISION_AND_RECALL = 0.65
_CUTS = 100
_FEW_DAYS = 14  # within which a cut needs its time of day


class Tests(NamedTuple):
    """One column's possible conditions. ``bins`` holds each row's bin, the last for a gap."""

    variable: Variable
    cuts: list[Any]
    bins: Array

    @classmethod
    def of(cls, variable: Variable) -> "Tests":
        values, is_gap = variable.values, np.isnan(variable.values)
        if variable.is_date:
            days = values[~is_gap]
            with_time = bool((days % 1).any() and np.ptp(days) < _FEW_DAYS)
            values = np.round(values * DAY_SECONDS) if with_time else np.floor(values)
        cuts: list[Any] = list(variable.levels[:-1]) or _round_cuts(np.sort(values[~is_gap]))
        bins = values if variable.levels else np.searchsorted(cuts, values)
        if variable.is_date:
            cuts = [date_text(cut / DAY_SECONDS if with_time else cut, with_time) for cut in cuts]
        return cls(variable, cuts, np.where(is_gap, len(cuts) + 1, bins).astype(np.intp))

    def passing(self, rows: Array) -> Array:
        """Count the rows that pass each test: first each "=" or "<=", then each opposite."""
        counts = np.bincount(self.bins[rows], minlength=len(self.cuts) + 2)[:-1]
        inside = counts[:-1] if self.variable.levels else np.cumsum(counts[:-1])
        return np.concatenate([inside, counts.sum() - inside])


class _Condition(NamedTuple):
    tests: Tests
    position: int

    def holds(self) -> Array:
        bins, n_cuts = self.tests.bins, len(self.tests.cuts)
        is_opposite, cut = divmod(self.position, n_cuts)
        inside = bins == cut if self.tests.variable.levels else bins <= cut
        return (inside != is_opposite) & (bins <= n_cuts)

    def facts(self) -> dict[str, Any]:
        variable, cuts = self.tests.variable, self.tests.cuts
        is_opposite, cut = divmod(self.position, len(cuts))
        test = (("=", "!=") if variable.levels else ("<=", ">"))[is_opposite]
        return {"column": variable.name, "test": test, "value": cuts[cut]}


def _round_cuts(ordered: Array) -> list[float]:
    """Find short numbers that cut sorted values at many quantiles, and in their widest steps."""
    steps = np.flatnonzero(np.diff(ordered) > 0)
    if len(steps) > _CUTS:
        even = np.searchsorted(steps, np.linspace(0, steps[-1], _CUTS))
        widest = np.argsort(np.diff(ordered)[steps])[-_CUTS // 4 :]
        steps = steps[np.union1d(even, widest)]
    n = len(ordered)
    finest = (ordered[n * 9 // 10] - ordered[n // 10]) / 200 if len(steps) else 0
    cuts = set()
    for low, high in zip(ordered[steps].tolist(), ordered[steps + 1].tolist(), strict=True):
        digits = -math.floor(math.log10(max(high - low, finest)))
        roundings = (round(x, d) for d in (digits - 1, digits) for x in ((low + high) / 2, low))
        cuts.add(next((cut for cut in roundings if low <= cut < high), round(low, digits)) + 0.0)
    return sorted(cuts)


def find_rule(columns: list[Tests], is_member: Array) -> dict[str, Any] | None:
    """Search greedily for the conditions with the best F1. Return None if they fit badly."""
    columns, size = [tests for tests in columns if tests.cuts], is_member.sum()
    if not columns or not size:
        return None

    def covered(conditions: list[_Condition]) -> Array:
        return np.all([np.ones(len(is_member), bool), *(c.holds() for c in conditions)], axis=0)

    def best_beside(conditions: list[_Condition]) -> tuple[float, _Condition]:
        rows = np.flatnonzero(covered(conditions))
        members, found = rows[is_member[rows]], []
        for tests in columns:
            merit = tests.passing(members) / (tests.passing(rows) + size)
            found.append((2 * float(merit.max()), _Condition(tests, int(merit.argmax()))))
        return max(found, key=lambda pair: pair[0])

    rule: list[_Condition] = []
    f1 = 0.0
    while len(rule) < _MOST_CONDITIONS:
        longer = [*rule, best_beside(rule)[1]]
        # An early condition was cut too tight, for want of the later ones.
        for _ in longer:
            new_f1, condition = best_beside(longer[1:])
            longer = [*longer[1:], condition]
        if new_f1 < f1 + _LEAST_GAIN:
            break
        rule, f1 = longer, new_f1
    passes = covered(rule)
    precision, recall = ((passes & is_member).sum() / max(n, 1) for n in (passes.sum(), size))
    if not rule or min(precision, recall) < _LEAST_PRECISION_AND_RECALL:
        return None
    order = [tests.variable.name for tests in columns]
    rule.sort(key=lambda c: (order.index(c.tests.variable.name), -c.position))
    conditions = [condition.facts() for condition in rule]
    return {
        "text": " and ".join(map(_in_words, rule)),
        "conditions": conditions,
        "precision": float(precision),
        "recall": float(recall),
    }


def _in_words(condition: _Condition) -> str:
    column, test, value = condition.facts().values()
    return f"{column} {test} {value}" if isinstance(value, str) else f"{column} {test} {value:.15g}"
