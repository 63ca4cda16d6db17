"""How often is the verdict "none" where it should be?"""

import warnings

import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import NDArray

from cvi_tune import ClusterSearch

from .structureless import all_clouds


def judge(kind: str, X: NDArray) -> dict[str, object]:
    warnings.filterwarnings("ignore", "Column|The choice")
    structure = ClusterSearch().fit(X).structure_
    return {"kind": kind, "rows": len(X), "columns": X.shape[1], "structure": structure}


def main() -> None:
    verdicts = pd.DataFrame(Parallel(-1)(delayed(judge)(*case) for case in all_clouds(seed=0)))
    print("\nVerdicts on structureless data")
    for by in ("kind", "rows", "columns"):
        print(pd.crosstab(verdicts[by], verdicts["structure"], margins=True), end="\n\n")


if __name__ == "__main__":
    main()
