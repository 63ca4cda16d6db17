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
    constants_of,
    gaps_to_one_cloud,
    has_two_peaks,
    row_order,
)
from ...points.agreement import agreement, crosstab
from ...points.points import Points
from ..planning.coarse_to_fine import survey
from ..planning.limits import resolve_k
from .evaluation import codes_of, scores_of


class Judge:
    def __init__(self, points: Points, seed: int) -> None:
        # Points in the table's own order belong to a study from before version 3.
        self.geometry = ValleyGeometry() if points.is_canonical else ValleyGeometry(2)
        self.constants = c = constants_of(self.geometry.version).verdict
        self.rows = np.arange(points.n_rows)
        if points.n_rows > c.most_rows and not points.is_graph:
            order = row_order(points.rows) if points.is_canonical else self.rows
            self.rows = np.sort(np.random.default_rng(0).choice(order, c.most_rows, False))
            points = points.part(self.rows)
        self.points = work = points.for_sweep(resolve_k(None, points), seed)
        pool = build_pool(None, work.metric, work.n_rows, work.answers is not None)
        self.witnesses: list[tuple[str, Array]] = []
        found: list[Scores] = []
        for name, params in survey({name: each.distributions(work) for name, each in pool.items()}):
            # A search reports its own breakages. The other witnesses still give a verdict.
            with contextlib.suppress(Exception):
                codes = codes_of(work, pool[name], params)
                found.append(scores_of(work, self.geometry, codes))
                self.witnesses.append((name, codes.astype(np.int16)))
        self.verdict = self._verdict(min(found, key=lambda s: s.t)) if found else "continuum"

    def _verdict(self, best: Scores) -> str:
        valley, c = best.evidence or 0.0, self.constants
        # In a thin cloud one chance gap can look deep, but leaves no dip along a line.
        has_dips = np.fmin.reduce(best.pair_separability, axis=1).mean() >= c.clear_dip
        clear = c.clear_valley + min(c.most_for_few_rows, c.few_rows / len(self.rows))
        if valley >= (c.clear_valley_with_dips if has_dips else clear):
            return "separate"
        if valley >= c.plain_valley or self._categories_agree():
            return "overlapping"
        cloud, is_scaled = self.points.blurred.cloud, not self.points.has_own_coordinates
        # The minor axes that scaling gives to distances are only bends in the major ones.
        points = cloud.points[:, : max(1, round(cloud.dimension)) if is_scaled else None]
        if has_two_peaks(points, c, self.points.blur is not None):
            return "overlapping"
        gaps = gaps_to_one_cloud(points, constants_of(self.geometry.version).reference)
        beside_a_valley = next(gaps) >= c.gap_beside_a_valley and valley >= c.faint_valley
        return "overlapping" if beside_a_valley or next(gaps) >= c.gap_alone else "continuum"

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
            scores = scores_of(self.points, self.geometry, labels)
        except DegeneratePartitionError:
            return 0.0
        margin = np.average(scores.cluster_separability, weights=np.sqrt(scores.sizes))
        support = np.mean(sorted(best.values())[-2:] or [0])
        c = self.constants
        confidence = float(support * (1 + 2 * min(1, margin / c.full_margin)) / 3)
        if self.verdict == "separate" or not c.is_joint:
            return confidence
        # It stays below the next word, also when it is rounded to two places.
        bound = (c.low_confidence if self.verdict == "continuum" else c.high_confidence) - 0.01
        return bound * math.tanh(confidence / bound)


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
