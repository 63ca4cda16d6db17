"""Models that were saved before. A fixture was written by its release, so never regenerate it."""

import json
import re
import zipfile

import pandas as pd
import pytest
from helpers import FIXTURES, ROOT

from cvi_tune import ClusterSearch, load_model

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# The options with which each model of format 4 was searched
FORMAT_4 = {
    "kinds": {
        "roles": {"run": "batch", "note": "text", "w": "weight", "seen": "describe", "t*": "curve"}
    },
    "counts": {"roles": {"*": "count"}, "view": "local"},
    "log": {"by": "customer"},
    "shape": {"scale": "standard", "view": "shape"},
}
OLDER = [
    *("2-log", "2-kinds", "3-log", "3-kinds"),
    "2-microseconds",  # which it took for milliseconds
    "2-months",  # such as 202401, which it took for a spreadsheet's days
    "2-units",  # in which it read 450 B beside 1.2 KB as billions
    "3-stray",  # whose recency counts from a mistyped date
]


def keys_in(path):
    """The keys of each kind of part that a file holds."""
    found = {}

    def note(part):
        if "kind" in part:
            found[part["kind"]] = set(part) - {"kind"}

    with zipfile.ZipFile(path) as archive:
        json.loads(archive.read("model.json"), object_hook=note)
    return found


@pytest.mark.parametrize("name", [*OLDER, *(f"4-{name}" for name in FORMAT_4)])
def test_a_stored_model_labels_as_it_did(name):
    table = pd.read_csv(FIXTURES / f"model-{name}.csv")
    found = load_model(FIXTURES / f"model-{name}.cvi").assign(table)
    assert found["cluster"].tolist() == table["cluster"].tolist()
    assert found["firmness"].tolist() == pytest.approx(table["firmness"].tolist(), abs=0.002)


@pytest.mark.parametrize("name", ["table", "numbers"])
def test_a_model_of_format_1_labels_as_it_did(name):
    rows = pd.read_csv(FIXTURES / "model-1.csv")
    found = load_model(FIXTURES / f"model-1-{name}.cvi").assign(rows)
    assert found["cluster"].tolist() == rows[f"{name}_cluster"].tolist()
    assert found["firmness"].tolist() == pytest.approx(rows[f"{name}_firmness"].tolist(), abs=0.002)


@pytest.mark.parametrize("name", FORMAT_4)
def test_a_new_model_has_the_stored_keys(name, tmp_path):
    table = pd.read_csv(FIXTURES / f"model-4-{name}.csv").drop(columns=["cluster", "firmness"])
    search = ClusterSearch("kmeans", k=3, **FORMAT_4[name]).fit(table)
    found = keys_in(search.save(tmp_path / "m.cvi"))
    for kind, keys in keys_in(FIXTURES / f"model-4-{name}.cvi").items():
        assert keys <= found[kind], kind


def test_the_manual_has_the_kinds_and_keys_of_the_fixtures():
    stored = {}
    for name in FORMAT_4:
        stored |= keys_in(FIXTURES / f"model-4-{name}.cvi")
    schema = (ROOT / "docs/models.md").read_text("utf-8").partition("### The schema")[2]
    words = set(re.findall(r"`([\w/]+)`", schema))
    assert set(stored).union(*stored.values()) <= words
    assert set(re.findall(r"^\| `([\w/]+)` \|", schema, re.M)) <= {*stored, "is_centred"}
