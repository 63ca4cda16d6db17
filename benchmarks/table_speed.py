"""The default search against the loop, on real tables of the sizes that most tables have."""

import time
import warnings
from collections.abc import Callable
from unittest.mock import patch

import numpy as np
import pandas as pd

import cvi_tune.search
from cvi_tune import ClusterSearch
from cvi_tune.fitted import posing

from .suites import NUMERIC_REAL, LabelledSet, all_sets
from .workloads import loop


def seconds(job: Callable[[], object]) -> float:
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def measure(case: LabelledSet) -> dict[str, float]:
    search, judging = ClusterSearch(**case.options), []

    def timed(module: object, name: str) -> object:
        function = getattr(module, name)

        def call(*arguments: object) -> object:
            start, value = time.perf_counter(), function(*arguments)
            judging.append(time.perf_counter() - start)
            return value

        return patch.object(module, name, call)

    with (
        timed(cvi_tune.search, "gather_evidence"),
        timed(cvi_tune.search, "confidence_in"),
        timed(posing, "confidence_in"),
    ):
        ours = seconds(lambda: search.fit(case.X))
    describing = sum(judging) + seconds(search.profile)
    peer = seconds(loop(case.points, None, top=search.k_range_[1]))
    return {
        "ours": ours,
        "loop": peer,
        "ratio": peer / ours,
        "added": describing / (ours - sum(judging)),
    }


def main() -> None:
    warnings.filterwarnings("ignore", "Column")
    real = [case for case in all_sets() if case.family in NUMERIC_REAL]
    groups = {
        "150 to 1,000 rows": [case for case in real if 150 <= len(case.X) <= 1000],
        "2,000 to 5,000 rows, 2 to 50 columns": [
            case for case in real if 2000 <= len(case.X) <= 5000 and case.X.shape[1] <= 50
        ],
    }
    measure(min(real, key=lambda case: len(case.X)))  # so that neither side pays for an import
    for title, cases in groups.items():
        rows = {
            (case.name, *case.X.shape): pd.DataFrame(
                measure(case) for _ in range(3 if len(case.X) <= 1000 else 1)
            ).median()
            for case in cases
        }
        table = pd.DataFrame(rows).T
        ratio, added = np.exp(np.log(table[["ratio", "added"]]).mean())
        print(title, table.round(2).to_string(), sep="\n")
        print(
            f"{len(table)} tables: {ratio:.2f} times faster, and {table['ratio'].min():.2f} at "
            f"least. The verdict and the profiles add {added:.0%}, and {table['added'].max():.0%} "
            "at most.\n",
            flush=True,
        )


if __name__ == "__main__":
    main()
