"""The care that the command line takes over its input and every output."""

import os
import subprocess
import sys

import pandas as pd
import pytest
from file_forms import delimited
from helpers import blobs

X = blobs(63)[0].round(3)
QUICK = ("--algorithms", "kmeans", "--k", "2:4", "--missing", "drop")


@pytest.fixture(autouse=True)
def _input(tmp_path):
    (tmp_path / "in.csv").write_text(delimited([["x", "y"], *X.tolist()]), encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--labels", "./in.csv"], "would overwrite"),
        (["--report", "link.csv"], "would overwrite"),
        (["--labels", "o.csv", "--report", "o.csv"], "would overwrite"),
        (["--storage", "sqlite:///s.db", "--report", "s.db"], "would overwrite"),
        (["--labels", "absent/o.csv"], "Cannot write"),
        (["--report", "."], "Cannot write"),
        (["--labels", "o.doc"], ".xlsx"),
        (["--plot", "o.doc"], ".png"),
    ],
)
def test_bad_outputs_are_refused_before_the_search(cli, options, message):
    os.link("in.csv", "link.csv")
    # A search would stop at this column, with another message.
    status, _, err = cli("search", "in.csv", "--columns=absent", *options)
    assert status == 1
    assert message in err
    assert sorted(os.listdir()) == ["in.csv", "link.csv"]


def test_standard_input_an_ascii_locale_and_control_characters(tmp_path):
    text = delimited([["é\x1b[2J", "[bold]y"], *X.tolist()])
    plain = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "TZ": "America/New_York"}
    folder = tmp_path / "données (copy 2)"
    folder.mkdir()
    command = [
        sys.executable,
        "-m",
        "cvi_tune",
        "search",
        "-",
        *QUICK,
        "--labels",
        folder / "o.CSV",
    ]
    done = subprocess.run(command, input=text.encode(), capture_output=True, env=os.environ | plain)
    assert done.returncode == 0, done.stderr
    assert rb"\xe9\x1b[2J, [bold]y" in done.stdout
    assert len(pd.read_csv(folder / "o.CSV")) == 63
