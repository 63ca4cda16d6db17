"""The parser of the command line."""

import subprocess
import sys


def test_help_imports_nothing_heavy():
    code = "import sys, cvi_tune.cli as c; c.build_parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "argparse" in loaded.split()
    assert not {"numpy", "optuna", "rich"} & set(loaded.split())
