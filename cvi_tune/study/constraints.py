"""The constraints on a choice: the user's own, the limits, the hints and the verdict."""

import math

from optuna.trial import FrozenTrial

from ..objectives import VerdictConstants, t_index
from .format import BY_HINTS, BY_SIZE, EARLIER, LARGEST, Verdict, count_broken, violation_of
from .hints import Hints
from .limits import Limits

BY_USER, BY_LIMITS = "your constraints", "limits"
BY_VERDICT, BY_CONFIDENCE, BY_BACKGROUND = "the verdict", "low confidence", "the background"
# Of this many hints one may be taken as wrong, if keeping it would multiply T_k by this factor.
_HINTS_FOR_A_DOUBT, _PRICE_OF_A_HINT = 6, 2.0


def ruled_out(
    trials: list[FrozenTrial], verdict: Verdict, limits: Limits, hints: Hints
) -> tuple[dict[int, str], dict[int, str]]:
    """Name what rules trials out, by their number: the user's constraints, and then all others."""
    admitted = [trial for trial in trials if limits.admit(trial.user_attrs)]
    broken = infeasible(trials, admitted, limits.max_cluster_size, hints)
    within = [trial for trial in admitted if trial.number not in broken]
    outside = (t.number for t in trials if within and not limits.admit(t.user_attrs))
    return broken, dict.fromkeys(outside, BY_LIMITS) | _unsupported(within, verdict)


def infeasible(
    trials: list[FrozenTrial], admitted: list[FrozenTrial], most: int | None, hints: Hints
) -> dict[int, str]:
    """Name the constraint of the user's that each trial breaks, by trial number.

    The ``admitted`` trials set how many hints may be broken.
    """
    why = {}
    for trial in trials:
        if violation_of(trial):
            why[trial.number] = BY_USER
        elif most and trial.user_attrs.get(LARGEST, math.inf) > most:
            why[trial.number] = BY_SIZE
    if not hints:
        return why
    rest = [t for t in trials if t.number not in why and "partition" in t.user_attrs]
    broken = {trial.number: count_broken(hints, trial.user_attrs) for trial in rest}
    leading = [trial for trial in admitted if trial.number in broken] or rest
    allowed = _allowance([(broken[t.number], t_index(*t.values[:2])) for t in leading], len(hints))
    return why | {number: BY_HINTS for number, count in broken.items() if count > allowed}


def _allowance(trials: list[tuple[int, float]], n_hints: int) -> int:
    """How many hints a partition may break, from each one's count and T_k."""
    least = min(trials, default=(0,))[0]
    near = [(n, t) for n, t in trials if n <= least + n_hints // _HINTS_FOR_A_DOUBT]
    costs = ((math.log(max(t, 1e-300)) + n * math.log(_PRICE_OF_A_HINT), n) for n, t in near)
    return min(costs, default=(0, 0))[1]


def _unsupported(trials: list[FrozenTrial], verdict: Verdict) -> dict[int, str]:
    """Name the constraint of the verdict that each trial breaks, by trial number.

    A continuum asks for a few segments of usable size, a low confidence for a few clusters, and a
    background for noise. A constraint that no trial keeps is dropped, and none binds an earlier
    model's partition.
    """
    spots = [t for t in trials if t.user_attrs.get("noise", 0) >= (verdict.least_noise or math.inf)]
    few = [t for t in trials if t.user_attrs.get("k", math.inf) <= VerdictConstants.most_segments]
    segments = [
        trial
        for trial in few
        if trial.user_attrs.get("smallest_cluster", 0) >= (verdict.least_segment or math.inf)
        and trial.user_attrs["noise"] <= VerdictConstants.most_segment_noise
    ]
    kept = {t.number for t in spots or segments or (few if verdict.few_clusters else []) or trials}
    name = BY_BACKGROUND if spots else BY_VERDICT if segments else BY_CONFIDENCE
    return {t.number: name for t in trials if t.number not in kept and EARLIER not in t.user_attrs}
