"""Running one side of a comparison in a process of its own, for its time and its peak memory."""

import contextlib
import gc
import multiprocessing
import os
import resource
import statistics
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import optuna

from .jobs import Work

_MOST_RUNS = 3
_REPEAT_WITHIN_SECONDS = 3
_BYTES_OF_A_UNIT = 1 if sys.platform == "darwin" else 1024
# Each process is forked from one that has imported these, so no side pays for an import.
_IMPORTED = [
    *(f"{__package__}.peers", "cvi_tune.explain.report.page", "cvi_tune.explain.report.workbook"),
    *("cvi_tune.explain.plots.of_result", "matplotlib.pyplot"),
]
# A command is started by this small process, as its peak memory would be at least its parent's.
_LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Cost(NamedTuple):
    seconds: float
    peak_bytes: float


def measure(job: Callable[[Any], Work], table: Any, folder: str) -> Cost:
    """Return a job's cost: the median of three runs, or of fewer if they are slow."""
    os.environ |= {"PYTHONPATH": str(Path(__file__).parents[2]), "MPLBACKEND": "agg"}
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_IMPORTED)
    with ProcessPoolExecutor(1, context) as pool:
        return pool.submit(_repeated, job, table, folder).result()


def _repeated(job: Callable[[Any], Work], table: Any, folder: str) -> Cost:
    gc.freeze()  # or the first collection would copy every page of the parent
    os.chdir(folder)
    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    start = time.perf_counter()
    costs = [_cost(job(table))]
    while len(costs) < _MOST_RUNS and time.perf_counter() - start < _REPEAT_WITHIN_SECONDS:
        costs.append(_cost(job(table)))
    return statistics.median_low(costs)


def _cost(work: Work) -> Cost:
    if isinstance(work, list):
        words = [sys.executable, "-c", _LAUNCHER, sys.executable, *work]
        done = subprocess.run(words, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(done.stderr)
        seconds, peak = map(float, done.stdout.split())
        return Cost(seconds, peak * _BYTES_OF_A_UNIT)
    with contextlib.suppress(OSError):  # Linux can forget the peak of making the input
        Path("/proc/self/clear_refs").write_text("5")
    start = time.perf_counter()
    work()
    seconds = time.perf_counter() - start
    return Cost(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * _BYTES_OF_A_UNIT)
