import numpy as np
import pytest
from helpers import blobs
from sklearn.metrics import calinski_harabasz_score, davies_bouldin_score

from cvi_tune.objectives import compare_indices


def test_classic_indices_agree_with_scikit_learn_but_not_on_shared_centres():
    X, labels = blobs()
    found = compare_indices(X, labels)
    assert found["davies_bouldin"] == pytest.approx(davies_bouldin_score(X, labels))
    assert found["calinski_harabasz"] == pytest.approx(calinski_harabasz_score(X, labels))
    assert compare_indices([[-1], [1], [-2], [2]], [0, 0, 1, 1])["davies_bouldin"] == np.inf
