"""The Pareto front of the decision space, and the rules that pick from it."""

from typing import Any

import numpy as np

from ._arrays import Array
from ._scores import t_index

SELECTORS = ("t", "separability", "product", "weighted")


def pareto_front(compactness: Any, separability: Any) -> Array:
    """Find the points that no other point beats on one index and matches on the other.

    Parameters
    ----------
    compactness, separability : arrays of shape (points,)
        C and s of each partition.

    Returns
    -------
    ndarray of bool, of shape (points,)
        True on the front.

    Examples
    --------
    >>> from cvi_tune.objectives import pareto_front
    >>> pareto_front([0.9, 0.5, 0.4], [0.2, 0.8, 0.7]).tolist()
    [True, True, False]
    """
    compactness = np.asarray(compactness, float)
    separability = np.asarray(separability, float)
    are_lists = compactness.ndim == 1 and compactness.shape == separability.shape
    if not (are_lists and np.isfinite([compactness, separability]).all()):
        raise ValueError("compactness and separability must be finite, and equally long lists.")
    on_front = np.zeros(len(compactness), bool)
    last = (-np.inf, -np.inf)
    for index in np.lexsort((-separability, -compactness)):
        point = (compactness[index], separability[index])
        if separability[index] > last[1] or point == last:
            on_front[index] = True
            last = point
    return on_front


def check_selector(selector: str, weight: float = 0.5) -> None:
    if not isinstance(selector, str) or selector not in SELECTORS:
        raise ValueError(f"Unknown selector {selector!r}. Use one of {', '.join(SELECTORS)}.")
    if not 0 <= weight <= 1:
        raise ValueError(f"weight is the share given to compactness, in [0, 1]; got {weight!r}.")


def select_point(
    compactness: Any, separability: Any, *, selector: str = "t", weight: float = 0.5
) -> int:
    """Pick a point of the Pareto front. The first of equal points wins.

    Parameters
    ----------
    compactness, separability : arrays of shape (points,)
        C and s of each partition.
    selector : "t", "separability", "product" or "weighted"
        Least T_k = (1 - C) / s, greatest s, greatest C * s, or greatest weighted sum.
    weight : float
        Of C in the weighted sum. That of s is 1 - ``weight``.

    Returns
    -------
    int
        Its position.

    Examples
    --------
    >>> from cvi_tune.objectives import select_point
    >>> select_point([0.9, 0.5], [0.2, 0.8])
    0
    """
    check_selector(selector, weight)
    front = np.flatnonzero(pareto_front(compactness, separability))
    if len(front) == 0:
        raise ValueError("There are no points to select from. Score some partitions first.")
    compactness = np.asarray(compactness, float)[front]
    separability = np.asarray(separability, float)[front]
    costs = {
        "t": list(map(t_index, compactness, separability)),
        "separability": -separability,
        "product": -compactness * separability,
        "weighted": -(weight * compactness + (1 - weight) * separability),
    }
    return int(front[np.lexsort((-separability, costs[selector]))[0]])
