"""Run the trials on a Dask cluster. Needs the 'dask' extra.

For an existing cluster, pass its scheduler's address to Client instead of a LocalCluster.
"""

import joblib
from dask.distributed import Client, LocalCluster
from sklearn.cluster import SpectralClustering
from sklearn.datasets import make_blobs

from cvi_tune import ClusterSearch

if __name__ == "__main__":
    X, _ = make_blobs(400, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        search = ClusterSearch(["kmeans", SpectralClustering()], k=(2, 6), n_jobs=-1).fit(X)
    print(f"{search.n_clusters_} clusters:", search.best_params_)
