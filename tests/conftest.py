import os
import shutil
from pathlib import Path

import numpy as np
import pytest

os.environ["MPLBACKEND"] = "Agg"
if "PYTEST_XDIST_WORKER" in os.environ:
    # The test workers already fill the cores.
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"


@pytest.fixture(scope="session", autouse=True)
def _one_thread_per_worker():
    import sklearn.cluster  # noqa: F401  (loads the thread pools that are to be limited)
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1 if "PYTEST_XDIST_WORKER" in os.environ else None):
        yield


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture(scope="session")
def data_folder():
    folder = os.environ.get("CVI_TUNE_DATA")
    if not folder:
        pytest.skip("CVI_TUNE_DATA does not name the folder of benchmark data")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def load(data_folder):
    def load_set(name):
        stem = data_folder / "suite" / name
        return np.loadtxt(f"{stem}.data.gz"), np.loadtxt(f"{stem}.labels0.gz", dtype=int)

    return load_set


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command line in a scratch folder, and returns (status, stdout, stderr)."""
    from cvi_tune.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)
