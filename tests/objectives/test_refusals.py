"""Input that has no score gets a message that names the cause."""

import numpy as np
import pytest
from scipy import sparse

from cvi_tune.objectives import (
    adjacent_sets,
    compactness_index,
    score,
    select_point,
)

X = [[0], [1], [10], [11]]
LABELS = [0, 0, 1, 1]


@pytest.mark.parametrize(
    ("data", "metric", "message"),
    [
        (None, "euclidean", "X is None"),
        ([["a"], ["b"], ["c"], ["d"]], "euclidean", "only numbers"),
        (sparse.csr_array([[0, 1], [1, 0], [0, np.inf], [1, 1]]), "euclidean", "row 2, column 1"),
        (np.zeros((4, 3)), "haversine", "two dense columns"),
        ([[120, 0], [121, 0], [130, 5], [131, 5]], "haversine", "Put the latitude first"),
    ],
)
def test_bad_data(data, metric, message):
    with pytest.raises(ValueError, match=message):
        score(data, LABELS, metric=metric)


def test_the_papers_functions_need_clusters():
    with pytest.raises(ValueError, match="Every row is noise"):
        compactness_index(X, [-1] * 4)
    with pytest.raises(ValueError, match="two different clusters"):
        adjacent_sets(X, LABELS, 0, 2)


def test_a_weight_is_a_share():
    with pytest.raises(ValueError, match=r"in \[0, 1\]; got 2"):
        select_point([0.5], [0.5], selector="weighted", weight=2)


def test_a_column_of_labels_is_no_mistake():
    scores = score(X, np.reshape(LABELS, (4, 1)), geometry="paper")
    assert "separability=0.9500" in repr(scores)
