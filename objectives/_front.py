"""The Pareto front of the decision space, and the rules that pick from it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._scores import t_index
from ._types import Array

# Each gives the cost of a point from (C, s, weight of C). The least cost wins.
SELECTORS: dict[str, Callable[[float, float, float], float]] = {
    "t": lambda c, s, weight: t_index(c, s),
    "separability": lambda c, s, weight: -s,
    "product": lambda c, s, weight: -c * s,
    "weighted": lambda c, s, weight: -(weight * c + (1 - weight) * s),
}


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
    c, s = np.asarray(compactness, float), np.asarray(separability, float)
    if c.ndim != 1 or c.shape != s.shape or not np.isfinite([c, s]).all():
        raise ValueError("compactness and separability must be finite, and equally long lists.")
    on_front = np.zeros(len(c), bool)
    best = (-np.inf, -np.inf)
    for point in np.lexsort((-s, -c)):
        if s[point] > best[1] or (c[point], s[point]) == best:
            on_front[point], best = True, (c[point], s[point])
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
    c, s = np.asarray(compactness, float), np.asarray(separability, float)
    return int(min(front, key=lambda i: (SELECTORS[selector](c[i], s[i], weight), -s[i])))
