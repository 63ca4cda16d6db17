"""A long log and a large matrix of counts: time beside a peer, and memory beside the input's.

Each side runs in a process of its own. The peer for counts needs examples/requirements.txt.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from sklearn.metrics import adjusted_rand_score

LINES, CUSTOMERS = 5_000_000, 200_000
CELLS, GENES = 50_000, 20_000


def write_log(folder: Path) -> None:
    rng = np.random.default_rng(0)
    who = rng.integers(0, CUSTOMERS, LINES)
    kind = who % 4
    aisle = np.where(
        rng.random(LINES) < 0.7, 3 * kind + rng.integers(0, 3, LINES), rng.integers(0, 12, LINES)
    )
    columns = {
        "customer": pd.Categorical.from_codes(who, [f"C{n:06}" for n in range(CUSTOMERS)]),
        "date": np.datetime64("2024-01-01") + rng.integers(0, 365, LINES),
        "aisle": pd.Categorical.from_codes(aisle, [f"aisle {letter}" for letter in "abcdefghijkl"]),
        "amount": rng.lognormal(2 + kind / 2, 0.5).round(2),
    }
    pd.DataFrame(columns).to_csv(folder / "input", index=False)
    np.save(folder / "groups.npy", kind)


def write_counts(folder: Path) -> None:
    rng = np.random.default_rng(0)
    kind = rng.integers(0, 10, CELLS)
    lift = np.exp(1.5 * rng.normal(size=(10, GENES)) * (rng.random((10, GENES)) < 0.03))
    rates = rng.lognormal(-3.8, 1.6, GENES) * lift
    blocks = [
        sparse.csr_array(rng.poisson(rates[own] * rng.lognormal(0, 0.5, (len(own), 1))), dtype="f4")
        for own in np.array_split(kind, 50)
    ]
    with (folder / "input").open("wb") as file:
        sparse.save_npz(file, sparse.vstack(blocks, "csr"), compressed=False)
    np.save(folder / "groups.npy", kind)


def search_log(log: pd.DataFrame) -> NDArray:
    from cvi_tune import ClusterSearch

    return ClusterSearch(by="customer").fit(log).labels_


def group_by(log: pd.DataFrame) -> None:
    """Only the summary, with no clustering."""
    each = log.assign(date=pd.to_datetime(log["date"])).groupby("customer")
    each.agg(
        lines=("amount", "size"),
        last=("date", "max"),
        mean=("amount", "mean"),
        total=("amount", "sum"),
    )
    each["aisle"].value_counts(normalize=True).unstack(fill_value=0)


def search_counts(counts: sparse.csr_array) -> NDArray:
    from cvi_tune import ClusterSearch

    return ClusterSearch(scale="auto").fit(counts).labels_


def leiden(counts: sparse.csr_array) -> NDArray:
    """scanpy's own way. It needs igraph, which is under the GPL, so install that yourself."""
    import scanpy as sc

    from .table_kinds import scanpy_components

    cells = sc.AnnData(scanpy_components(counts))
    sc.pp.neighbors(cells, use_rep="X", transformer="sklearn")
    sc.tl.leiden(cells, flavor="igraph", n_iterations=2)
    return cells.obs["leiden"].astype(int).to_numpy()


PARTS = {
    "log": (write_log, pd.read_csv, search_log, group_by),
    "counts": (write_counts, sparse.load_npz, search_counts, leiden),
}


def measure(part: str, side: int, folder: Path) -> dict[str, float]:
    """The time counts the libraries' imports, and not reading the input. The memory counts all."""
    X = PARTS[part][1](folder / "input")
    size = X.memory_usage(deep=True).sum() if part == "log" else X.data.nbytes + X.indices.nbytes
    start = time.perf_counter()
    labels = PARTS[part][side](X)
    facts = {"seconds": time.perf_counter() - start, "input MB": size / 1e6}
    unit = 1 if sys.platform == "darwin" else 1024
    facts["peak MB"] = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6
    if labels is not None:
        facts["ARI"] = adjusted_rand_score(np.load(folder / "groups.npy"), labels)
    return facts


def step(part: str, side: int, folder: str) -> dict[str, float]:
    words = [sys.executable, "-m", __spec__.name, "--step", part, str(side), folder]
    return json.loads(subprocess.run(words, check=True, stdout=subprocess.PIPE).stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--step", nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.step:
        part, side, folder = arguments.step
        done = measure(part, int(side), Path(folder)) if int(side) else PARTS[part][0](Path(folder))
        print(json.dumps(done))
        return
    for part in arguments.only:
        with tempfile.TemporaryDirectory() as folder:
            _, ours, peer = (step(part, side, folder) for side in (0, 2, 3))
        print(pd.DataFrame({"cvi-tune": ours, PARTS[part][3].__name__: peer}).T.round(3))
        bound, ratio = 3 * ours["input MB"] + 1000, peer["seconds"] / ours["seconds"]
        print(
            f"{part}: {ratio:.2f} times as fast; {ours['peak MB'] / bound:.0%} of {bound:.0f} MB\n"
        )


if __name__ == "__main__":
    main()
