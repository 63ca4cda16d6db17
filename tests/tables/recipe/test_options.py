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
    assert ari(GROUP[5:], search.labels_[5:]) == 1
    assert search.labels_[:5].tolist() == [-1] * 5
    labels = pd.Series(search.labels_, FRAME.index)
    for cluster, rows in enumerate(search.profile()["typical_rows"]):
        assert set(labels[rows]) == {cluster}


@pytest.mark.parametrize("X", [GAPPY, GAPPY.to_numpy()], ids=["frame", "array"])
def test_hints_and_an_earlier_model_go_by_the_rows_as_they_were_given(X, tmp_path):
    search = ClusterSearch("kmeans", k=(2, 4), missing="drop")
    known = np.where(np.arange(90) % 4 == 0, GROUP, -1)
    search.fit(X, known=known, together=[(6, 9)], apart=[(6, 7)])
    assert not search.hints_["broken"]
    assert search.hints_["together"] == [[6, 9]]
    first = search.labels_
    again = search.set_params(like=search.save(tmp_path / "m.cvi")).fit(X)
    assert again.labels_.tolist() == first.tolist()
    assert again.best_estimator_.labels_.tolist() == first.tolist()
    with pytest.raises(ValueError, match="dropped for its gaps"):
        search.fit(X, together=[(0, 9)])


def test_a_column_of_known_kinds_follows_the_dropped_rows():
    kinds = np.where(np.arange(90) % 4 == 0, np.array(list("xyz"))[GROUP], None)
    search = ClusterSearch("kmeans", missing="drop").fit(GAPPY.assign(kind=kinds), known="kind")
    assert (ari(GROUP[5:], search.labels_[5:]), search.hints_["broken"]) == (1, [])
    with pytest.raises(ValueError, match="'kind' is empty"):
        search.fit(GAPPY.assign(kind=None), known="kind")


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
    assert ari(GROUP[5:], search.labels_[5:]) == 1
