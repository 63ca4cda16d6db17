"""The verdict on the data, and the confidence in a partition. docs/method.md gives the rules.

Both rest on a fixed survey in the valley geometry, so a search's own range, algorithms and geometry
cannot change the verdict. A default search has already done that survey's work.
"""

import contextlib
import math
from collections.abc import Iterable

import numpy as np

from ...clusterers.pool import build_pool
from ...objectives import (
    Answers,
    Array,
    DegeneratePartitionError,
    Scores,
    ValleyGeometry,
    gaps_to_one_cloud,
)
from ...points.agreement import agreement, crosstab
from ...points.points import Points
from ..planning.coarse_to_fine import survey
from ..planning.limits import resolve_k
from .evaluation import codes_of, scores_of

_MOST_ROWS = 12_000
_CLEAR_VALLEY, _CLEAR_DIP, _PLAIN_VALLEY, _FAINT_VALLEY = 2.0, 1.7, 1.2, 0.33
_GAP_BESIDE_A_VALLEY, _GAP_ALONE = 1.5, 4.0
_FULL_MARGIN = 0.35


class Judge:
    def __init__(self, points: Points, seed: int) -> None:
        self.rows = np.arange(points.n_rows)
        if points.n_rows > _MOST_ROWS and not points.is_graph:
            self.rows = np.sort(np.random.default_rng(0).choice(self.rows, _MOST_ROWS, False))
            points = points.part(self.rows)
        self.points = work = points.for_sweep(resolve_k(None, points), seed)
        pool = build_pool(None, work.metric, work.n_rows, work.answers is not None)
        self.witnesses: list[tuple[str, Array]] = []
        found: list[Scores] = []
        for name, params in survey({name: each.distributions(work) for name, each in pool.items()}):
            # A search reports its own breakages. The other witnesses still give a verdict.
            with contextlib.suppress(Exception):
                codes = codes_of(work, pool[name], params)
                found.append(scores_of(work, ValleyGeometry(), codes))
                self.witnesses.append((name, codes.astype(np.int16)))
        self.verdict = self._verdict(min(found, key=lambda s: s.t)) if found else "continuum"

    def _verdict(self, best: Scores) -> str:
        valley = best.evidence or 0.0
        # In a thin cloud one chance gap can look deep, but leaves no dip along a line.
        has_dips = np.fmin.reduce(best.pair_separability, axis=1).mean() >= 0.5
        if valley >= (_CLEAR_DIP if has_dips else _CLEAR_VALLEY + min(1.5, 100 / len(self.rows))):
            return "separate"
        if valley >= _PLAIN_VALLEY or self._categories_agree():
            return "overlapping"
        cloud, is_scaled = self.points.blurred.cloud, not self.points.has_own_coordinates
        # The minor axes that scaling gives to distances are only bends in the major ones.
        gaps = gaps_to_one_cloud(
            cloud.points[:, : max(1, round(cloud.dimension)) if is_scaled else None]
        )
        beside_a_valley = next(gaps) >= _GAP_BESIDE_A_VALLEY and valley >= _FAINT_VALLEY
        return "overlapping" if beside_a_valley or next(gaps) >= _GAP_ALONE else "continuum"

    def _categories_agree(self) -> bool:
        answers = self.points.answers
        return answers is not None and any(_gain(answers, c) > 0 for _, c in self.witnesses)

    def confidence(
        self, algorithm: str, labels: Array, rivals: Iterable[tuple[str, Array]]
    ) -> float:
        """From labels of the searched rows: how far other algorithms agree, and how wide the
        margins are. ``rivals`` are more partitions, each with its algorithm."""
        labels = labels[self.rows]
        best: dict[str, float] = {}
        for name, other in (*self.witnesses, *((name, y[self.rows]) for name, y in rivals)):
            if name != algorithm and best.get(name, 0) < 1:
                alike = agreement(labels, other) * np.count_nonzero(other >= 0) / len(other)
                best[name] = max(best.get(name, 0.0), alike)
        try:
            scores = scores_of(self.points, ValleyGeometry(), labels)
        except DegeneratePartitionError:
            return 0.0
        margin = np.average(scores.cluster_separability, weights=np.sqrt(scores.sizes))
        support = np.mean(sorted(best.values())[-2:] or [0])
        return float(support * (1 + 2 * min(1, margin / _FULL_MARGIN)) / 3)


def _gain(answers: Answers, labels: Array) -> float:
    """In nats for each row: what the labels tell of the categories, less what they cost to state.

    One column alone can tell no more than the labels cost, so a gain shows that several agree.
    """

    def entropy(counts: Array) -> float:
        shares = counts[counts > 0] / counts.sum()
        return float(-shares @ np.log(shares))

    gain, n_rows = -entropy(np.bincount(labels + 1)), len(labels)
    for levels, vote in zip(answers.levels.T, answers.level_votes, strict=True):
        counts = crosstab(labels, levels)[:, 1:]
        told = entropy(counts.sum(axis=0)) + entropy(counts.sum(axis=1)) - entropy(counts)
        penalty = labels.max() * (counts.shape[1] - 1) * math.log(math.log(n_rows)) / n_rows
        gain += vote * (told * counts.sum() / n_rows - penalty)
    return float(gain)
