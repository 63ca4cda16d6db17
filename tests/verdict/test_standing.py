"""Each cluster's standing, the headline that follows from them, and stripes that are no groups."""

import numpy as np
import pandas as pd
import pytest
from helpers import ari, blobs

from cvi_tune import ClusterSearch


def test_solid_groups_stand_apart_beside_a_sliced_cloud():
    X, groups = blobs(400, k=4, gap=20)
    search = ClusterSearch().fit(X).split(0)
    profile, halves = (
        search.profile(),
        np.unique(search.labels_[groups == groups[search.labels_ == 0][0]]),
    )
    assert profile["standing"].drop(halves).tolist() == ["apart"] * 3
    assert profile["standing"][halves].tolist() == ["slice"] * 2
    assert profile["neighbour"][halves].tolist() == halves[::-1].tolist()


def test_nine_touching_lumps_are_no_continuum():
    rng, lump = np.random.default_rng(0), np.arange(900) % 9
    X = 3.8 * np.column_stack([lump // 3, lump % 3]) + rng.normal(size=(900, 2))
    search = ClusterSearch().fit(X)
    assert ari(lump, search.labels_) > 0.7
    assert search.verdict_ != "continuum"
    assert "slice" not in search.profile()["standing"].tolist()


def test_every_cluster_of_a_continuum_is_a_slice():
    search = ClusterSearch().fit(np.random.default_rng(0).normal(size=(300, 3)))
    assert (search.verdict_, set(search.profile()["standing"])) == ("continuum", {"slice"})


@pytest.mark.parametrize("seed", range(3))
def test_two_columns_of_small_counts_are_no_groups(seed):
    counts = np.random.default_rng(seed).poisson([1.5, 2.5], (800, 2))
    table = pd.DataFrame(counts, columns=["children", "visits"])
    assert ClusterSearch(scale="auto").fit(table).verdict_ == "continuum"
