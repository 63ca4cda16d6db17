"""Leiden at the tuned resolution, beside scanpy's default of 1. Needs scanpy and igraph."""

import warnings

import optuna
import pandas as pd
import scanpy as sc

from examples.scanpy_leiden import tune_leiden

from .suites import LabelledSet, kinds


def measure(case: LabelledSet) -> dict[str, object]:
    cells = sc.AnnData(case.X)
    sc.pp.neighbors(cells, use_rep="X")
    sc.tl.leiden(cells, flavor="igraph", n_iterations=2, key_added="default")
    resolution = tune_leiden(cells)
    ari = {name: case.ari(labels.astype(int).to_numpy()) for name, labels in cells.obs.items()}
    return {
        "set": case.name,
        "resolution 1": ari["default"],
        "tuned": ari["leiden"],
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
