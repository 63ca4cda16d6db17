"""Known kinds are read as the levels of any other column are."""

import json

import pandas as pd
import pytest
from helpers import blobs

from cvi_tune import ClusterSearch


@pytest.mark.parametrize(
    ("cells", "kinds"),
    [
        (["a", "b", "NA", "n/a", "?", "-", " ", "NULL", pd.NA, -1], ["a", "b"]),
        (["vip", "VIP", " VIP", "New", "new"], ["VIP", "VIP", "VIP", "New", "New"]),
        (["EU", "APAC", "NA", None], ["EU", "APAC", "NA"]),
        (["VIP", "NA", "NA"], ["VIP"]),
        (["mild", "none", ""], ["mild", "none"]),
        (["1", 2.0, "unknown"], ["1", "2"]),
        ([None, None], []),
    ],
)
def test_blanks_and_letter_case(cells, kinds):
    search = ClusterSearch("kmeans", k=2).fit(blobs(4 * len(cells))[0], known=4 * cells)
    known = search.hints_["known"] if search.hints_ else []
    assert [hint["kind"] for hint in known] == 4 * kinds


def test_later_hints_may_spell_a_kind_in_another_case():
    search = ClusterSearch("kmeans", k=3).fit(blobs(60)[0], known=["VIP", "new", *[None] * 58])
    search.steer(known=[None, None, None, "vip", *[None] * 56])
    assert (search.hints_["broken"], search.labels_[0]) == ([], search.labels_[3])


def test_a_column_that_r_wrote(cli):
    frame = pd.DataFrame(blobs(60)[0], columns=["x", "y"]).assign(kind=[*"abcAB", *["NA"] * 55])
    frame.to_csv("t.csv", index=False)
    out = cli("search", "t.csv", "--known=kind", "--algorithms=kmeans", "--k=3", "--json")[1]
    hints = json.loads(out)["hints"]
    assert ([hint["kind"] for hint in hints["known"]], hints["broken"]) == (list("abcab"), [])
