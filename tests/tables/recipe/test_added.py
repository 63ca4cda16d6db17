"""A file of labels can be searched again, as the table that it was."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import blobs

from cvi_tune import ClusterSearch

QUICK = ("--algorithms", "kmeans", "--k", "3")
X, GROUP = blobs()
FRUIT = pd.DataFrame({"size": X[:, 0], "firmness": (X[:, 1] + 20) / 40})
ADDED = {"cluster": GROUP, "firmness": np.linspace(0.5, 1, len(X)), "unusual": GROUP == 1}


def used(frame, **options):
    columns = ClusterSearch(["kmeans"], k=3, scale="auto", **options).fit(frame).columns_
    return list(columns.index[columns["role"] != "ignore"])


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
@pytest.mark.parametrize("second", ["weight", "firmness"])
def test_a_file_that_was_labelled_twice_is_searched_on_its_own_columns(cli, second, ending):
    FRUIT.set_axis(["size", second], axis=1).to_csv("t.csv", index=False)
    cli("search", "t.csv", *QUICK, "--name", "0=small, soft", "--save", "m.cvi")
    cli("assign", "m.cvi", "t.csv", "--labels", f"once.{ending}")
    cli("assign", "m.cvi", f"once.{ending}", "--labels", f"twice.{ending}")
    found = json.loads(cli("search", f"twice.{ending}", *QUICK, "--json")[1])
    assert found["columns"] == ["size", second]
    assert len(found["columns_left_out"]) == 8


def test_a_column_that_only_has_such_a_name_is_used():
    assert used(FRUIT.assign(cluster=GROUP)) == ["size", "firmness"]
    assert used(FRUIT[["size"]].assign(cluster=GROUP, firmness=X[:, 1])) == ["size", "firmness"]
    assert used(FRUIT[["size"]].assign(unusual=GROUP == 1)) == ["size", "unusual"]
    labelled = FRUIT[["size"]].assign(**ADDED)
    assert used(labelled.drop(columns="cluster")) == ["size"]
    assert used(labelled, roles={"firmness": "measurement"}) == ["size", "firmness"]
