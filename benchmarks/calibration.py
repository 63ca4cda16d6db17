"""How well predict_proba is calibrated, on held-out rows of overlapping Gaussian mixtures."""

import itertools
import warnings

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment
from sklearn.mixture import GaussianMixture

from cvi_tune import ClusterSearch

_SEARCHED = 1000
_HELD_OUT = 2000
_STRETCH = 0.35
_BANDS = [0, 0.6, 0.7, 0.8, 0.9, 0.99, 1]


def mixture(k: int, width: int, gap: float, is_stretched: bool) -> tuple[np.ndarray, np.ndarray]:
    """Groups of unequal size, the nearest two ``gap`` standard deviations apart."""
    rng = np.random.default_rng([k, width, is_stretched])
    centres = rng.normal(size=(k, width))
    centres *= gap / min(np.linalg.norm(a - b) for a, b in itertools.combinations(centres, 2))
    group = rng.choice(k, _SEARCHED + _HELD_OUT, p=rng.dirichlet(np.full(k, 10)))
    offsets = rng.normal(size=(len(group), width))
    for number in range(k * is_stretched):
        turn = np.linalg.qr(rng.normal(size=(width, width)))[0]
        offsets[group == number] = (
            offsets[group == number] * rng.lognormal(0, _STRETCH, width) @ turn
        )
    return centres[group] + offsets, group


def marked(
    model: ClusterSearch | GaussianMixture, X: np.ndarray, group: np.ndarray
) -> pd.DataFrame:
    """Each held-out row's largest membership, and whether that cluster is its own group's."""
    counts = pd.crosstab(model.predict_proba(X[:_SEARCHED]).argmax(axis=1), group[:_SEARCHED])
    clusters, groups = linear_sum_assignment(counts, maximize=True)
    group_of = dict(zip(counts.index[clusters], counts.columns[groups], strict=True))
    memberships = model.predict_proba(X[_SEARCHED:])
    is_right = pd.Series(memberships.argmax(axis=1)).map(group_of) == group[_SEARCHED:]
    return pd.DataFrame({"stated": memberships.max(axis=1), "right": is_right})


def calibration_error(rows: pd.DataFrame) -> float:
    """The mean difference between what is stated and the share that is right, over ten bins."""
    gaps = (
        (rows["stated"] - rows["right"]).groupby((10 * rows["stated"]).clip(upper=9.5) // 1).sum()
    )
    return float(gaps.abs().sum() / len(rows))


def main() -> None:
    warnings.filterwarnings("ignore", "Column")
    found: dict[str, list[pd.DataFrame]] = {"cvi-tune": [], "Gaussian mixture": []}
    for k, width, gap, is_stretched in itertools.product(
        (2, 3, 5), (2, 5, 15), (2.5, 3.5), (False, True)
    ):
        X, group = mixture(k, width, gap, is_stretched)
        models = ClusterSearch(k=k), GaussianMixture(k, n_init=3, random_state=0)
        for rows, model in zip(found.values(), models, strict=True):
            rows.append(marked(model.fit(X[:_SEARCHED]), X, group))
    for name, tables in found.items():
        errors = list(map(calibration_error, tables))
        rows = pd.concat(tables)
        print(f"\n{name}: error {np.mean(errors):.3f} (worst of {len(errors)}: {max(errors):.3f})")
        bands = rows.groupby(pd.cut(rows["stated"], _BANDS), observed=True)
        print(bands.mean().assign(rows=bands.size() / len(rows)).round(3))


if __name__ == "__main__":
    main()
