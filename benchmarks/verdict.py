"""How often is the verdict "continuum" on data with no groups, and on two that overlap?"""

import itertools
import warnings

import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import NDArray

from cvi_tune import ClusterSearch

from .structureless import all_clouds, overlapping_pair


def judge(kind: str, X: NDArray | pd.DataFrame) -> dict[str, object]:
    warnings.filterwarnings("ignore", "Column|The choice")
    verdict = ClusterSearch(n_trials=6).fit(X).verdict_  # the budget has no bearing on it
    return {"kind": kind, "rows": len(X), "columns": X.shape[1], "verdict": verdict}


def main() -> None:
    verdicts = pd.DataFrame(Parallel(-1)(delayed(judge)(*case) for case in all_clouds(seed=0)))
    for by in ("kind", "rows", "columns"):
        print(pd.crosstab(verdicts[by], verdicts["verdict"], margins=True), end="\n\n")
    shapes = itertools.product((500, 1000, 2000), (1, 2, 5, 10), range(4))
    pairs = Parallel(-1)(delayed(judge)("pair", overlapping_pair(*shape)) for shape in shapes)
    pairs = pd.DataFrame(pairs)
    print("Two groups 2.6 deviations apart", pd.crosstab(pairs["rows"], pairs["verdict"]), sep="\n")


if __name__ == "__main__":
    main()
