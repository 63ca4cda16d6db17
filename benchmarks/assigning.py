"""Time and peak memory of labelling large files, in one process and on a local Dask cluster.

The peer is a scikit-learn pipeline of a ColumnTransformer and KMeans. It gives only the cluster,
and takes the file from pandas: whole, or under Dask a partition at a time.
"""

import argparse
import contextlib
import io
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd
import pyarrow
from pyarrow import csv, parquet

_K = 5
_N_NUMBERS = 8
_FITTED_ROWS = 20_000
_PART_ROWS = 500_000
_WORKERS = 2
_WORKER_MEMORY = "2GB"


def customers(n_rows: int, seed: int) -> pd.DataFrame:
    """An ID, eight measurements and a category."""
    rng = np.random.default_rng(seed)
    centres = np.random.default_rng(0).normal(0, 4, (_K, _N_NUMBERS))
    group = rng.integers(_K, size=n_rows)
    frame = pd.DataFrame(rng.normal(centres[group]).round(3)).add_prefix("x")
    frame.insert(0, "id", seed * _PART_ROWS + np.arange(n_rows))
    return frame.assign(plan=np.array(["free", "basic", "gold"])[group % 3])


def parts(n_rows: int) -> Iterator[pyarrow.Table]:
    for seed, start in enumerate(range(0, n_rows, _PART_ROWS), 1):
        yield pyarrow.Table.from_pandas(customers(min(_PART_ROWS, n_rows - start), seed))


def make_file(path: Path, n_rows: int) -> None:
    schema = next(parts(1)).schema
    plain = csv.WriteOptions(quoting_style="none")
    with (
        csv.CSVWriter(path, schema, write_options=plain)
        if path.suffix == ".csv"
        else parquet.ParquetWriter(path, schema)
    ) as file:
        for part in parts(n_rows):
            file.write_table(part)


def make_folder(path: Path, n_rows: int) -> None:
    path.mkdir()
    for number, part in enumerate(parts(n_rows)):
        parquet.write_table(part, path / f"{number}.parquet")


def pipeline() -> Any:
    from sklearn.cluster import KMeans
    from sklearn.compose import make_column_transformer
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import OneHotEncoder, StandardScaler

    numbers = [f"x{n}" for n in range(_N_NUMBERS)]
    coding = make_column_transformer((StandardScaler(), numbers), (OneHotEncoder(), ["plan"]))
    return make_pipeline(coding, KMeans(_K, random_state=0))


def make_models(folder: Path) -> None:
    from cvi_tune import ClusterSearch

    frame = customers(_FITTED_ROWS, 0)
    ClusterSearch("kmeans", k=_K).fit(frame).save(folder / "model.cvi")
    joblib.dump(pipeline().fit(frame), folder / "peer.joblib")


def assign(file: Path, output: Path) -> None:
    from cvi_tune.cli import main

    with (
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()) as said,
    ):
        status = main(["assign", str(file.with_name("model.cvi")), str(file), f"--labels={output}"])
    assert status == 0, said.getvalue()


def assign_by_peer(file: Path, output: Path) -> None:
    is_csv = file.suffix == ".csv"
    frame = pd.read_csv(file) if is_csv else pd.read_parquet(file)
    frame["cluster"] = joblib.load(file.with_name("peer.joblib")).predict(frame)
    (frame.to_csv if is_csv else frame.to_parquet)(output, index=False)


def peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measured(job: Callable[..., None], *arguments: Any) -> tuple[float, float]:
    start = time.perf_counter()
    job(*arguments)
    return time.perf_counter() - start, peak_megabytes()


def apart(job: Callable[..., Any], *arguments: Any) -> Any:
    """Run a job in a process of its own, so that the peak of memory is its own too."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(job, *arguments).result()


def in_one_process(folder: Path, sizes: list[int]) -> None:
    apart(make_models, folder)
    for suffix in (".parquet", ".csv"):
        for n_rows in sizes:
            file = folder / f"in{suffix}"
            output = folder / f"out{suffix}"
            apart(make_file, file, n_rows)
            ours, peer = (apart(measured, job, file, output) for job in (assign, assign_by_peer))
            print(
                f"{suffix[1:]:8} {n_rows:>11,} rows: {ours[0]:.1f} s, {ours[1]:.0f} MB | peer "
                f"{peer[0]:.1f} s, {peer[1]:.0f} MB | {ours[0] / peer[0]:.2f} times its time, "
                f"{ours[1] / peer[1]:.2f} times its memory",
                flush=True,
            )


def fit_lazily(X: Any) -> Any:
    from cvi_tune import ClusterSearch, load_model

    with tempfile.TemporaryDirectory() as folder:
        model = load_model(ClusterSearch().fit(X).save(Path(folder, "model.cvi")))
    found = model.assign(X)
    return X.assign(**{name: found[name] for name in found.columns})


def fit_peer_lazily(X: Any) -> Any:
    fitted = pipeline().fit(X.sample(frac=min(1, _FITTED_ROWS / len(X)), random_state=0).compute())
    types = {**X.dtypes, "cluster": np.int32}
    return X.map_partitions(lambda part: part.assign(cluster=fitted.predict(part)), meta=types)


def on_a_cluster(fit: Callable[[Any], Any], folder: Path) -> tuple[float, ...]:
    """The seconds to fit and to label, and the peak memory of a worker and of the client."""
    import dask
    import dask.dataframe as dd
    from dask.distributed import Client, LocalCluster

    # By default a worker gives each freed array back to the system, which slows NumPy severalfold.
    dask.config.set({"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None})
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        LocalCluster(n_workers=_WORKERS, memory_limit=_WORKER_MEMORY, **local) as cluster,
        Client(cluster) as client,
    ):
        X = dd.read_parquet(folder / "in")
        workers = set(client.nthreads())
        start = time.perf_counter()
        labelled = fit(X)
        fitted = time.perf_counter()
        labelled.to_parquet(folder / "out", overwrite=True)
        end = time.perf_counter()
        peaks = client.run(peak_megabytes)
        assert set(peaks) == workers, "A worker was killed."
        assert dd.read_parquet(folder / "out")["cluster"].count().compute() == len(X)
    return fitted - start, end - fitted, max(peaks.values()), peak_megabytes()


def with_dask(folder: Path, n_rows: int) -> None:
    apart(make_folder, folder / "in", n_rows)
    ours, peer = (apart(on_a_cluster, fit, folder) for fit in (fit_lazily, fit_peer_lazily))
    print(f"Dask, {n_rows:,} rows, {_WORKERS} workers of {_WORKER_MEMORY}")
    for name, (fitting, labelling, worker, client) in (("ours", ours), ("peer", peer)):
        print(
            f"  {name}: fit {fitting:.0f} s, assign and write {labelling:.0f} s, a worker's peak "
            f"{worker:.0f} MB, the client's {client:.0f} MB"
        )
    print(f"  {sum(ours[:2]) / sum(peer[:2]):.2f} times the peer's time in all")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, nargs="*", default=[500_000, 5_000_000, 12_000_000])
    parser.add_argument("--dask-rows", type=int, default=50_000_000, help="0 leaves Dask out")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.rows:
            in_one_process(Path(folder), arguments.rows)
        if arguments.dask_rows:
            with_dask(Path(folder), arguments.dask_rows)


if __name__ == "__main__":
    main()
