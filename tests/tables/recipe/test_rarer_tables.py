"""Rarer tables and roles: what they give, or the message that refuses them."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from cvi_tune import ClusterSearch, Recipe

RNG = np.random.default_rng(0)
N = 120
TABLE = pd.DataFrame(
    {
        "x": RNG.normal(size=N),
        "far": RNG.uniform(0, 900, N),
        "word": RNG.choice(["red", "green", "blue"], N),
        "code": [f"k{row}" for row in range(N)],
        "void": np.nan,
        "pair": np.arange(N) % 2,
    }
)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"roles": {"void": "category"}}, "'void' is empty"),
        ({"roles": {"code": "ticks"}}, "No answer in column 'code' is given twice"),
        ({"roles": {"far": "cycle"}}, "holds no hours"),
        ({"roles": {"word": "embedding"}}, "holds no lists of numbers"),
        ({"roles": {"code": "text"}, "columns": ["code"], "by": "void"}, "names nobody"),
        ({"roles": {"far": "count"}}, "takes several columns"),
        ({"roles": {"pair": "batch"}, "columns": ["word"]}, "no numbers to correct"),
        ({"roles": {"pair": "weight"}, "by": "word"}, "A log takes no weights"),
        ({"by": "pair"}, "under 3 different values"),
        ({"text_model": "any"}, "needs a column of text"),
        ({"centre_rows": True}, "needs a curve"),
        ({"column_weights": ["x"]}, "must be a dict"),
        ({"column_weights": {"code": 2}}, "'code' has a weight, but is not clustered on"),
        ({"column_weights": {"co*": 2}}, "'code' has a weight, but is not clustered on"),
        ({"missing_values": [[1]]}, "must be a list"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(options, message):
    with pytest.raises(ValueError, match=message):
        Recipe(**options).fit(TABLE)


def test_a_sparse_matrix_takes_no_choice_of_columns():
    with pytest.raises(ValueError, match="need a dense table"):
        Recipe(columns=[0, 1]).fit(sparse.eye_array(9, format="csr"))


def test_a_sparse_matrix_is_scaled_robustly_and_stays_sparse():
    X = RNG.uniform(1, 2, (N, 3)) * (RNG.random((N, 3)) < [0.9, 0.6, 0.1])
    spreads = np.ptp(np.percentile(X, [25, 75], axis=0), axis=0)
    spreads[2] = X[:, 2].std()
    points = Recipe(scale="robust").fit_transform(sparse.csr_array(X))
    assert points.toarray() == pytest.approx(X / spreads)


def test_an_array_may_have_all_the_columns_or_only_the_used_ones():
    table = TABLE[["x", "far", "pair"]]
    search = ClusterSearch("kmeans", k=3, scale="auto", roles={"far": "ignore"}).fit(table)
    for X in (table, table[["x", "pair"]]):
        assert np.array_equal(search.predict(X.to_numpy()), search.labels_)


def test_a_log_carries_each_customers_first_cell_that_is_filled():
    who = np.arange(N) % 30
    age = np.where(np.arange(N) < 30, np.nan, 20 + who)
    age[:15] = 20 + who[:15]
    log = pd.DataFrame({"customer": who, "age": age})
    recipe = Recipe(by="customer", roles={"age": "measurement"}, scale="none")
    assert recipe.fit_transform(log)[:, -1] == pytest.approx(20 + who)
