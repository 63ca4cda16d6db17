"""What the report shows of one partition: its sizes, and what sets each cluster apart."""

from typing import Any

import numpy as np

from ..data.assign import Assigner, cluster_means
from ..data.dataset import Dataset
from ..data.scaling import mean_and_deviation
from ..objectives import Array

_ESTIMATE_ROWS = 20_000
_TRAITS = 3
_LEAST_EFFECT = 0.25


class Profiler:
    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.rows = np.random.default_rng(0).permutation(dataset.n_rows)[:_ESTIMATE_ROWS]
        self.has_columns = dataset.metric != "precomputed"
        if self.has_columns:
            self.mean = np.ravel(dataset.matrix.mean(axis=0, dtype=float))
            self.deviation = mean_and_deviation(dataset.matrix[self.rows])[1]

    def profile(self, labels: Array) -> dict[str, Any]:
        """From labels of all rows; or of the searched sample, and then as an estimate."""
        matrix, n_rows = self.dataset.matrix, self.dataset.n_rows
        k = int(labels.max()) + 1
        if len(labels) < n_rows:
            matrix = matrix[self.rows]
            labels = Assigner(self.dataset, labels)(matrix)
        sizes = np.bincount(labels + 1, minlength=k + 1) * n_rows / len(labels)
        means = cluster_means(matrix, labels) if self.has_columns else np.empty(0)
        return {
            "estimated": len(labels) < n_rows,
            "noise": round(sizes[0]),
            "clusters": [
                {
                    "rows": round(size),
                    "traits": self._traits(means[c]) if c < len(means) and size else [],
                }
                for c, size in enumerate(sizes[1:])
            ],
        }

    def _traits(self, mean: Array) -> list[dict[str, str]]:
        """The columns in which a cluster lies farthest from the whole table, in their own units."""
        effect = (mean - self.mean) / np.where(self.deviation > 0, self.deviation, np.inf)
        names = self.dataset.columns
        return [
            {
                "column": f"column {column + 1}" if names is None else str(names[column])[:200],
                "direction": "high" if effect[column] > 0 else "low",
                "mean": _rounded(mean[column], self.deviation[column]),
                "overall": _rounded(self.mean[column], self.deviation[column]),
            }
            for column in np.argsort(-np.abs(effect), kind="stable")[:_TRAITS]
            if abs(effect[column]) >= _LEAST_EFFECT
        ]


def _rounded(value: float, deviation: float) -> str:
    """To about a tenth of the column's spread."""
    decimals = 1 - int(np.floor(np.log10(deviation)))
    return f"{value:,.{max(decimals, 0)}f}" if decimals <= 8 else f"{value:.3g}"
