"""Expectation maximisation, for any kind of mixture."""

from collections.abc import Callable

import numpy as np

from ._arrays import Array

_LEAST_LOG_WEIGHT = -40


def expectation_maximisation(
    log_densities: Callable[[Array], Array], weights: Array, rounds: int, tolerance: float = 0
) -> tuple[Array, Array]:
    """Run EM. Return the last weights, of shape (k, ..., points), and the mean log likelihood.

    ``log_densities`` fits the components to some weights, and gives their weighted log densities.
    """
    previous = -np.inf
    for _ in range(rounds):
        # A softmax over the components, in place, and with a floor against slow subnormal numbers.
        weights = log_densities(weights)
        greatest = weights.max(axis=0)
        weights -= greatest
        np.exp(np.maximum(weights, _LEAST_LOG_WEIGHT, out=weights), out=weights)
        total = weights.sum(axis=0)
        weights /= total
        likelihood = (greatest + np.log(total)).mean(axis=-1, dtype=float)
        if (abs(likelihood - previous) < tolerance).all():
            break
        previous = likelihood
    return weights, likelihood
