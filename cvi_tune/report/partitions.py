"""What the report shows of one partition: its sizes, and what sets each cluster apart."""

from typing import Any

import numpy as np

from ..objectives import Array
from ..points.assign import Assigner, cluster_means
from ..points.dataset import Dataset
from ..recipe.scaling import mean_and_deviation

_ESTIMATE_ROWS = 20_000
_TRAITS = 3
_LEAST_EFFECT = 0.25


class Profiler:
    def __init__(self, dataset: Dataset) -> None:
        self.dataset = dataset
        self.rows = np.random.default_rng(0).permutation(dataset.n_rows)[:_ESTIMATE_ROWS]
        self.has_columns = dataset.metric != "precomputed"
        self.levels = {i: c.levels for i, c in enumerate(dataset.recipe.used) if c.levels}
        if self.has_columns:
            self.mean = cluster_means(dataset.cells, np.zeros(dataset.n_rows, int))[0]
            some = dataset.cells[self.rows]
            if dataset.recipe.columns:
                some = np.where(np.isnan(some), self.mean, some)
            self.deviation = mean_and_deviation(some)[1]

    def profile(self, labels: Array) -> dict[str, Any]:
        """From labels of all rows; or of the searched sample, and then as an estimate."""
        matrix, n_rows = self.dataset.cells, self.dataset.n_rows
        k = int(labels.max()) + 1
        if len(labels) < n_rows:
            matrix = matrix[self.rows]
            labels = Assigner(self.dataset, labels)(matrix)
        sizes = np.bincount(labels + 1, minlength=k + 1) * n_rows / len(labels)
        means = cluster_means(matrix, labels) if self.has_columns else np.empty(0)
        shares = {i: _level_shares(matrix[:, i], labels, len(v)) for i, v in self.levels.items()}
        return {
            "estimated": len(labels) < n_rows,
            "noise": round(sizes[0]),
            "clusters": [
                {
                    "rows": round(size),
                    "traits": self._traits(means[c], shares, c) if c < len(means) and size else [],
                }
                for c, size in enumerate(sizes[1:])
            ],
        }

    def _traits(self, mean: Array, shares: dict[int, Array], cluster: int) -> list[dict[str, str]]:
        """The columns in which a cluster lies farthest from the whole table, in their own units."""
        effect = np.nan_to_num(
            (mean - self.mean) / np.where(self.deviation > 0, self.deviation, np.inf)
        )
        names, level = self.dataset.recipe.names, {}
        for column, table in shares.items():
            excess = (table[cluster] - table[-1]) / np.sqrt(table[-1] * (1 - table[-1]) + 0.05)
            level[column], effect[column] = excess.argmax(), excess.max()

        def trait(column: int) -> dict[str, str]:
            name = f"column {column + 1}" if names is None else str(names[column])[:200]
            if column in level:
                own, overall = shares[column][[cluster, -1], level[column]]
                name += f" = {self.levels[column][level[column]][:200]}"
                return {
                    "column": name,
                    "direction": "often",
                    "mean": f"{own:.0%}",
                    "overall": f"{overall:.0%}",
                }
            return {
                "column": name,
                "direction": "high" if effect[column] > 0 else "low",
                "mean": _rounded(mean[column], self.deviation[column]),
                "overall": _rounded(self.mean[column], self.deviation[column]),
            }

        strongest = np.argsort(-np.abs(effect), kind="stable")[:_TRAITS]
        return [trait(column) for column in strongest if abs(effect[column]) >= _LEAST_EFFECT]


def _level_shares(codes: Array, labels: Array, n_levels: int) -> Array:
    """Each level's share of each cluster, and in the last row of the whole table."""
    is_present = ~np.isnan(codes)
    counts = np.zeros((labels.max() + 2, n_levels + 1))
    np.add.at(counts, (labels[is_present], codes[is_present].astype(int)), 1)
    counts[-1] = counts.sum(axis=0)
    return counts[:, :-1] / np.maximum(counts.sum(axis=1, keepdims=True), 1)


def _rounded(value: float, deviation: float) -> str:
    """To about a tenth of the column's spread."""
    decimals = 1 - int(np.floor(np.log10(deviation)))
    return f"{value:,.{max(decimals, 0)}f}" if decimals <= 8 else f"{value:.3g}"
