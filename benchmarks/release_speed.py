"""The default search against that of the last release, on the real tables. It needs a git clone."""

import os
import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from .suites import MIXED, NUMERIC_REAL, all_sets, analyst_tables

RELEASE = "b6fd58f"
_ROOT = Path(__file__).parent.parent
# It prints the seconds of each search, after one that pays for the imports.
_TIMER = """
import pickle, sys, time
from cvi_tune import ClusterSearch
jobs = pickle.load(sys.stdin.buffer)
for X, options in [jobs[0], *jobs]:
    start = time.perf_counter()
    ClusterSearch(**options).fit(X)
    print(time.perf_counter() - start)
"""


def seconds(code: Path, jobs: list[tuple[object, dict[str, str]]]) -> list[float]:
    """Time the searches in a process that imports the package from this folder."""
    done = subprocess.run(
        [sys.executable, "-W", "ignore", "-c", _TIMER],
        input=pickle.dumps(jobs),
        cwd=code,
        env=os.environ | {"PYTHONPATH": str(code)},
        stdout=subprocess.PIPE,
        check=True,
    )
    return list(map(float, done.stdout.split()))[1:]


def main() -> None:
    real = (case for case in all_sets() if case.family in (*NUMERIC_REAL, *MIXED))
    jobs = {case.name: (case.X, case.options) for case in real}
    jobs["credit_cards"] = analyst_tables()["credit_cards"], {"scale": "auto"}
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=_ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        codes = {"release": Path(folder), "now": _ROOT}
        times = {name: seconds(code, list(jobs.values())) for name, code in codes.items()}
    table = pd.DataFrame(times, list(jobs))
    table["ratio"] = table["now"] / table["release"]
    print(table.round(2).to_string())
    real_tables = table.drop("credit_cards")
    print(
        f"{len(real_tables)} real tables: {np.exp(np.log(real_tables['ratio']).mean()):.2f} times "
        f"as long as {RELEASE}, and {real_tables['now'].sum() / real_tables['release'].sum():.2f} "
        "times in all."
    )


if __name__ == "__main__":
    main()
