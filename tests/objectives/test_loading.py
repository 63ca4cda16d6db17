"""What a plain study does not use is loaded on first use."""

import subprocess
import sys

import pytest
from helpers import ROOT

from cvi_tune import objectives

SCRIPT = """
import sys
from cvi_tune import objectives

def has_loaded(word):
    return any(word in name for name in sys.modules if name.startswith("cvi_tune"))

objectives.score([[0], [1], [10], [11]], [0, 0, 1, 1])
print(has_loaded("paper"), has_loaded("compare"))
from cvi_tune.objectives import *
print(has_loaded("paper"), has_loaded("compare"))
"""


def test_the_valley_geometry_loads_neither_the_papers_nor_the_classic_indices():
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT], text=True, cwd=ROOT)
    assert printed.splitlines() == ["False False", "True True"]


def test_every_public_name_is_listed_and_no_other_is_made_up():
    assert set(objectives.__all__) <= set(dir(objectives))
    with pytest.raises(AttributeError, match="no attribute 'paper_index'"):
        objectives.paper_index  # noqa: B018
