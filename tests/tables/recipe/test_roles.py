"""The role that each column gets, and how cells are read."""

import json

import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import ari, blobs
from preparing import prepared

from cvi_tune import ClusterSearch, read_table

N = 200
RNG = np.random.default_rng(0)
X, LABELS = blobs(N)
BASE = pd.DataFrame(X, columns=["height", "width"])
QUICK = {"algorithms": "kmeans", "k": (2, 4)}


def columns_of(frame, **options):
    return prepared(frame, **options).columns


def sorted_incomes():
    return np.sort(RNG.choice(np.unique(RNG.lognormal(13, 0.7, 2 * N).astype(int)), N, False))


ROLES = {
    "plan": (RNG.choice(["basic", "plus", "pro"], N), "category"),
    "member": (RNG.random(N) < 0.4, "yes/no"),
    "senior": (RNG.integers(0, 2, N), "yes/no"),
    "spelt": (RNG.choice(["Yes", "yes ", "NO", "no"], N), "yes/no"),
    "stars": (RNG.integers(1, 6, N), "rating"),
    "size": (pd.Categorical(RNG.choice([*"SML"], N), [*"SML"], ordered=True), "rating"),
    "branch": (pd.Categorical(RNG.integers(0, 4, N)), "category"),
    "store_id": (RNG.integers(100, 105, N), "category"),
    "children": (RNG.choice(["0", "1", "2", "3+"], N), "category"),
    "airbags": (RNG.choice(["None", "Driver"], N), "yes/no"),
    "spend": (RNG.lognormal(3, 1.5, N), "amount"),
    "refunds": (RNG.lognormal(3, 1.5, N) * (RNG.random(N) < 0.6), "amount"),
    "profit": (RNG.lognormal(3, 1.5, N) - 15, "amount"),
    "two bells": (RNG.normal(8.0 * (RNG.random(N) < 0.15)), "measurement"),
    "typed as text": ([f"${v:,.2f}" for v in RNG.normal(5000, 300, N)], "measurement"),
    "income": (sorted_incomes(), "amount"),
    "X": (5000 + np.cumsum(RNG.integers(1, 40, N)), "row numbers or IDs"),
    "newest first": (9000 - np.cumsum(RNG.integers(1, 5, N)), "row numbers or IDs"),
    "Sample Number": (np.r_[1:121, 1:81], "row numbers or IDs"),
    "customerID": ([f"C{n}" for n in range(N)], "row numbers or IDs"),
    "comment": ([f"note number {n}" for n in range(N)], "names, free text or too many levels"),
    "tags": ([[n] for n in range(N)], "names, free text or too many levels"),
    "seen": (pd.date_range("2024-01-01", periods=N), "dates"),
    "country": (["NZ"] * N, "constant"),
    "fax": (["a", "b"] + [None] * (N - 2), "mostly empty"),
    "cluster": (LABELS, "named like a labelling"),
}


@pytest.mark.parametrize("name", ROLES)
def test_each_column_gets_its_role_or_its_reason(name):
    cells, expected = ROLES[name]
    row = columns_of(BASE.assign(**{name: cells})).loc[name]
    assert (row["why"] if row["role"] == "ignore" else row["role"]) == expected


@pytest.mark.parametrize("names", [["x", "y"], ["row", "col"], ["col", "row"]])
def test_the_axes_of_a_sorted_grid_are_not_row_numbers(names):
    grid = pd.DataFrame(np.mgrid[0:20, 0:25].reshape(2, -1).T, columns=names)
    assert set(columns_of(grid)["role"]) == {"measurement"}


def test_a_sorted_coordinate_with_no_repeats_is_kept():
    track = pd.DataFrame({"x": np.cumsum(RNG.integers(1, 4, N)), "y": X[:, 1]})
    assert set(columns_of(track)["role"]) == {"measurement"}


def test_any_role_can_be_overruled():
    frame = BASE.assign(
        **{name: ROLES[name][0] for name in ("spend", "stars", "X", "seen", "plan")}
    )
    asked = {"spend": "measurement", "stars": "category", "X": "amount", "seen": "measurement"}
    asked |= {"plan": "ignore"}
    assert columns_of(frame, roles=asked)["role"][list(asked)].to_dict() == asked


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"roles": {"plan": "colour"}}, "Unknown role 'colour'.*category"),
        ({"roles": {"plans": "category"}}, "no column 'plans'"),
        ({"roles": ["plan"]}, "must be a dict"),
        ({"roles": {"plan": "amount"}}, "'plan' holds no numbers"),
        ({"roles": {"height": "place"}}, "stands alone"),
        ({"roles": {"plan": "category"}, "metric": "cosine"}, "cannot have the role"),
        ({"roles": dict.fromkeys(["height", "width", "plan"], "ignore")}, "No column"),
    ],
)
def test_impossible_roles_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        ClusterSearch(**options).fit(BASE.assign(plan=ROLES["plan"][0]))


def test_a_frame_of_numbers_is_an_array_with_no_scale():
    frame = BASE.assign(spend=ROLES["spend"][0] / 100, n=np.arange(N) / 50, flag=ROLES["senior"][0])
    options = QUICK | {"scale": "none"}
    as_array = ClusterSearch(**options).fit(frame.to_numpy()).results_
    pd.testing.assert_frame_equal(ClusterSearch(**options).fit(frame).results_, as_array)
    with_id = ClusterSearch(**options, roles={"id": "ignore"}).fit(frame.assign(id=np.arange(N)))
    pd.testing.assert_frame_equal(with_id.results_, as_array)


def mixed():
    frame = BASE.assign(plan=np.array(["a", "b", "c"], object)[LABELS], member=LABELS == 0)
    frame.loc[::9, "height"] = np.nan
    frame.loc[::11, "plan"] = None
    return frame


def test_files_pandas_and_polars_agree(cli):
    frame = mixed()
    frame.to_csv("t.csv", index=False)
    assert cli("search", "t.csv", "--algorithms=kmeans", "--k=2:4", "--labels=o.csv")[0] == 0
    expected = pd.read_csv("o.csv")["cluster"]
    assert ari(LABELS, expected) == 1
    for form in (frame, frame.convert_dtypes(), frame.set_index(LABELS), pl.from_pandas(frame)):
        search = ClusterSearch(**QUICK).fit(form)
        assert np.array_equal(search.labels_, expected)
        assert np.array_equal(search.predict(form), expected)
        assert search.columns_["gaps"].tolist() == [23, 0, 19, 0]


def test_new_rows_are_read_as_the_old_ones_were():
    search = ClusterSearch(**QUICK).fit(mixed())
    new = mixed().iloc[[1, 2, 3]].assign(plan=[" B", "never seen", None], height=None)
    assert np.array_equal(search.predict(new), search.labels_[[1, 2, 3]])
    assert np.array_equal(search.best_estimator_.predict(new), search.labels_[[1, 2, 3]])
    assert search.stability(2).same_k == 1


def test_the_command_says_what_it_did(cli):
    frame = mixed().assign(spend=ROLES["spend"][0], comment=ROLES["comment"][0])
    frame.to_csv("t.csv", index=False)
    answer = json.loads(cli("search", "t.csv", "--json", "--k=2:4", "--role", "member=ignore")[1])
    assert (answer["n_rows"], answer["rows_left_out"]) == (N, {})
    assert answer["columns"] == ["height", "width", "plan", "spend"]
    assert list(answer["columns_left_out"]) == ["member", "comment"]
    assert "Gaps filled from similar rows: height (23), plan (19)." in answer["table"]
    assert "Put on a log scale, for their long tails: spend." in answer["table"]


def test_gaps_can_still_be_dropped_or_given_the_median(cli):
    mixed().to_csv("t.csv", index=False)
    dropped, filled = (
        json.loads(cli("search", "t.csv", "--json", "--k=3", "--missing", how)[1])
        for how in ("drop", "impute")
    )
    assert (
        dropped["n_rows"]
        == len(mixed().dropna())
        == N - len(dropped["rows_left_out"]["missing values"])
    )
    assert "Filled 23 missing values with the column's median." in filled["table"]


def test_a_few_thousands_among_whole_hundreds_need_no_option(tmp_path):
    (tmp_path / "t.csv").write_text('length,n\n201,1\n"1,412",2\n341,3\n')
    assert read_table(tmp_path / "t.csv").data["length"].tolist() == [201, 1412, 341]
