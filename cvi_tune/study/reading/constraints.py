"""Which trials the user's constraints, the largest size and the hints rule out."""

import math

from optuna.trial import FrozenTrial

from ...hints.hints import Hints
from ...objectives import t_index
from ..format import BY_HINTS, BY_SIZE, LARGEST, count_broken, violation_of

# Of this many hints one may be taken as wrong, if keeping it would multiply T_k by this factor.
_HINTS_FOR_A_DOUBT, _PRICE_OF_A_HINT = 6, 2.0


def ruled_out(
    trials: list[FrozenTrial], admitted: list[FrozenTrial], most: int | None, hints: Hints
) -> dict[int, str]:
    """By trial number, the name of what rules it out. The ``admitted`` ones set the standard."""
    why = {}
    for trial in trials:
        if violation_of(trial):
            why[trial.number] = "your constraints"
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
