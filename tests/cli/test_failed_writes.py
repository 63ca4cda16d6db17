"""A write that fails names its file, and leaves nothing behind."""

import contextlib
import gc
import os
import signal
from pathlib import Path
from unittest import mock

import matplotlib.font_manager  # noqa: F401  (writes its cache while there is room)
import pandas as pd
import pytest
from helpers import blobs

resource = pytest.importorskip("resource", reason="only Unix can limit a file's size")
pytestmark = pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
SEARCH = ("search", "t.csv", "--algorithms=kmeans", "--k=3")
NO_ROOM = "File too large. Make room, or write elsewhere."


@contextlib.contextmanager
def little_room():
    pd.DataFrame(blobs(60)[0], columns=["x", "y"]).to_csv("t.csv", index=False)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100, limits[1]))
    try:
        with mock.patch("sys.dont_write_bytecode", True):  # the limit would cut it short
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


@pytest.mark.parametrize(
    ("option", "name"),
    [
        *(("--labels", f"o.{ending}") for ending in ("csv", "xlsx", "parquet")),
        ("--profile", "o.xlsx"),
        ("--report", "o.html"),
        ("--plot", "o.png"),
        ("--save", "o.cvi"),
    ],
)
def test_each_output_is_named(cli, option, name):
    with little_room():
        status, out, said = cli(*SEARCH, option, name)
    gc.collect()  # a file left open would complain now
    assert (status, out, said.splitlines()[-1]) == (1, "", f"cvi-tune: error: {name}: {NO_ROOM}")
    assert os.listdir() == ["t.csv"]


def test_a_failed_write_leaves_the_old_file(cli):
    Path("o.csv").write_text("old")
    with little_room():
        assert cli(*SEARCH, "--labels=o.csv")[0] == 1
    assert (Path("o.csv").read_text(), sorted(os.listdir())) == ("old", ["o.csv", "t.csv"])


def test_standard_output_is_named(cli):
    with little_room(), Path("out").open("w") as out, contextlib.redirect_stdout(out):
        status, _, said = cli(*SEARCH, "--json")
    assert (status, said) == (1, f"cvi-tune: error: standard output: {NO_ROOM}\n")


def test_sigterm_is_ctrl_c(cli, monkeypatch):
    def terminated(*_):
        signal.raise_signal(signal.SIGTERM)

    pd.DataFrame(blobs(60)[0], columns=["x", "y"]).to_csv("t.csv", index=False)
    before = signal.getsignal(signal.SIGTERM)
    monkeypatch.setattr(Path, "replace", terminated)
    assert cli(*SEARCH, "--labels", "o.csv")[0] == 130
    assert (os.listdir(), signal.getsignal(signal.SIGTERM)) == (["t.csv"], before)
