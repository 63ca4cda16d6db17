"""Tune the resolution of Leiden clustering, on scanpy's graph of neighbours.

Usage: python scanpy_leiden.py [IN.h5ad OUT.h5ad]. Needs scanpy and scikit-network.
"""

import sys

import scanpy as sc
from sknetwork.clustering import Leiden

import cvi_tune


def tune_leiden(adata, n_trials=24):
    """Writes the best clusters to ``adata.obs["leiden"]``, and returns their resolution."""
    if "neighbors" not in adata.uns:
        sc.pp.neighbors(adata)

    def leiden(trial):
        resolution = trial.suggest_float("resolution", 0.02, 4, log=True)
        return Leiden(resolution).fit_predict(adata.obsp["connectivities"])

    objective = cvi_tune.Objective(adata.obsp["distances"], leiden, metric="precomputed")
    study = cvi_tune.create_study(sampler=cvi_tune.FrontSampler(seed=0))
    study.optimize(objective, n_trials=n_trials)
    best = cvi_tune.select(study)
    adata.obs["leiden"] = objective.labels(best).astype(str)
    adata.obs["leiden"] = adata.obs["leiden"].astype("category")
    return best.params["resolution"]


if __name__ == "__main__":
    cells = sc.read_h5ad(sys.argv[1]) if len(sys.argv) > 1 else sc.datasets.pbmc68k_reduced()
    chosen = tune_leiden(cells)
    print(f"{cells.obs['leiden'].nunique()} clusters at resolution {chosen:.2f}")
    if len(sys.argv) > 2:
        cells.write_h5ad(sys.argv[2])
