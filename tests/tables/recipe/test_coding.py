"""What the coding itself does to the points."""

import numpy as np
import pandas as pd
import pytest

from cvi_tune import ClusterSearch, Recipe


def one_cloud_of(kind, rng):
    if kind == "counts":
        return rng.poisson(rng.lognormal(-1.5, 1.6, 900) * rng.lognormal(0, 0.7, (400, 1)))
    if kind == "hours":
        return pd.DataFrame({"hour": rng.integers(0, 24, 400), "x": rng.normal(size=400)})
    words = ["".join(rng.choice(list("abcdefghijklmnop"), 5)) for _ in range(900)]
    shares = 1 / np.arange(1, 901)
    return pd.DataFrame({"t": map(" ".join, rng.choice(words, (400, 9), p=shares / shares.sum()))})


@pytest.mark.parametrize("kind", ["counts", "hours", "texts"])
def test_what_the_coding_makes_is_not_taken_for_groups(kind):
    for seed in range(2):
        X = one_cloud_of(kind, np.random.default_rng(seed))
        assert ClusterSearch(scale="auto").fit(X).verdict_ == "continuum"


def test_categories_that_barely_agree_keep_their_influence():
    rows = [("no", "no"), ("yes", "yes"), ("yes", "no"), ("no", "yes")]
    table = pd.DataFrame(np.repeat(rows, [532, 518, 488, 462], axis=0), columns=["a", "b"])
    recipe = Recipe().fit(table)
    assert recipe.columns_["influence"].tolist() == pytest.approx([1, 1])
    assert len(np.unique(recipe.transform(table).round(6), axis=0)) == 4
