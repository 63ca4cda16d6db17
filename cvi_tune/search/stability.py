"""How well a choice comes back when the rows are resampled."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..objectives import Array
from ..points.agreement import crosstab


@dataclass(frozen=True, eq=False)
class Stability:
    """The result of :meth:`ClusterSearch.stability`.

    Attributes
    ----------
    jaccard : ndarray of shape (k,)
        For each cluster of the choice, its Jaccard index with the most similar cluster of a
        resample's own choice, averaged over the resamples. 1 is a perfect return.
    same_k : float
        The share of resamples in which the same k won.
    ks : ndarray of shape (n_resamples,)
        The k that won in each resample, or 0 where it had no usable partition.
    """

    jaccard: Array
    same_k: float
    ks: Array

    @property
    def mean_jaccard(self) -> float:
        return float(np.nanmean(self.jaccard))

    def facts(self) -> dict[str, Any]:
        each = {"jaccard": self.jaccard.tolist(), "ks": self.ks.tolist()}
        return {"mean_jaccard": self.mean_jaccard, "same_k": self.same_k, **each}

    def __repr__(self) -> str:
        return (
            f"Stability(mean_jaccard={self.mean_jaccard:.2f}, same_k={self.same_k:.2f}, "
            f"jaccard={self.jaccard.round(2).tolist()})"
        )


def measure_stability(
    labels: Array, choose: Callable[[Array], Array], n_resamples: int, fraction: float, seed: int
) -> Stability:
    """``choose(rows)`` searches those rows alone and returns their labels.

    Rows are drawn without replacement, since a repeated row would add nothing to a search.
    """
    rng, k = np.random.default_rng(seed), labels.max() + 1
    jaccards, ks = [], []
    for _ in range(n_resamples):
        rows = np.sort(rng.choice(len(labels), round(fraction * len(labels)), replace=False))
        again = choose(rows)
        counts = crosstab(labels[rows], again)
        counts = np.pad(counts, ((0, k + 1 - len(counts)), (0, 0)))
        sizes = counts.sum(axis=1)
        overlap = counts / np.maximum(sizes[:, None] + counts.sum(axis=0) - counts, 1)
        jaccards.append(np.where(sizes > 0, overlap[:, 1:].max(axis=1, initial=0), np.nan)[1:])
        ks.append(again.max() + 1)
    jaccard = np.ma.masked_invalid(jaccards).mean(axis=0).filled(np.nan)
    return Stability(jaccard, float(np.mean(np.array(ks) == k)), np.array(ks))
