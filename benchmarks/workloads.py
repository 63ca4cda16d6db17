"""The two sides of every speed comparison. Each runs in a process of its own."""

import atexit
import json
import resource
import shutil
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import pdist
from sklearn.cluster import KMeans
from sklearn.metrics import adjusted_rand_score, silhouette_score
from threadpoolctl import threadpool_limits

from .mixed_tables import field_names
from .suites import data_folder

Job = Callable[[], object]


def clusters(n_rows: int, n_columns: int, k: int = 10) -> tuple[NDArray, NDArray]:
    """Unequal Gaussian clusters whose nearest centres overlap, 5 standard deviations apart."""
    rng = np.random.default_rng(0)
    centres, shares = rng.normal(size=(k, n_columns)), rng.uniform(1, 4, k)
    centres *= 5 / pdist(centres).min()
    labels = rng.choice(k, n_rows, p=shares / shares.sum())
    X = rng.normal(size=(n_rows, n_columns))
    for start in range(0, n_rows, 10_000):  # in blocks, so that this is not the peak of memory
        X[start : start + 10_000] += centres[labels[start : start + 10_000]]
    return X, labels


def load(data: str) -> tuple[NDArray, NDArray]:
    """ "ROWSxCOLUMNS", or a set of the suite such as "sipu/a1"."""
    if "/" not in data:
        return clusters(*map(int, data.split("x")))
    stem = data_folder() / "suite" / data
    return np.loadtxt(f"{stem}.data.gz"), np.loadtxt(f"{stem}.labels0.gz", dtype=int)


def silhouette(X: NDArray, y: NDArray) -> Job:
    return lambda: silhouette_score(X, y)


def paper_score(X: NDArray, y: NDArray) -> Job:
    from cvi_tune.objectives import score

    return lambda: score(X, y, geometry="paper")


def valley_score(X: NDArray, y: NDArray) -> Job:
    from cvi_tune.objectives import ValleyGeometry

    scorer = ValleyGeometry().prepare(X)
    return lambda: scorer(y)  # called once, so nothing is remembered from an earlier score


def search(X: NDArray, y: NDArray, **options: object) -> Job:
    from cvi_tune import ClusterSearch

    return lambda: ClusterSearch(**options).fit(X).labels_


def table_search(X: NDArray, y: NDArray, n_categories: int, n_levels: int = 0) -> Job:
    """The whole recipe, with the last columns cut into four levels, and one of many if asked."""
    import pandas as pd

    table = pd.DataFrame(X, columns=field_names(X.shape[1]), copy=False)
    for name in table.columns[X.shape[1] - n_categories :]:
        table[name] = pd.qcut(table[name], 4, list("abcd")).astype(str)
    roles = {}
    if n_levels:
        table["shop"] = np.char.add("shop ", (np.arange(len(X)) * 7919 % n_levels).astype(str))
        roles["shop"] = "category"
    return search(table, y, k=(2, 20), scale="auto", roles=roles)


def category_search(X: NDArray, y: NDArray, n_levels: int) -> Job:
    """Each column is a category. Half of its cells follow the cluster, and half are at random."""
    import pandas as pd

    rng = np.random.default_rng(0)
    codes = np.where(np.median(X, axis=0) < X, y[:, None], rng.integers(n_levels, size=X.shape))
    table = pd.DataFrame(np.char.add("v", (codes % n_levels).astype(str)))
    return search(table.set_axis(field_names(X.shape[1]), axis=1), y, k=(2, 20))


def flagged_search(X: NDArray, y: NDArray, has_flag: bool) -> Job:
    import pandas as pd

    table = pd.DataFrame(X).add_prefix("gene_")
    return search(table.assign(flag=y % 2 == 0) if has_flag else table, y, scale="auto")


def slow_search(X: NDArray, y: NDArray, n_jobs: int) -> Job:
    def slow(X: NDArray, k: int) -> NDArray:
        with threadpool_limits(1):
            return KMeans(k, n_init=100, random_state=0).fit_predict(X)

    return search(X, y, algorithms=slow, k=(2, 25), n_jobs=n_jobs)


def loop(X: NDArray, y: NDArray, top: int, sample: int | None = None, cosine: bool = False) -> Job:
    def run() -> NDArray:
        rows = X / np.linalg.norm(X, axis=1, keepdims=True) if cosine else X
        fits = (KMeans(k, n_init=10, random_state=0).fit_predict(rows) for k in range(2, top + 1))
        return max(
            fits, key=lambda c: silhouette_score(rows, c, sample_size=sample, random_state=0)
        )

    return run


def bare_kmeans(X: NDArray, y: NDArray, top: int) -> Job:
    return lambda: [KMeans(k, n_init=1, random_state=0).fit(X).inertia_ for k in range(2, top + 1)]


def command(X: NDArray, y: NDArray, arguments: list[str]) -> Job:
    return lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True)


_LOOP_SCRIPT = """
import sys, pandas
from sklearn.cluster import KMeans
from sklearn.metrics import silhouette_score
X = pandas.read_csv(sys.argv[1]).to_numpy()
ks = range(2, int(len(X) ** 0.5) + 1)
print(max((silhouette_score(X, KMeans(k, n_init=10).fit_predict(X)), k) for k in ks))
"""


def _as_csv(X: NDArray) -> str:
    folder = tempfile.mkdtemp()
    atexit.register(shutil.rmtree, folder)
    header = ",".join(f"x{column}" for column in range(X.shape[1]))
    np.savetxt(path := Path(folder, "table.csv"), X, "%.6f", ",", header=header, comments="")
    return str(path)


def script(X: NDArray, y: NDArray, ours: bool) -> Job:
    """A whole process, from a file to the answer."""
    start = ["-m", "cvi_tune", "search"] if ours else ["-c", _LOOP_SCRIPT]
    return command(X, y, [*start, _as_csv(X)])


def assign(X: NDArray, y: NDArray) -> Job:
    from cvi_tune import ClusterSearch, load_model

    with tempfile.TemporaryDirectory() as folder:
        model = load_model(ClusterSearch().fit(X[:10_000]).save(Path(folder, "model.cvi")))
    return lambda: model.assign(X)["cluster"].to_numpy()


def read_csv(X: NDArray, y: NDArray, ours: bool) -> Job:
    import pandas as pd

    from cvi_tune import read_table

    path = _as_csv(X)
    return lambda: (read_table if ours else pd.read_csv)(path)


def main() -> None:
    data, name, options = json.loads(sys.argv[1])
    warnings.filterwarnings("ignore", "Column")
    X, y = load(data)
    options.pop("cores", None)
    job = globals()[name](X, y, **options)
    start = time.perf_counter()
    result = job()
    seconds = time.perf_counter() - start
    unit = 1 if sys.platform == "darwin" else 1024
    facts = {
        "seconds": seconds,
        "mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6,
    }
    if isinstance(result, np.ndarray):
        facts |= {"ari": adjusted_rand_score(y, result), "k": int(result.max()) + 1}
    print(json.dumps(facts))


if __name__ == "__main__":
    main()
