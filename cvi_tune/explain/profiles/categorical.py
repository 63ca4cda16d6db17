"""The summary of a column of levels."""

import numpy as np

from ...objectives import Array
from ...output.text import short_names
from ...tables.recipe.variable import Variable
from ..wording import Facts
from .summary import LACK_WEIGHT, SortedColumn, Summary, Trait, shares_by_group

_DENIAL_WEIGHT = 0.75  # "other than c" says less than "a"
# Shares of a cluster that have a level
_ABSENT = 0.05
_USUAL = 0.5
_LONGEST_LEVEL = 30


def summarise_levels(column: SortedColumn, groups: Array, sizes: Array, siblings: Array) -> Summary:
    """Say which level each cluster has more of than the others, or which it lacks."""
    variable = column.variable
    every_share = shares_by_group(column.values, len(variable.levels), groups, sizes)
    importance = level_importance(every_share, sizes)
    overall = sizes @ every_share / sizes.sum()
    shares = every_share[:-1, :-1]  # less the noise, and the level of all rare ones
    is_filled = sizes[:-1, None] > 0

    def facts_of(cluster: int, level: int) -> Facts:
        if not sizes[cluster]:
            return {}
        return {
            "level": variable.levels[level],
            "share": float(every_share[cluster, level]),
            "overall": float(overall[level]),
        }

    # By cluster, other cluster and level
    gaps = (shares[:, None] - shares) * is_filled
    ahead = np.maximum(gaps, 0)
    behind = np.maximum(-gaps, 0)
    having = np.einsum("ij,ijl->il", siblings, ahead) * (shares > overall[:-1])
    lacking = _DENIAL_WEIGHT * np.einsum("ij,ijl->il", siblings, behind) * (shares < _ABSENT)
    if variable.low_is_lack:
        having[:, 0] *= LACK_WEIGHT

    def trait_of(cluster: int) -> Trait:
        is_denial = shares.shape[1] > 2 and lacking[cluster].max() > having[cluster].max()
        strengths = lacking[cluster] if is_denial else having[cluster]
        level = strengths.argmax()
        leads = (behind if is_denial else ahead)[cluster, :, level]
        facts = facts_of(cluster, level)
        words = level_in_words(variable, level, "other than " if is_denial else "")
        if is_denial:
            facts["is_denial"] = True
        elif shares[cluster, level] < _USUAL:
            words = f"often {words}"
        return Trait(column, importance, words, strengths[level], facts, leads, level=level)

    clusters = range(len(siblings))
    facts = [facts_of(cluster, every_share[cluster].argmax()) for cluster in clusters]
    positions = np.vstack([overall[:-1], np.where(is_filled, shares, np.nan)])
    return Summary(variable, importance, facts, list(map(trait_of, clusters)), positions)


def level_importance(shares: Array, sizes: Array) -> float:
    """Find the share of a category's variation that lies between groups: Goodman-Kruskal's tau."""
    overall = sizes @ shares / sizes.sum()
    explained = sizes @ (shares**2).sum(axis=1) / sizes.sum() - overall @ overall
    return float(explained / max(1 - overall @ overall, 1e-12))


def level_in_words(variable: Variable, level: int, before: str = "") -> str:
    if variable.phrases:
        return variable.phrases[level]
    name = variable.levels[level]
    if len(name) >= _LONGEST_LEVEL:
        name = short_names(variable.levels, _LONGEST_LEVEL)[name]
    return f"{variable.label}: {before}{name}"


def yes_level(variable: Variable, totals: Array) -> int:
    """Pick the one of two levels that means yes, or else the rarer."""
    is_yes = [name.lower() in ("yes", "y", "true", "1") for name in variable.levels]
    return max(0, 1, key=lambda level: (is_yes[level], -totals[level]))
