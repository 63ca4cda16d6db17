"""A model reads new files as it learnt to, and says when it cannot."""

import json
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import FIXTURES, blobs, customers

from cvi_tune import ClusterSearch, Recipe, assign_file, load_model, read_table

QUICK = ("--algorithms", "kmeans", "--k", "3")
N = 90
GROUP = np.arange(N) % 3


def shop(seed):
    """Cells that read in another way when they come alone."""
    rng = np.random.default_rng(seed)
    price = np.array([300, 700, 1400])[GROUP] + rng.integers(0, 60, N)
    usual = np.where(rng.random(N) < 0.85, GROUP, rng.integers(0, 3, N))
    return pd.DataFrame(
        {
            "name": [f"shop {n}" for n in range(N - 1)] + ["Total Wine & More"],
            "price": [f"{1000 * p:,}".replace(",", ".") for p in price],
            "offer": np.array(["10%", "free", "gift"])[usual],
            "region": np.array(["NA", "EU", "-"])[usual],
            "release": np.array(["3.1", "3.10", "beta"])[usual],
            "rating": np.array(["average", "none", "unknown"])[usual],
            "rooms": np.array(["1", "2", "3+"])[rng.permutation(GROUP)],
            "visits": rng.integers(10, 30, N) + 40 * GROUP,
        }
    )


@pytest.mark.parametrize(("seed", "delimiter"), [(0, ","), (1, ";"), (2, "\t")])
def test_any_subset_of_the_searched_rows_keeps_its_labels(cli, seed, delimiter):
    table = shop(seed)
    rng = np.random.default_rng(seed)
    table.to_csv("all.csv", sep=delimiter, index=False)
    assert cli("search", "all.csv", *QUICK, "--save", "m.cvi", "--labels", "l.parquet")[0] == 0
    labels = pd.read_parquet("l.parquet")["cluster"]
    model = load_model("m.cvi")
    assert labels.notna().all()
    distances = model.transform(read_table("all.csv"))
    subsets = [table.index[table[name] == table[name][0]] for name in table]
    subsets += [table.index[GROUP < 2], table.index[GROUP == 1], [1], [2], [N - 1], [1, 2, 4, 5, 0]]
    for rows in [*subsets, *(rng.permutation(N)[:count] for count in (2, 5, 20))]:
        table.loc[rows].to_csv("some.csv", sep=delimiter, index=False)
        assert cli("assign", "m.cvi", "some.csv", "--labels", "o.parquet")[0] == 0
        assert pd.read_parquet("o.parquet")["cluster"].tolist() == labels[rows].tolist()
        assert model.transform(table.loc[rows]) == pytest.approx(distances[rows], abs=1e-6)


def test_a_file_that_proves_another_decimal_mark_is_read_with_it(cli):
    table = pd.DataFrame({"price": 1000 + 400 * GROUP + np.arange(N), "rate": GROUP + 0.25})
    table.to_csv("us.csv", index=False, float_format="%.2f")
    cli("search", "us.csv", *QUICK, "--save", "m.cvi", "--labels", "l.csv")
    german = table.assign(price=[f"{p:,}".replace(",", ".") for p in table["price"]])
    german.to_csv("de.csv", index=False, sep=";", decimal=",")
    cli("assign", "m.cvi", "de.csv", "--labels", "o.csv")
    found = pd.read_csv("o.csv", sep=";", decimal=",")
    assert found["cluster"].equals(pd.read_csv("l.csv")["cluster"])
    assert found["firmness"].dtype == float


@pytest.fixture(scope="module")
def search():
    return ClusterSearch("kmeans", k=3).fit(customers()[0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"age": "44k"}, "'age' holds no number in 300 of its 300"),
        ({"age": np.nan}, "'age' is empty"),
        ({"plan": "gold"}, "'plan' mostly holds levels that the search did not see"),
        ({"age": lambda t: 12 * t["age"]}, "'age' runs from"),
        ({"spend": lambda t: t["spend"] / 1000}, "'spend' runs from"),
        ({"spend": lambda t: t["spend"] * 100}, "'spend' runs from"),
    ],
)
def test_a_column_unlike_the_learnt_one_stops_assign(cli, search, change, message):
    new = customers(seed=1)[0].assign(**change)
    with pytest.warns(UserWarning, match=message) as caught:
        assert search.predict_proba(new) == pytest.approx(1 / 3, abs=1e-5)
    assert [warning.filename for warning in caught] == [__file__]
    new.to_csv("new.csv", index=False)
    words = "assign", search.save("m.cvi"), "new.csv", "--json", "--labels=o.csv"
    status, out, err = cli(*words)
    assert (status, out, Path("o.csv").exists()) == (1, "", False)
    assert message in err
    assert "pass --force" in err
    _, out, err = cli(*words, "--force")
    found = pd.read_csv("o.csv")
    assert found["firmness"].isna().all()
    assert found["unusual"].all()
    assert set(found["cluster"]) <= {0, 1, 2}
    assert message in err
    assert any(message in note for note in json.loads(out)["table"])


def test_like_rows_get_no_warning_and_an_array_in_another_unit_does(search):
    new = customers(seed=1)[0]
    X = blobs()[0] + 50
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for rows in (new, new[::3], *(new[n : n + 1] for n in range(40))):
            search.predict(rows)
    with pytest.warns(UserWarning, match="Column 1 runs from"):
        ClusterSearch("kmeans", k=3).fit(X).predict(X * [1, 2.54])


@pytest.mark.parametrize(
    ("name", "figure", "is_total"),
    [
        ("Total Wine & More", lambda c: c.max() + 1, False),
        ("Mean Machine", lambda c: c.iloc[3], False),
        ("Total", lambda c: c.iloc[3], False),
        ("Average", lambda c: c.iloc[3], False),
        ("Total", pd.Series.sum, True),
        ("Total sales 2024", pd.Series.sum, True),
        ("Average", lambda c: round(c.mean(), 2), True),
        ("All", pd.Series.sum, True),
    ],
)
def test_a_row_of_totals_is_told_by_its_figures(tmp_path, name, figure, is_total):
    table = pd.DataFrame(blobs(30)[0].round(2) + 20, [f"shop {n}" for n in range(30)], ["a", "b"])
    table.loc[name] = table.apply(figure)
    table.to_csv(tmp_path / "t.csv", index_label="shop")
    assert read_table(tmp_path / "t.csv").totals == [32] * is_total


NAMES = {
    "integers": [0, 1, 2],
    "mixed": ["a", 1, 2.5],
    "levels": pd.MultiIndex.from_tuples([("a", "x"), ("a", "y"), ("b", "x")]),
    "repeated": ["a", "a", "b"],
}


@pytest.mark.parametrize("kind", NAMES)
@pytest.mark.parametrize("options", [{}, {"scale": "auto"}])
def test_any_names_work_and_are_matched(tmp_path, kind, options):
    frame = pd.DataFrame(blobs(90, n_columns=3)[0], columns=NAMES[kind])
    search = ClusterSearch("kmeans", k=3, **options).fit(frame)
    model = load_model(search.save(tmp_path / "m.cvi"))
    for rule in (search, model, search.best_estimator_):
        assert np.array_equal(rule.predict(frame.iloc[:, [2, 0, 1]]), search.labels_)
    assert len(search.profile()) == 3
    assert search.report(tmp_path / "r.html").exists()


@pytest.mark.parametrize("weights", [[1, 5, 2], [0.3, 1.7, 0.9]])
def test_assign_weighs_its_shares_as_the_search_did(cli, weights):
    table = pd.DataFrame(blobs(N)[0], columns=["x", "y"]).assign(w=np.array(weights)[GROUP])
    table.to_csv("t.csv", index=False)
    table.drop(columns="w").to_csv("bare.csv", index=False)
    found = json.loads(cli("search", "t.csv", *QUICK, "--weight=w", "--save=m.cvi", "--json")[1])
    shares = [cluster["share"] for cluster in found["profiles"]]
    assert sorted(shares) == pytest.approx(np.sort(weights) / sum(weights))
    for file, expected in (("t.csv", shares), ("bare.csv", [1 / 3] * 3)):
        again = json.loads(cli("assign", "m.cvi", file, "--json")[1])
        assert [cluster["share"] for cluster in again["clusters"]] == pytest.approx(expected)
        assert again["share_moved"] == pytest.approx(0)


def test_a_model_with_an_unknown_field_still_labels(search, tmp_path):
    with zipfile.ZipFile(search.save(tmp_path / "m.cvi")) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    index = json.loads(members["model.json"])
    index["model"]["author"] = {"kind": "later"}
    with zipfile.ZipFile(tmp_path / "later.cvi", "w") as archive:
        for name, content in (members | {"model.json": json.dumps(index)}).items():
            archive.writestr(name, content)
    with pytest.warns(UserWarning, match="later cvi-tune, and its author"):
        model = load_model(tmp_path / "later.cvi")
    assert np.array_equal(model.predict(customers()[0]), search.labels_)


def test_a_model_of_format_2_labels_as_it_did():
    """The fixture was written when the format was new. Never regenerate it."""
    table = read_table(FIXTURES / "model-2.csv", decimal=",")
    found = load_model(FIXTURES / "model-2.cvi").assign(table)
    assert found["cluster"].tolist() == table.data["cluster"].tolist()
    assert found["firmness"].tolist() == pytest.approx(table.data["firmness"].tolist(), abs=0.002)


def answers():
    rng = np.random.default_rng(0)
    found = rng.normal(2 + (GROUP[:, None] + np.arange(6)) % 3, 0.7).round().clip(1, 5)
    return pd.DataFrame(found).add_prefix("q")


def said_of(search, X):
    with warnings.catch_warnings(record=True, action="always") as said:
        search.predict(X)
    return [str(warning.message) for warning in said]


@pytest.mark.parametrize("options", [{}, {"scale": "auto"}, {"scale": "auto", "centre_rows": True}])
def test_a_code_that_the_search_never_saw_is_a_gap(options):
    frame = answers()
    search = ClusterSearch(["kmeans"], k=3, **options).fit(frame)
    for code in (99, 9, -1, -999):
        new = frame.copy()
        new.loc[::9, ["q1", "q4"]] = code
        for rows in (new, new[:1], pd.concat([new[:1], *[frame] * 6])):
            (said,) = said_of(search, rows)
            assert said.startswith(f"Took {code} as no answer in column 'q1', 'q4', ")
        with warnings.catch_warnings(action="ignore"):
            as_gaps = search.transform(new.replace(code, np.nan))
            assert np.array_equal(search.transform(new), as_gaps)
            assert search.transform(new.iloc[0].to_dict()) == pytest.approx(as_gaps[:1])
    assert not said_of(search, frame.replace(5, 6))


@pytest.mark.parametrize("row", [0, 300, -1])
def test_one_code_is_found_anywhere_in_a_long_array(row):
    X = blobs(600)[0]
    search = ClusterSearch(["kmeans"], k=3).fit(X)
    X[row, 1] = -999
    assert said_of(search, X)[0].startswith("Took -999 as no answer in column 1")
    with pytest.warns(UserWarning, match="Took -999"):
        assert search.score(X) > 0.5
    with pytest.warns(UserWarning, match="Took -999"):
        assert np.abs(Recipe().fit(blobs(600)[0]).transform(X)).max() < 99


def test_a_code_is_told_from_an_ordinary_new_value():
    rng = np.random.default_rng(0)
    columns = {
        "length": rng.uniform(1, 10, N).round(1) + 15 * GROUP,
        "children": np.append(rng.poisson(0.6, N - 1), 5),
        "hour": 8 * GROUP + rng.integers(0, 8, N),
        "age": rng.integers(18, 50, N),
    }
    frame = pd.DataFrame(columns)
    search = ClusterSearch(["kmeans"], k=3, scale="auto").fit(frame)

    def is_named(name, *values):
        new = frame.assign(**{name: [*values, *frame[name][len(values) :]]})
        return any("no answer" in said for said in said_of(search, new))

    assert is_named("length", 99)
    assert is_named("hour", 99)
    assert is_named("children", 99)
    assert not is_named("length", 101)
    assert not is_named("children", 8)
    assert not is_named("age", 99)


def shoppers(seed, n_rows=300):
    rng = np.random.default_rng(seed)
    group = np.arange(n_rows) % 3
    columns = {
        "spend": 20 + 8 * group + rng.normal(size=n_rows),
        "visits": 20 + 9 * (group == 1) + rng.normal(size=n_rows),
        "income": rng.lognormal(10, 1, n_rows),
    }
    return pd.DataFrame(columns)


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    search = ClusterSearch("kmeans", k=3).fit(shoppers(0))
    return load_model(search.save(tmp_path_factory.mktemp("shoppers") / "m.cvi"))


def of_file(model, frame, **options):
    frame.to_csv("new.csv", index=False)
    assign_file(model, "new.csv", labels="out.csv", **options)
    return pd.read_csv("out.csv")


@pytest.mark.usefixtures("cli")
@pytest.mark.parametrize(
    ("name", "factor"), [("spend", 2.2), ("spend", 0.01), ("income", 12), ("income", 0.001)]
)
def test_another_unit_is_refused_and_forced_alike_in_any_blocks(model, name, factor):
    new = shoppers(1)
    new[name] *= factor
    with pytest.raises(ValueError, match=f"'{name}' runs from .* pass force=True"):
        of_file(model, new, block_bytes=2000)
    assert not Path("out.csv").exists()
    with pytest.warns(UserWarning, match="no firmness"):
        found = of_file(model, new, force=True, block_bytes=300)
    with pytest.warns(UserWarning, match="no firmness"):
        whole = model.assign(new)
    pd.testing.assert_frame_equal(found[list(whole)], whole, check_dtype=False)
    assert whole["firmness"].isna().all()


@pytest.mark.usefixtures("cli")
def test_ordinary_rows_a_new_group_and_a_slow_drift_are_assigned(model):
    new = shoppers(1)
    for rows in (new, new[:1], new[:12], new[::3], new.assign(spend=new["spend"] + 2.5)):
        assert of_file(model, rows)["firmness"].notna().all()
    is_new = np.arange(300) < 100
    found = of_file(model, new.assign(visits=new["visits"] + 60 * is_new))
    assert np.array_equal(found["firmness"].isna(), is_new)


@pytest.mark.usefixtures("cli")
def test_rows_that_are_unlike_in_no_one_column_are_refused():
    X = pd.DataFrame(np.random.default_rng(0).normal(10 * GROUP[:, None], 0.3, (N, 2)) + 50)
    X.columns = ["a", "b"]
    model = load_model(ClusterSearch("kmeans", k=3).fit(X).save("m.cvi"))
    with pytest.raises(ValueError, match=r"Most rows are unlike the searched ones \(60 of 90"):
        of_file(model, X.assign(b=120 - X["b"]))


@pytest.mark.usefixtures("cli")
def test_a_cell_that_is_taken_for_a_typo_makes_no_firm_row():
    frame = shoppers(0)
    frame.loc[:2, "spend"] *= 100
    model = load_model(ClusterSearch("kmeans", k=3).fit(frame).save("m.cvi"))
    assert np.flatnonzero(model.assign(frame)["unusual"]).tolist() == [0, 1, 2]
    new = shoppers(1)
    new["spend"] *= 100
    with warnings.catch_warnings(action="ignore"):
        row = model.assign(new.iloc[0].to_dict()).iloc[0]
    assert row["unusual"]
    assert np.isnan(row["firmness"])
    with pytest.raises(ValueError, match="'spend' runs from"):
        of_file(model, new)


def test_later_dates_are_ordinary_and_drift_shows_them_as_dates(cli):
    days = pd.Timestamp("2024-01-10") + pd.to_timedelta(150 * GROUP + np.arange(N) // 3, "D")
    frame = pd.DataFrame({"joined": days})
    search = ClusterSearch("kmeans", k=3, roles={"joined": "measurement"}).fit(frame)
    model = load_model(search.save("m.cvi"))
    later = frame + pd.Timedelta(days=365)
    assert (of_file(model, later)["cluster"] == search.labels_[2]).all()
    assert "are before 2024-1" in model.drift(later).loc["joined", "what"]
    text = frame.astype(str)
    text.loc[:1, "joined"] = ["9999-12-31", "soon"]
    text.assign(x=1).to_csv("new.csv", index=False)
    notes = " ".join(assign_file(model, "new.csv")["table"])
    assert "Took 9999-12-31 as no answer" in notes
    assert "Not a date in column joined, so taken as missing: 'soon' on line 3" in notes
