"""Clusters by columns, as the report, the plot and the workbook show them."""

from functools import partial
from typing import NamedTuple

import numpy as np

from ...objectives import Array
from ...output.text import USUAL_DIGITS, compact, percent
from ...tables.reading.dates import date_text
from .profile import Profile
from .traits import Summary, level_in_words, yes_level
from .words import Words

MOST_ROWS = 20
_OF_A_CURVE = 12
_WORTH_A_ROW = 0.1  # the importance of a column that was not clustered on
_LEVELS_EACH = 3
_LEAST_SPAN = 0.15  # between the clusters' shares of a further level


class HeatRow(NamedTuple):
    """One row of the map. ``values`` holds the table's average or share, then each cluster's.

    ``shades`` run from -1, far below the whole table, to 1, far above it.
    """

    title: str
    values: Array
    shades: Array
    is_share: bool
    is_clustered: bool = True
    is_date: bool = False
    digits: int = USUAL_DIGITS

    @property
    def texts(self) -> list[str]:
        if self.is_date:
            return [date_text(days) if days == days else "" for days in self.values.tolist()]
        show = percent if self.is_share else partial(compact, digits=self.digits)
        return [show(value + 0.0) if value == value else "" for value in self.values.tolist()]


def heat_rows(profile: Profile, words: Words | None) -> list[HeatRow]:
    """Lay out the columns in which the clusters differ most, and those asked to be described."""
    rows = _of_words(profile, words)[:MOST_ROWS] if words else []
    steps = (s for s in profile.summaries if s.variable.is_step)
    rows += _of_curves([s for s in steps if not s.variable.is_jagged])
    others = [s for s in profile.summaries if not s.variable.is_step]
    named = {trait["column"] for cluster in profile.clusters for trait in cluster["traits"][:3]}
    others = [s for s in others if _is_worth_a_row(s) or s.variable.name in named]
    others.sort(key=lambda s: (not s.variable.is_clustered, s.variable.name not in named))
    found = _distinct([row for s in others if not s.variable.is_asked_for for row in rows_of(s)])
    asked = [row for s in others if s.variable.is_asked_for for row in rows_of(s)]
    return rows + found[: max(MOST_ROWS - len(rows), MOST_ROWS // 3)] + asked


def _of_curves(steps: list[Summary]) -> list[HeatRow]:
    curves, rows = {summary.variable.block: list[Summary]() for summary in steps}, []
    for summary in sorted(steps, key=lambda s: s.variable.step or 0):
        curves[summary.variable.block].append(summary)
    for own in curves.values():
        rows += [row for s in own[:: -(-len(own) // _OF_A_CURVE)] for row in rows_of(s)]
    return rows


def _distinct(rows: list[HeatRow]) -> list[HeatRow]:
    """Drop repeats of a level that several columns share, such as "no internet service"."""
    same = [row.values.round(3).tobytes() if row.is_share else at for at, row in enumerate(rows)]
    return [row for at, row in enumerate(rows) if same.index(same[at]) == at]


def _is_worth_a_row(summary: Summary) -> bool:
    variable = summary.variable
    return variable.is_clustered or variable.is_asked_for or summary.importance > _WORTH_A_ROW


def rows_of(summary: Summary, every_level: bool = False) -> list[HeatRow]:
    variable = summary.variable
    if not any(summary.facts):
        return []
    if summary.averages:
        _, statistic, values, digits = summary.averages
        title = f"{'at ' * variable.is_step}{variable.label}{' (mean)' * (statistic == 'mean')}"
        # A shade never goes against its number.
        sides = np.sign(np.nan_to_num(values[1:] - values[0]))
        shades = np.abs(np.nan_to_num(summary.positions)) * sides
        kind = variable.is_share, variable.is_clustered, variable.is_date
        return [HeatRow(title, values, shades, *kind, digits)]
    shares = np.roll(summary.positions, 1, axis=0)
    spans = np.nanmax(shares, axis=0) - np.nanmin(shares, axis=0)
    levels = np.argsort(-spans, kind="stable")
    if not every_level:
        levels = levels[: np.clip((spans >= _LEAST_SPAN).sum(), 1, _LEVELS_EACH)]
    if len(spans) == 2:
        levels = np.array([yes_level(variable.levels, shares[0])])
    return [
        _of_shares(level_in_words(variable, level), shares[:, level], variable.is_clustered)
        for level in levels.tolist()
    ]


def _of_shares(title: str, shares: Array, is_clustered: bool = True) -> HeatRow:
    shades = np.nan_to_num(shares[1:] - shares[0]) / max(shares[0], 1 - shares[0])
    return HeatRow(title, shares, shades, True, is_clustered)


def _of_words(profile: Profile, words: Words) -> list[HeatRow]:
    k = len(profile.clusters)
    chosen = [own["word"] for c in profile.clusters for own in c["words"][: max(1, MOST_ROWS // k)]]
    shares = np.vstack([words.presence.mean(axis=0), words.shares(profile.labels, k)])
    return [
        _of_shares(word, shares[:, words.vocabulary.index(word)]) for word in dict.fromkeys(chosen)
    ]
