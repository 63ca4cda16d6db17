"""How many rows keep their cluster when a table is searched again with like=."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import linear_sum_assignment

from cvi_tune import ClusterSearch

from .suites import analyst_tables

_SHARE, _REPEATS = 0.9, 3


def kept(first: pd.Series, second: pd.Series, may_renumber: bool = False) -> float:
    """The share of the rows in both samples that have the same cluster."""
    first, second = first.align(second, join="inner")
    if not may_renumber:
        return float((first == second).mean())
    counts = pd.crosstab(first, second).to_numpy()
    return float(counts[linear_sum_assignment(counts, maximize=True)].sum() / len(first))


def changes_of(table: pd.DataFrame, like: Path) -> list[dict[str, object]]:
    return ClusterSearch(scale="auto", by=False, like=like).fit(table).changes_


def measure(table: pd.DataFrame, seed: int, folder: Path) -> dict[str, float]:
    """Two samples of one table; and its last cluster taken out of the second, or of the first."""
    one, other = (table.sample(frac=_SHARE, random_state=2 * seed + i) for i in (0, 1))
    first = ClusterSearch(scale="auto", by=False).fit(one)
    model, before = first.save(folder / "first.cvi"), pd.Series(first.labels_, one.index)
    plain, lasting = (
        ClusterSearch(scale="auto", by=False, like=like).fit(other) for like in (None, model)
    )
    found = {
        "a new search": kept(before, pd.Series(plain.labels_, other.index), may_renumber=True),
        "like": kept(before, pd.Series(lasting.labels_, other.index)),
    }
    if (last := first.n_clusters_ - 1) >= 2:
        gone = {"change": "vanished", "before": [last], "now": []}
        found["gone shows"] = gone in changes_of(other[first.predict(other) != last], model)
    return found


def main() -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            {"file": name, **measure(table, seed, Path(folder))}
            for name, table in analyst_tables().items()
            for seed in range(_REPEATS)
        ]
    found = pd.DataFrame(rows).set_index("file").astype(float)
    print(
        found.groupby("file").mean().round(3),
        found.agg(["mean", "min", "count"]).round(3),
        sep="\n",
    )
    print(f"Pairs in which at least 97% stay: {np.mean(found['like'] >= 0.97):.0%}")


if __name__ == "__main__":
    main()
