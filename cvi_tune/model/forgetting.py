"""A rule that can be shared: of the searched rows it knows only the exceptions, by their hashes."""

from dataclasses import replace

import numpy as np

from ..objectives import Array, Matrix, is_pairwise
from ..points.labeller import over_blocks
from ..tables.recipe.fitted import FittedRecipe
from .rule import Rule

_NUDGE = 1e-6  # of the usual distance, which covers another machine's rounding


def without_rows(rule: Rule, recipe: FittedRecipe, cells: Matrix) -> Rule:
    """Forget each searched row, of these ``cells``, that would fare the same as a new one."""
    labeller = rule.labeller
    if not labeller.reference.has_means:
        return rule
    nobody = np.zeros(cells.shape[0], bool)
    unknowing = replace(rule, labeller=labeller.keeping(nobody))
    as_new = unknowing.place(recipe, cells, nobody)
    as_known = rule.place(recipe, cells, nobody)
    is_exception = (as_new.labels != as_known.labels) | _are_tied(unknowing, recipe, cells)
    is_exception |= as_new.is_unusual != as_known.is_unusual
    is_exception |= as_new.is_unlike != as_known.is_unlike
    # A row that differs from an exception in its last bits would be taken for that one.
    is_exception |= labeller.keeping(is_exception).reference.searched_as(cells) >= 0
    return replace(rule, labeller=labeller.keeping(is_exception).unordered())


def _are_tied(rule: Rule, recipe: FittedRecipe, cells: Matrix) -> Array:
    """Mask the rows whose label is a matter of rounding."""
    reference = rule.labeller.reference
    if reference.origin is None or is_pairwise(reference.metric):
        return np.zeros(cells.shape[0], bool)
    direction = np.random.default_rng(0).normal(size=len(reference.origin))
    nudge = _NUDGE * rule.voters.usual_distance * direction

    def of_block(points: Matrix, searched_as: Array) -> Array:
        ahead = rule.labeller(points + nudge, searched_as)
        return ahead != rule.labeller(points - nudge, searched_as)

    return np.concatenate(over_blocks(of_block, recipe, reference, cells))
