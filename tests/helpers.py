from pathlib import Path

import numpy as np
from sklearn.metrics import adjusted_rand_score as ari

ROOT = Path(__file__).parent.parent

__all__ = ["ROOT", "ari", "blobs"]


def blobs(n_rows=150, k=3, n_columns=2, seed=0, gap=10.0):
    """Round clusters of equal size on a circle, with neighbours `gap` standard deviations apart."""
    rng = np.random.default_rng(seed)
    labels = np.arange(n_rows) % k
    angle = 2 * np.pi * labels / k + 0.4
    X = rng.normal(size=(n_rows, n_columns))
    X[:, :2] += np.column_stack([np.cos(angle), np.sin(angle)]) * gap / (2 * np.sin(np.pi / k))
    return X, labels
