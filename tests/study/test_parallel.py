"""Many cores and many machines."""

import os
import signal
import sys

import joblib
import numpy as np
import optuna
import pandas as pd
import pytest
from dask.distributed import Client, LocalCluster
from helpers import blobs
from sklearn.cluster import KMeans

from cvi_tune import ClusterSearch

X = blobs(300, gap=5)[0]


def assert_same(first, second):
    assert [t.params for t in first.study_.trials] == [t.params for t in second.study_.trials]
    pd.testing.assert_frame_equal(first.results_, second.results_)
    assert np.array_equal(first.labels_, second.labels_)


@pytest.mark.parametrize("backend", ["loky", "threading"])
@pytest.mark.parametrize(
    "options", [{}, {"sampler": optuna.samplers.TPESampler(seed=0), "n_trials": 24}]
)
def test_two_jobs_give_what_one_does(backend, options):
    pool = ["kmeans", "gmm", "hdbscan", KMeans()]
    with joblib.parallel_config(backend):
        assert_same(*(ClusterSearch(pool, n_jobs=n, **options).fit(X) for n in (1, 2)))


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_dask_survives_a_killed_worker(tmp_path):
    main_process = os.getpid()

    class Fragile:
        """Notes each time that it is unpacked, and kills the first worker to try k = 7."""

        def __init__(self):
            self.folder = tmp_path

        def __setstate__(self, state):
            vars(self).update(state)
            with (self.folder / "unpacked").open("a") as file:
                print(os.getpid(), file=file)

        def __call__(self, X, k):
            if k == 7 and os.getpid() != main_process and not (self.folder / "killed").exists():
                (self.folder / "killed").touch()
                os.kill(os.getpid(), signal.SIGKILL)
            return KMeans(k, random_state=0).fit_predict(X)

    def fit(n_jobs):
        return ClusterSearch(["ward", Fragile()], n_jobs=n_jobs).fit(X)

    cluster = LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    )
    with cluster, Client(cluster), joblib.parallel_config(backend="dask"):
        on_dask = fit(-1)
    assert (tmp_path / "killed").exists()
    unpacked = (tmp_path / "unpacked").read_text().split()
    assert len(unpacked) == len(set(unpacked)) >= 2
    assert_same(on_dask, fit(1))
