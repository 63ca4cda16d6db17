"""Each cluster's median curve, the band that holds its middle half, and jagged curves."""

from typing import NamedTuple

import numpy as np

from ...objectives import Array
from ...tables.recipe.variable import Variable

_MOST_ROWS = 1000  # of a cluster
_FEWEST_JAGGED_STEPS, _JAGGED = 30, 0.3  # the correlation of a step with the next


class Curves(NamedTuple):
    """Each cluster's curve. ``quartiles`` has the shape (clusters, 3, steps)."""

    names: list[str]
    steps: Array
    quartiles: Array


def curves_of(variables: list[Variable], labels: Array, k: int) -> Curves | None:
    """Find each cluster's quartiles along the table's longest curve, if it has one."""
    blocks = [variable.block for variable in variables if variable.is_step]
    if not blocks:
        return None
    longest = max(dict.fromkeys(blocks), key=blocks.count)
    own = [variable for variable in variables if variable.block == longest]
    values, quartiles = np.array([v.values for v in own]), np.full((k, 3, len(own)), np.nan)
    for cluster in np.unique(labels[labels >= 0]):
        ordered = np.sort(values[:, np.flatnonzero(labels == cluster)[:_MOST_ROWS]], axis=1)
        last = np.maximum((ordered == ordered).sum(axis=1) - 1, 0)
        at = np.outer(last, [0.25, 0.5, 0.75])
        ends = (np.take_along_axis(ordered, end(at).astype(int), 1) for end in (np.floor, np.ceil))
        quartiles[cluster] = np.mean(list(ends), axis=0).T
    return Curves([str(v.name) for v in own], np.array([v.step for v in own]), quartiles)


def with_jagged_curves_summed_up(variables: list[Variable]) -> list[Variable]:
    """Mark the steps of jagged curves, and add each row's average and swing to describe them."""
    blocks = list(dict.fromkeys(variable.block for variable in variables if variable.is_step))
    for block in blocks:
        steps = [variable for variable in variables if variable.block == block]
        values = np.ma.masked_invalid([step.values for step in steps])
        offsets = values - values.mean(axis=0)  # from each row's own mean
        likeness = (offsets[1:] * offsets[:-1]).mean(axis=0) / offsets.var(axis=0)
        if len(steps) < _FEWEST_JAGGED_STEPS or not np.ma.median(likeness) < _JAGGED:
            continue
        curve = f"the curve from {steps[0].name}" if blocks[1:] else "the curve"
        # They are not the table's own cells, and so no rule may use them.
        like_steps = steps[0]._replace(block=None, step=None, is_corrected=True)
        variables = [v._replace(is_jagged=True) if v.block == block else v for v in variables] + [
            like_steps._replace(name=f"{what} of {curve}", values=own.filled(np.nan))
            for what, own in (("average", values.mean(axis=0)), ("swing", values.std(axis=0)))
        ]
    return variables
