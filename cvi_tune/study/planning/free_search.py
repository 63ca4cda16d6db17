"""Coarse to fine over parameters that the user suggests, whose space shows only as it is used."""

import math
import zlib
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution
from optuna.trial import FrozenTrial, TrialState

from ...objectives import t_index
from .settings import Params, position_in, quantile

GENERATION = 8
_PARENTS = 3
_ATTEMPTS = 40
_STEP = 0.15
# Multiples of these spread evenly, also taken together.
_STRIDES = [(math.sqrt(5) - 1) / 2, *(math.sqrt(prime) % 1 for prime in (2, 3, 7, 11, 13, 19, 29))]


def holding_slots(trials: list[FrozenTrial]) -> list[FrozenTrial]:
    """A trial that failed gives up its slot once, so that what was cut off is redone."""
    holding: list[FrozenTrial] = []
    may_redo = True
    for trial in trials:
        may_redo = not (trial.state == TrialState.FAIL and may_redo)
        if may_redo:
            holding.append(trial)
    return holding


class FreeSearch:
    """The generation that follows the ``known`` trials."""

    def __init__(self, seed: int, known: list[FrozenTrial]) -> None:
        self.seed, self.first_slot = seed, len(known)
        scored = {t_index(*t.values[:2]): t for t in reversed(known) if _is_feasible(t)}
        self._parents = [scored[t] for t in sorted(scored)[:_PARENTS]] or known[-1:]
        self._tried = [trial.params for trial in known]

    def value(self, slot: int, name: str, distribution: BaseDistribution, position: int) -> Any:
        """``position`` counts the parameters that the trial already has."""
        while self._parents and len(self._tried) <= slot:
            self._tried.append(self._untried(len(self._tried)))
        parent = self._parents and self._parents[slot % len(self._parents)]
        if parent and parent.distributions.get(name) == distribution:
            return self._tried[slot][name]
        shift = np.random.default_rng([self.seed, zlib.crc32(name.encode())]).random()
        return quantile(distribution, (shift + slot * _STRIDES[position % len(_STRIDES)]) % 1)

    def _untried(self, slot: int) -> Params:
        """A parent with a few parameters moved, farther at each attempt. Some slots explore."""
        rng, parent = (
            np.random.default_rng([self.seed, slot]),
            self._parents[slot % len(self._parents)],
        )
        space = parent.distributions
        here = np.array(position_in(space, parent.params))
        params = dict(parent.params)
        for attempt in range(_ATTEMPTS if space else 0):
            explores = slot % 4 == 3 or attempt >= _ATTEMPTS // 2
            is_moved = rng.random(len(here)) < 1 / len(here)
            near = np.clip(here + rng.normal(0, _STEP * (1 + attempt / 4), len(here)), 0, 1 - 1e-9)
            shares = rng.random(len(here)) if explores else near
            moves = zip(space.items(), shares.tolist(), is_moved | explores, strict=True)
            params = parent.params | {
                n: quantile(d, share) for (n, d), share, moved in moves if moved
            }
            if params not in self._tried:
                break
        return params


def _is_feasible(trial: FrozenTrial) -> bool:
    return trial.state == TrialState.COMPLETE and all(v <= 0 for v in trial.constraints.values())
