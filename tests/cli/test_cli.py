import io
import json
import os
import subprocess
import sys
import warnings

import numpy as np
import optuna
import pandas as pd
import pytest
from helpers import blobs
from scipy.spatial.distance import cdist

from cvi_tune.objectives import score


@pytest.fixture
def table(tmp_path):
    X, labels = blobs()
    frame = pd.DataFrame(X, columns=["x", "y"]).assign(kind=np.array(["a", "b", "c"])[labels])
    frame.to_csv(tmp_path / "table.csv", index=False)
    return frame


def test_demo(cli, tmp_path):
    status, out, err = cli("demo")
    assert status == 0
    assert "in different units" in err
    assert out.startswith("3 clusters")
    assert (tmp_path / "decision-space.png").read_bytes().startswith(b"\x89PNG")


def test_a1_as_csv(cli, load):
    np.savetxt("a1.csv", load("sipu/a1")[0], delimiter=",", fmt="%d")
    status, out, _ = cli("search", "a1.csv")
    assert status == 0
    assert out.startswith("20 clusters")


def test_json_is_all_that_is_printed(cli, table):
    status, out, err = cli("search", "table.csv", "--json", "--k", "2:6", "--algorithms", "ward")
    answer = json.loads(out)
    assert (status, err) == (0, "")
    assert (answer["n_clusters"], answer["algorithm"]) == (3, "ward")
    assert (answer["n_rows"], answer["columns"]) == (150, ["x", "y", "kind"])
    assert answer["t"] == pytest.approx((1 - answer["compactness"]) / answer["separability"])
    assert answer["front"][0]["k"] == 3


def test_warnings_of_other_libraries_are_listed_with_the_answer(cli, table, monkeypatch):
    set_user_attr = optuna.Study.set_user_attr

    def doubting(*arguments):
        warnings.warn("A library's doubt.", stacklevel=1)
        set_user_attr(*arguments)

    monkeypatch.setattr(optuna.Study, "set_user_attr", doubting)
    _, out, err = cli("search", "table.csv", "--json", "--k", "2:3", "--algorithms", "ward")
    assert json.loads(out)["cautions"].count("A library's doubt.") == 1
    assert err == ""


def test_an_empty_column_of_known_kinds_is_refused(cli, table):
    table.assign(kind=None).to_csv("table.csv", index=False)
    status, _, err = cli("search", "table.csv", "--known", "kind")
    assert status == 1
    assert "Column 'kind' is empty" in err


def test_a_question_about_distances_names_its_rows(cli, monkeypatch):
    X, _ = blobs(60, gap=2)
    np.savetxt("distances.csv", cdist(X, X), delimiter=",")
    terminal = io.StringIO("same\n")
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stdin", terminal)
    _, out, err = cli("search", "distances.csv", "--metric=precomputed", "--ask=1", "--json")
    [[first, second]] = json.loads(out)["hints"]["together"]
    assert f"line {first} and line {second}" in err


@pytest.mark.parametrize("geometry", ["valley", "paper"])
def test_score(cli, table, geometry):
    out = cli("score", "table.csv", "--label-column", "kind", "--json", "--geometry", geometry)[1]
    expected = score(table[["x", "y"]], table["kind"], geometry=geometry)
    assert json.loads(out)["t"] == pytest.approx(expected.t)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["search", "absent.csv"], "absent.csv"),
        (["search", "table.csv", "--k", "two"], "not a range"),
        (["search", "table.csv", "--k", "9:3"], "is empty"),
        (["search", "table.csv", "--algorithms", "magic"], "Unknown algorithm"),
        (["search", "table.csv", "--columns", "x,z"], "no column 'z'"),
        (["score", "table.csv", "--label-column", "sort"], "no column 'sort'"),
    ],
)
def test_failures_are_one_line(cli, table, arguments, message):
    status, out, err = cli(*arguments)
    assert status != 0
    assert out == ""
    assert message in err
    assert err.count("\n") == 1


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_progress_bar_goes_to_the_terminal(table, tmp_path):
    reader, terminal = os.openpty()
    command = [sys.executable, "-m", "cvi_tune", "search", "table.csv", "--json", "--k", "2:3"]
    done = subprocess.run(
        command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        check=True,
    )
    os.close(terminal)
    assert b"Searching" in os.read(reader, 4096)
    assert json.loads(done.stdout)["n_clusters"] == 3
