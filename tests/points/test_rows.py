"""Lines, rows and searched rows, also where they are equally many."""

import numpy as np
import pytest
from helpers import ari, blobs
from sklearn.utils.estimator_checks import check_sample_weight_equivalence_on_dense_data

from cvi_tune import ClusterSearch

X, LABELS = blobs(600)
QUICK = {"algorithms": "kmeans", "k": (2, 4)}


@pytest.mark.parametrize("algorithms", ["kmeans", {"given": LABELS}])
def test_weights_that_add_up_to_the_number_of_rows(algorithms):
    weights = 2 * (np.arange(600) >= 300)
    search = ClusterSearch(algorithms, k=3).fit(X, sample_weight=weights)
    assert ari(LABELS, search.labels_) == 1
    assert search.best_trial_.user_attrs["smallest_cluster"] == 200


@pytest.mark.parametrize(("max_rows", "n_sampled"), [(200, 400), (400, None)])
def test_known_rows_at_most_double_the_sample(max_rows, n_sampled, tmp_path):
    search = ClusterSearch(**QUICK, max_rows=max_rows, storage=tmp_path / "s.log")
    sample = search.fit(X, known=LABELS).sample_indices_
    assert (None if sample is None else len(set(sample))) == n_sampled
    assert (
        ("a sample of 400 of 600 rows" in repr(search))
        == ("sample" in repr(search))
        == bool(n_sampled)
    )
    assert (ari(LABELS, search.labels_), search.hints_["broken"]) == (1, [])
    assert np.array_equal(search.fit(X).sample_indices_, sample)


def test_a_sample_of_weighted_rows_never_outnumbers_its_table():
    search = ClusterSearch(**QUICK, max_rows=1000).fit(X, sample_weight=100 + np.arange(600))
    assert "weighted rows)" in repr(search)


@pytest.mark.parametrize("seed", range(4))
def test_equal_clusters_get_the_same_numbers_from_weights_as_from_repeats(seed):
    rng = np.random.default_rng(seed)
    weights, order = 1 + np.arange(600) // 300, rng.permutation(600)
    repeated = ClusterSearch(**QUICK).fit(X.repeat(weights, axis=0))
    weighted = ClusterSearch(**QUICK).fit(X[order], sample_weight=weights[order])
    assert np.array_equal(weighted.predict(X), repeated.predict(X))


def test_scikit_learns_check_of_weights_with_one_algorithm():
    check_sample_weight_equivalence_on_dense_data("ClusterSearch", ClusterSearch("kmeans"))
