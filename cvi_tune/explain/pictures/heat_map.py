"""Clusters by columns, as the report, the plot and the workbook show them."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...objectives import Array
from ...output.text import USUAL_DIGITS, compact, percent
from ...tables.reading.dates import date_text
from ..description import Description
from ..profiles.categorical import level_in_words, yes_level
from ..profiles.profile import Profile
from ..profiles.summary import Summary, label_with_step
from ..profiles.words import Words
from ..wording import MOST_TRAITS

_MOST_ROWS = 20
_ROWS_BESIDE_WORDS_OR_CURVES = 6
_ROWS_OF_A_CURVE = 12
_ROWS_OF_A_CATEGORY = 3
_LEAST_IMPORTANCE = 0.1  # of a column that was not clustered on
_LEAST_SPAN = 0.15  # between the clusters' shares of a further level


class HeatRow(NamedTuple):
    """One row of the map. ``values`` holds the table's average or share, then each cluster's.

    The clusters' ``shades`` run from -1, far below the whole table, to 1, far above it.
    """

    title: str
    values: Array
    shades: Array
    is_clustered: bool = True
    is_share: bool = True
    is_date: bool = False
    digits: int = USUAL_DIGITS

    def text(self, value: float) -> str:
        if value != value:
            return ""
        if self.is_date:
            return date_text(value)
        return percent(value + 0.0) if self.is_share else compact(value + 0.0, self.digits)


def heat_rows(about: Description) -> list[HeatRow]:
    """Lay out the columns in which the clusters differ most, and those asked to be described."""
    profile = about.profile
    named = profile.columns_of_traits(MOST_TRAITS)
    curves = defaultdict(list)
    asked = []
    others = []
    for summary in profile.summaries:
        variable = summary.variable
        if variable.is_jagged:
            continue
        if variable.is_step:
            curves[variable.block].append(summary)
        elif variable.is_asked_for:
            asked.append(summary)
        elif (
            variable.is_clustered
            or variable.name in named
            or summary.importance > _LEAST_IMPORTANCE
        ):
            others.append(summary)

    rows = _of_words(profile, about.excerpt.words) if about.excerpt.words else []
    for steps in curves.values():
        steps.sort(key=lambda summary: summary.variable.step or 0)
        rows += rows_of(steps[:: math.ceil(len(steps) / _ROWS_OF_A_CURVE)])
    others.sort(
        key=lambda other: (not other.variable.is_clustered, other.variable.name not in named)
    )
    # Several columns may share a level, such as "no internet service", which is then said once.
    distinct: dict[object, HeatRow] = {}
    for at, row in enumerate(rows_of(others)):
        distinct.setdefault(row.values.round(3).tobytes() if row.is_share else at, row)
    room = max(_MOST_ROWS - len(rows), _ROWS_BESIDE_WORDS_OR_CURVES)
    return rows + list(distinct.values())[:room] + rows_of(asked)


def rows_of(summaries: Iterable[Summary], *, every_level: bool = False) -> list[HeatRow]:
    """Make a row for each column of numbers, and for the levels that differ most in the others."""
    rows = []
    for summary in summaries:
        variable = summary.variable
        averages = summary.averages
        if not any(summary.facts):
            continue
        if averages:
            title = label_with_step(variable) + (" (mean)" if averages.statistic == "mean" else "")
            # A shade never goes against its number.
            sides = np.sign(averages.values[1:] - averages.values[0])
            shades = np.nan_to_num(np.abs(summary.positions) * sides)
            rows.append(
                HeatRow(
                    title,
                    averages.values,
                    shades,
                    variable.is_clustered,
                    variable.is_share,
                    variable.is_date,
                    averages.digits,
                )
            )
            continue
        shares = summary.positions
        spans = np.nanmax(shares, axis=0) - np.nanmin(shares, axis=0)
        levels = list(np.argsort(-spans, kind="stable"))
        if len(levels) == 2:
            levels = [yes_level(variable, shares[0])]
        elif not every_level:
            levels = levels[: np.clip(sum(spans >= _LEAST_SPAN), 1, _ROWS_OF_A_CATEGORY)]
        for level in levels:
            title = level_in_words(variable, level)
            rows.append(_of_shares(title, shares[:, level], variable.is_clustered))
    return rows


def _of_shares(title: str, shares: Array, is_clustered: bool = True) -> HeatRow:
    shades = np.nan_to_num(shares[1:] - shares[0]) / max(shares[0], 1 - shares[0])
    return HeatRow(title, shares, shades, is_clustered)


def _of_words(profile: Profile, words: Words) -> list[HeatRow]:
    k = len(profile.clusters)
    shares = np.vstack([words.presence.mean(axis=0), words.shares(profile.labels, k)])
    rows = {}
    for cluster in profile.clusters:
        for facts in cluster["words"][: max(1, _MOST_ROWS // k)]:
            word = facts["word"]
            rows[word] = _of_shares(word, shares[:, words.vocabulary.index(word)])
    return list(rows.values())[:_MOST_ROWS]
