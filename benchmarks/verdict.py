"""How often is the verdict "continuum" on data with no groups?"""

import warnings

import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import NDArray

from cvi_tune import ClusterSearch

from .structureless import all_clouds


def judge(kind: str, X: NDArray | pd.DataFrame) -> dict[str, object]:
    warnings.filterwarnings("ignore", "Column|The choice")
    verdict = ClusterSearch(n_trials=6).fit(X).verdict_  # the budget has no bearing on it
    return {"kind": kind, "rows": len(X), "columns": X.shape[1], "verdict": verdict}


def main() -> None:
    verdicts = pd.DataFrame(Parallel(-1)(delayed(judge)(*case) for case in all_clouds(seed=0)))
    for by in ("kind", "rows", "columns"):
        print(pd.crosstab(verdicts[by], verdicts["verdict"], margins=True), end="\n\n")


if __name__ == "__main__":
    main()
