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

RELEASE = "24d86b7"
_ROOT = Path(__file__).parent.parent
_RUNS = 2
# It searches each table that it is sent, and prints the seconds.
_TIMER = """
import pickle, sys, time
from cvi_tune import ClusterSearch
while sys.stdin.buffer.peek():
    X, options = pickle.load(sys.stdin.buffer)
    start = time.perf_counter()
    ClusterSearch(**options).fit(X)
    print(time.perf_counter() - start, flush=True)
"""


def timer(code: Path) -> subprocess.Popen:
    """Start a process that imports the package from this folder."""
    return subprocess.Popen(
        [sys.executable, "-W", "ignore", "-c", _TIMER],
        cwd=code,
        env=os.environ | {"PYTHONPATH": str(code)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
    )


def seconds(process: subprocess.Popen, job: object) -> float:
    pickle.dump(job, process.stdin)
    process.stdin.flush()
    return float(process.stdout.readline())


def main() -> None:
    real = (case for case in all_sets() if case.family in (*NUMERIC_REAL, *MIXED))
    jobs = {case.name: (case.X, case.options) for case in real}
    jobs["credit_cards"] = analyst_tables()["credit_cards"], {"scale": "auto"}
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=_ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        with timer(Path(folder)) as release, timer(_ROOT) as now:
            # The two take turns, as a machine's speed drifts. The best run pays for no import.
            times = [
                np.min([[seconds(release, job), seconds(now, job)] for _ in range(_RUNS)], axis=0)
                for job in jobs.values()
            ]
    table = pd.DataFrame(times, list(jobs), ["release", "now"])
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
