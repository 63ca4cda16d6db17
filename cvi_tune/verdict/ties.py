"""T_k's sampling error, and the partition that wins a tie within it. docs/method.md explains."""

import math
from collections.abc import Callable

import numpy as np

from ..objectives import Array, Scores, VerdictConstants
from ..points.agreement import agreements
from ..study.reading.choice import Choice

# Fitted to the spread of log T_k over random halves of real tables
_ERROR_OF_ONE_POINT, _LEAST_MARGIN = 2.5, 0.05
_VOTERS = 10
_VOTE_LOST_FOR_AN_ERROR = 0.5  # in nats
_K_POWER = 2
_CONFIRMED = 0.9  # the adjusted Rand index with another algorithm's partition


def sampling_error(scores: Scores, n_points: int) -> float:
    """The standard error of log T_k. It falls with the points and the width of the margins."""
    margin = np.average(scores.cluster_separability, weights=np.sqrt(scores.sizes))
    return _ERROR_OF_ONE_POINT / math.sqrt(n_points * (margin + _LEAST_MARGIN))


def tie_winner(choice: Choice, labels_of: Callable[[int], Array], error: float) -> int:
    """Among the trials that tie with the best, find the one that the good trials agree with most.

    Those with few clusters have more say, and none with more than the best can win. There is no tie
    if a second algorithm confirms the best.
    """
    trials, t, k, algorithms = choice.rivals
    voters = np.sort(np.unique(t, return_index=True)[1])[:_VOTERS]
    if len(voters) < 2 or len(set(algorithms[t == t[0]])) > 1:
        return choice.number
    behind = np.log(t[voters] / t[0]) / error
    if behind[1] > 1:
        return choice.number
    alike = agreements([labels_of(number) for number in trials[voters].tolist()])
    if len(set(algorithms[voters][alike[0] > _CONFIRMED])) > 1:
        return choice.number
    few = np.minimum(k[voters], VerdictConstants.most_segments).astype(float) ** -_K_POWER
    support = alike @ (few * np.exp(-_VOTE_LOST_FOR_AN_ERROR * behind))
    may_win = (behind <= 1) & (k[voters] <= k[0])
    return int(trials[voters][np.where(may_win, support, -np.inf).argmax()])
