"""The apostrophes of a labels file change no label."""

import numpy as np
import pandas as pd
import pytest
from file_forms import read

QUICK = ("--algorithms", "kmeans", "--k", "2:2")
GROUP = np.arange(120) % 2
RNG = np.random.default_rng(0)
COLUMNS = {
    "levels": {"test": np.array(["+ve", "-ve"])[GROUP]},
    "levels with their own apostrophe": {"test": np.array(["'+ve", "-ve"])[GROUP]},
    "a name": {"+/-": RNG.normal(4 * GROUP).round(2)},
    "units": {"change": [f"{x:.1f} kg" for x in RNG.normal(-6 * GROUP)]},
    "ticks": {
        "tags": np.array(["@a;@b", "@c", "@b;@a", "@d;@c", "@a", "@c;@d"])[np.arange(120) % 6]
    },
}


@pytest.mark.parametrize("kind", COLUMNS)
def test_assign_reads_a_labels_file_as_its_source(cli, kind):
    noise = np.random.default_rng(1).normal(size=120).round(2)
    pd.DataFrame({"x": noise, **COLUMNS[kind]}).to_csv("t.csv", index=False)
    assert cli("search", "t.csv", *QUICK, "--labels=l.csv", "--save=m.cvi")[0] == 0
    original = cli("assign", "m.cvi", "t.csv", "--json")[1]
    assert cli("assign", "m.cvi", "l.csv", "--json", "--labels=a.csv")[1] == original
    before = pd.read_csv("l.csv")
    after = pd.read_csv("a.csv")
    assert after["cluster_new"].equals(before["cluster"])
    assert after[list(before)].equals(before)


def test_a_search_keeps_the_apostrophe():
    assert read("x,'=y\n1,'+ve\n2,'-ve\n").data["'=y"].tolist() == ["'+ve", "'-ve"]
