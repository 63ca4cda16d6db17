"""Leiden at the tuned resolution, beside the default of 1. Needs scanpy and scikit-network."""

import warnings

import optuna
import pandas as pd
import scanpy as sc
from sknetwork.clustering import Leiden

from examples.scanpy_leiden import tune_leiden

from .suites import LabelledSet, kinds


def measure(case: LabelledSet) -> dict[str, object]:
    cells = sc.AnnData(case.X)
    sc.pp.neighbors(cells, use_rep="X")
    default = Leiden().fit_predict(cells.obsp["connectivities"])
    resolution = tune_leiden(cells)
    return {
        "set": case.name,
        "resolution 1": case.ari(default),
        "tuned": case.ari(cells.obs["leiden"].astype(int).to_numpy()),
        "tuned resolution": resolution,
    }


def main() -> None:
    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    table = pd.DataFrame(measure(case) for case in kinds() if case.family == "cells")
    table = table.set_index("set")
    table.loc["mean"] = table.mean()
    print(table.round(3).to_string())


if __name__ == "__main__":
    main()
