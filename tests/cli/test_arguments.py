"""The parser of the command line."""

import subprocess
import sys

import pytest


def test_help_imports_nothing_heavy():
    code = "import sys, cvi_tune.cli as c; c.build_parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "argparse" in loaded.split()
    assert not {"numpy", "optuna", "rich"} & set(loaded.split())


@pytest.mark.parametrize(
    ("option", "value", "wanted"),
    [
        ("--k", "3:", "a range"),
        ("--split", "-1", "a number"),
        ("--merge", "1", "a list of clusters"),
        ("--together", "3,3", "a pair of two rows"),
        ("--column-weight", "=2", "a weight"),
        ("--column-weight", "age=much", "a weight"),
        ("--min-cluster-size", "5%%", "a size"),
        ("--role", "plan", "a role"),
        ("--name", "0= ", "a name"),
    ],
)
def test_a_malformed_value_gets_an_example(cli, option, value, wanted):
    status, _, err = cli("search", "table.csv", f"{option}={value}")
    assert status == 2
    assert f"{value!r} is not {wanted} such as" in err
