"""A search in a process of its own: search_process.py STORAGE LOG [K SIGNAL].

Each fit is noted in LOG. The process sends itself SIGNAL in the middle of the trial for K.
"""

import os
import signal
import sys
import time

from helpers import blobs
from sklearn.cluster import KMeans

from cvi_tune import ClusterSearch


def run(storage=None, log=os.devnull, fatal_k=None, signal_name=None, pause=0.0):
    def logged(X, k):
        if str(k) == fatal_k:
            os.kill(os.getpid(), getattr(signal, signal_name))
        time.sleep(pause)
        with open(log, "a") as file:
            print(os.getpid(), k, file=file)
        return KMeans(k, n_init=3, random_state=0).fit_predict(X)

    return ClusterSearch(logged, k=(2, 13), storage=storage).fit(blobs()[0])


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    print("ready", flush=True)
    sys.stdin.readline()
    search = run(*sys.argv[1:], pause=float(os.environ.get("PAUSE", 0)))
    print(search.n_clusters_, len(search.results_), search.complete_, search)
