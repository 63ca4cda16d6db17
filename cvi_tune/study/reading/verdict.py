"""Whether the data hold clusters at all.

The verdict is about the data, so it does not depend on the geometry or the selector. It rests on
the partition that the valley geometry likes best, and on how far its margins exceed chance.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from optuna.trial import FrozenTrial

from ...objectives import Array, DegeneratePartitionError, Scores, Space, ValleyGeometry

STRUCTURE = "structure"
_STRONG_EVIDENCE = 2.0
_WITNESS_ROWS = 3000


def verdict(trials: Iterable[FrozenTrial]) -> str:
    """ "strong", "weak" or "none"; or "unknown" for trials that no Objective scored."""
    notes = [trial.user_attrs[STRUCTURE] for trial in trials if STRUCTURE in trial.user_attrs]
    if not notes:
        return "unknown"
    evidence = max((note["merit"], note["evidence"]) for note in notes)[1]
    return "none" if evidence < 1 else "weak" if evidence < _STRONG_EVIDENCE else "strong"


def note_of(valley: Scores) -> dict[str, Any]:
    """What a trial stores for the verdict. Merit is 1 / T_k, which is always finite."""
    return {"merit": 0.0 if math.isinf(valley.t) else 1 / valley.t, "evidence": valley.evidence}


class Witness:
    """Valley scores on a bounded sample, for a study in another geometry."""

    def __init__(self, space: Space) -> None:
        self.rows = np.arange(space.n_rows)
        if space.n_rows > _WITNESS_ROWS and space.n_distinct > _WITNESS_ROWS:
            self.rows = np.random.default_rng(0).choice(space.n_rows, _WITNESS_ROWS, False)
            space = space.subset(self.rows)
        self.scorer = ValleyGeometry().bind(space)

    def note(self, codes: Array) -> dict[str, Any]:
        try:
            return note_of(self.scorer(codes[self.rows]))
        except DegeneratePartitionError:
            return {"merit": 0.0, "evidence": 0.0}
