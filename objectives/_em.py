"""Expectation maximisation, for every mixture."""

from collections.abc import Callable

import numpy as np

from ._types import Array


def expectation_maximisation(
    log_densities: Callable[[Array], Array], weights: Array, rounds: int, tolerance: float = 0
) -> tuple[Array, Array]:
    """The last weights, of shape (k, ..., points), and the mean log likelihood.

    ``log_densities`` fits the components to some weights, and gives their weighted log densities.
    """
    previous = -np.inf
    for _ in range(rounds):
        weights = log_densities(weights)
        top = weights.max(axis=0)
        weights -= top
        np.exp(np.maximum(weights, -60, out=weights), out=weights)
        total = weights.sum(axis=0)
        weights /= total
        likelihood = (top + np.log(total)).mean(axis=-1)
        if (abs(likelihood - previous) < tolerance).all():
            break
        previous = likelihood
    return weights, likelihood
