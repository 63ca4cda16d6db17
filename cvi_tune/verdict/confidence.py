"""The confidence in a partition: how far other algorithms agree, and how wide its margins are."""

import math
from collections.abc import Callable

import numpy as np

from ..objectives import Array, DegeneratePartitionError
from ..points.agreement import agreement
from ..points.cache import Cache
from ..study.reading.choice import Choice
from .evidence import Evidence, cache_of_rows

_MOST_RIVALS = 100


def confidence_in(
    choice: Choice, labels_of: Callable[[int], Array], evidence: Evidence, cache: Cache
) -> float:
    """The confidence in a choice, where ``labels_of`` gives a trial's labels of searched rows."""
    rows, c, (trials, _, _, algorithms) = evidence.rows, evidence.constants, choice.rivals
    labels, own = labels_of(choice.number)[rows], choice.row["algorithm"]
    rivals = zip(algorithms[:_MOST_RIVALS], trials.tolist(), strict=False)
    others = [(name, labels_of(trial)[rows]) for name, trial in rivals if name != own]
    best: dict[str, float] = {}
    for name, other in (*evidence.partitions, *others):
        if name != own and best.get(name, 0) < 1:
            alike = agreement(labels, other) * np.count_nonzero(other >= 0) / len(other)
            best[name] = max(best.get(name, 0.0), alike)
    if not best:
        return 0.0
    try:
        scores = cache_of_rows(cache, rows).scores(evidence.geometry, labels)
    except DegeneratePartitionError:
        return 0.0
    margin = np.average(scores.cluster_separability, weights=np.sqrt(scores.sizes))
    support = np.mean(sorted(best.values())[-2:])
    confidence = float(support * (1 + 2 * min(1, margin / c.full_margin)) / 3)
    # It stays below the next word, also when it is rounded to two places.
    bound = c.confidence_bounds[choice.verdict.name == "overlapping"] - 0.01
    is_free = choice.verdict.name == "separate" or math.isinf(bound)
    return confidence if is_free else bound * math.tanh(confidence / bound)
