"""The options that choose a table's columns and rows."""

import numpy as np
import pandas as pd
import pytest
from helpers import ari
from sklearn.cluster import KMeans

from cvi_tune import Clusterer, ClusterSearch, Recipe

GROUP = np.arange(90) % 3
NUMBERS = np.random.default_rng(0).normal(size=(90, 3)) + 9 * GROUP[:, None]
FRAME = pd.DataFrame(NUMBERS, np.arange(90) + 300, list("abc"))
GAPPY = FRAME.assign(a=FRAME["a"].iloc[5:])


@pytest.mark.parametrize(
    ("X", "columns"), [(FRAME, ["a", "c"]), (FRAME, FRAME.columns[::2]), (NUMBERS, [0, 2])]
)
def test_plain_numbers_are_narrowed_to_the_wanted_columns(X, columns):
    points = Recipe(scale="none", columns=columns).fit_transform(X)
    assert points == pytest.approx(NUMBERS[:, ::2])
    search = ClusterSearch("kmeans", k=3, columns=list(columns)).fit(X)
    assert search.columns_["role"].tolist() == ["measurement", "ignore", "measurement"]


def test_the_rows_that_are_not_dropped_keep_their_names():
    search = ClusterSearch("kmeans", k=3, missing="drop").fit(GAPPY)
    assert ari(GROUP[5:], search.labels_) == 1
    labels = pd.Series(search.labels_, FRAME.index[5:])
    for cluster, rows in enumerate(search.profile()["typical_rows"]):
        assert set(labels[rows]) == {cluster}


def test_the_rows_that_are_not_dropped_keep_their_weights():
    weights = 1 + GROUP
    dropped = Recipe(scale="standard", missing="drop").fit(GAPPY, sample_weight=weights)
    complete = Recipe(scale="standard").fit(FRAME.iloc[5:], sample_weight=weights[5:])
    assert dropped.transform(FRAME) == pytest.approx(complete.transform(FRAME))


def test_an_unknown_treatment_of_gaps_is_refused():
    with pytest.raises(ValueError, match="Unknown missing 'skip'"):
        ClusterSearch(missing="skip").fit(GAPPY)


def test_a_raw_clusterer_gets_the_rows_that_are_not_dropped():
    raw = Clusterer(KMeans(3, n_init=5, random_state=0), raw=True)
    search = ClusterSearch(lambda trial: raw, n_trials=1, missing="drop").fit(GAPPY)
    assert ari(GROUP[5:], search.labels_) == 1
