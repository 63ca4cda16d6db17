"""Tune the resolution of scanpy's Leiden clustering, on the graph of neighbours that it uses.

Usage: python scanpy_leiden.py [IN.h5ad OUT.h5ad]. Needs scanpy, and igraph, which is under the GPL.
"""

import sys

import scanpy as sc

import cvi_tune


def tune_leiden(adata, n_trials=24):
    """Writes the best clusters to ``adata.obs["leiden"]``, and returns their resolution."""
    if "neighbors" not in adata.uns:
        sc.pp.neighbors(adata)

    def leiden(trial):
        resolution = trial.suggest_float("resolution", 0.02, 4, log=True)
        sc.tl.leiden(adata, resolution=resolution, flavor="igraph", n_iterations=2)
        return adata.obs["leiden"].to_numpy()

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
