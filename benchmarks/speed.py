"""Time and peak memory against a peer in the same run. docs/performance.md has the results."""

import argparse
import itertools
import json
import os
import subprocess
import sys
from typing import Any, NamedTuple

Side = tuple[str, str, dict[str, Any]]  # the data, a function of workloads.py, and its options
_REPEAT_BELOW_SECONDS = 5.0


class Row(NamedTuple):
    name: str
    ours: Side
    peer: Side | None
    target: float | None  # the least ratio of the peer's time to ours


def growth(name: str, sizes: list[str]) -> list[Row]:
    """Each size, with the one before it as its peer."""
    sides = [(size, "search", TO_20) for size in sizes]
    return [Row(name, larger, smaller, None) for smaller, larger in itertools.pairwise(sides)]


def categories(n_columns: int, n_levels: int) -> Side:
    return f"300x{n_columns}", "category_search", {"n_levels": n_levels}


SMALL, WIDE, HUGE = "20000x16", "50000x384", "1000000x16"
TO_20 = {"k": [2, 20]}
SILHOUETTE: Side = (SMALL, "silhouette", {})
LOOP: Side = (SMALL, "loop", {"top": 20})
MILLION: Side = (HUGE, "search", TO_20)
NUMBERS: Side = ("1000000x20", "table_search", {"n_categories": 0})
ROWS = [
    Row("paper-score", (SMALL, "paper_score", {}), SILHOUETTE, 100),
    Row("valley-score", (SMALL, "valley_score", {}), SILHOUETTE, 50),
    Row("kmeans-search", (SMALL, "search", {"algorithms": "kmeans", **TO_20}), LOOP, 10),
    Row("default-search", (SMALL, "search", TO_20), LOOP, 25),
    Row("a1", ("sipu/a1", "search", {}), ("sipu/a1", "loop", {"top": 54}), 1),
    Row(
        "cosine",
        (WIDE, "search", {"k": [2, 30], "metric": "cosine"}),
        (WIDE, "loop", {"top": 30, "sample": 10_000, "cosine": True}),
        3,
    ),
    Row("million", MILLION, (HUGE, "bare_kmeans", {"top": 20}), 8),
    Row("mixed", ("1000000x20", "table_search", {"n_categories": 8}), NUMBERS, 0.5),
    Row(
        "many-levels",
        ("1000000x20", "table_search", {"n_categories": 7, "n_levels": 50_000}),
        NUMBERS,
        None,
    ),
    Row("ten-times", ("2000x200", "search", TO_20), ("2000x20", "search", TO_20), 1 / 15),
    Row("ten-times", categories(400, 48), categories(40, 48), 1 / 15),
    Row("ten-times", categories(40, 48), categories(40, 5), 1 / 15),
    Row("one-flag", *(("100x2500", "flagged_search", {"has_flag": f}) for f in (True, False)), 0.5),
    Row("assign", (HUGE, "assign", {}), MILLION, None),
    Row("two-cores", ("4000x16", "search", {}), ("4000x16", "search", {"cores": 1}), 1.5),
    Row("process", *(("200x6", "script", {"ours": ours}) for ours in (True, False)), 1 / 1.2),
    Row("two-jobs", *((("5000x16", "slow_search", {"n_jobs": n})) for n in (2, 1)), 1.7),
    Row(
        "help",
        ("9x1", "command", {"arguments": ["-m", "cvi_tune", "--help"]}),
        ("9x1", "command", {"arguments": ["-c", "import sklearn.cluster"]}),
        3,
    ),
    Row("read-csv", (HUGE, "read_csv", {"ours": True}), (HUGE, "read_csv", {"ours": False}), 0.8),
    Row("birch1", ("sipu/birch1", "search", {"k": [2, 120]}), None, None),
    Row("birch2", ("sipu/birch2", "search", {"k": [2, 120]}), None, None),
    *growth(
        "rows", [f"{n}x16" for n in (400, 1500, 4000, 9000, 12_000, 40_000, 400_000, 4_000_000)]
    ),
    *growth("columns", [f"2000x{n}" for n in (5, 20, 50, 70, 500, 5000)]),
]


def measure(side: Side, done: dict[str, dict[str, float]]) -> dict[str, float]:
    """One run, or the median of three where a run is too short to be steady."""
    key = json.dumps(side)

    def confine() -> None:
        if cores := side[2].get("cores"):
            os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])

    def run() -> dict[str, float]:
        command = [sys.executable, "-m", "benchmarks.workloads", key]
        done = subprocess.run(command, check=True, stdout=subprocess.PIPE, preexec_fn=confine)
        return json.loads(done.stdout)

    if key not in done:
        runs = [run()]
        if runs[0]["seconds"] < _REPEAT_BELOW_SECONDS:
            runs += [run(), run()]
        done[key] = sorted(runs, key=lambda facts: facts["seconds"])[len(runs) // 2]
    return done[key]


def describe(facts: dict[str, float]) -> str:
    answer = f", k={facts['k']}, ARI {facts['ari']:.3f}" if "ari" in facts else ""
    return f"{facts['seconds']:.3g} s, {facts['mb']:.0f} MB{answer}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list({row.name: 0 for row in ROWS}))
    only, done = parser.parse_args().only, {}
    for row in ROWS:
        if only and row.name not in only:
            continue
        ours = measure(row.ours, done)
        line = f"{row.name:15} {row.ours[0]:12} ours: {describe(ours)}"
        if row.peer:
            peer = measure(row.peer, done)
            ratio = peer["seconds"] / ours["seconds"]
            line += f" | peer: {describe(peer)} | {ratio:.3g}x"
            if row.target:
                line += f", target {row.target:.3g}x {'met' if ratio >= row.target else 'MISSED'}"
        print(line, flush=True)


if __name__ == "__main__":
    main()
