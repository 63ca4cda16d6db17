"""The line that names the option for a table in another layout, or another tool."""

import re

import numpy as np
import pandas as pd
import pytest
from preparing import prepared
from scipy.spatial.distance import cdist

WORDS = [
    "harbour",
    "meadow",
    "granite",
    "willow",
    "falcon",
    "juniper",
    "copper",
    "lantern",
    "orchard",
    "summit",
]
TRADES = ["bakery", "motors", "logistics", "dental", "printing"]


def tables(seed):
    rng = np.random.default_rng(seed)
    names = [f"s{i}" for i in range(20)]
    X = rng.normal(size=(20, 3))
    matrix = pd.DataFrame(cdist(X, X), names, names)
    pairs = matrix.stack().rename_axis(["a", "b"]).rename("d").reset_index()
    dates = pd.Index(pd.date_range("2023-01-01", periods=14, freq="MS").astype(str), name="date")
    wide = pd.DataFrame(rng.normal(100, 10, (14, 20)), dates, names)
    long = wide.reset_index().melt("date", var_name="store", value_name="sales")
    hours = wide.set_axis([f"{hour:02}:00" for hour in range(20)], axis=1)
    odd = pd.Timestamp("2023") + pd.to_timedelta(np.cumsum(2 ** rng.permutation(14)), "D")
    links = (matrix < matrix.stack().median()) & (matrix > 0)
    return {
        "metric='precomputed'": [
            matrix.reset_index(),
            matrix.where(np.tri(20, dtype=bool)).reset_index(),
            pairs,
            pairs[pairs["a"] < pairs["b"]],
        ],
        "transposed": [
            wide.reset_index(),
            wide.set_axis(range(2001, 2015)).rename_axis("year").reset_index(),
        ],
        "by='store'": [long, long.sample(frac=0.95, random_state=seed)],
        "--by customer": [long.rename(columns={"store": "customer"})],
        None: [
            pd.DataFrame(rng.random((20, 20)), names, names).reset_index(),
            (1 / (1 + matrix)).reset_index(),
            links.astype(int).reset_index(),
            pairs.assign(d=rng.random(400)),
            (wide * 4.0 ** np.arange(20)).reset_index(),
            hours.reset_index(),
            wide.set_axis(odd).reset_index(),
            long.sample(frac=1, replace=True, random_state=seed),
        ],
    }


@pytest.mark.parametrize("seed", range(2))
def test_one_line_names_the_option_and_only_where_the_values_show_it(seed):
    for option, frames in tables(seed).items():
        for at, frame in enumerate(frames):
            said = prepared(frame).warnings
            assert len(re.findall("This (?:may|.* seems to hold)", said)) == bool(option), (
                option,
                at,
            )
            assert option is None or option in said


@pytest.mark.parametrize("option", ["--metric precomputed", "--transpose", "--by store"])
def test_the_command_names_its_own_option(cli, option):
    words = {"--metric precomputed": "metric='precomputed'", "--transpose": "transposed"}
    tables(0)[words.get(option, "by='store'")][0].to_csv("t.csv", index=False)
    assert f"pass {option}" in " ".join(cli("search", "t.csv", "--algorithms=kmeans", "--k=2")[1:])


def test_plain_numbers_that_are_distances():
    X = np.random.default_rng(0).normal(size=(20, 3))
    assert "pass metric='precomputed'" in prepared(cdist(X, X), scale=None).warnings


def misspelt(ending):
    rng = np.random.default_rng(0)
    names = [f"{word} {trade}{ending}" for word in WORDS for trade in TRADES] * 4
    cuts = rng.integers(1, 12, len(names))
    return pd.DataFrame({"firm": [n[:at] + n[at + 1 :] for n, at in zip(names, cuts, strict=True)]})


def test_misspelt_names_are_another_tools_job():
    assert "record linkage" in prepared(misspelt(" and sons")).warnings
    with pytest.raises(ValueError, match=r"No column.*'firm' looks like names.*record linkage"):
        prepared(misspelt("").assign(id=range(200)))
    sales = np.random.default_rng(0).normal(size=200)
    assert not prepared(misspelt("").assign(sales=sales)).warnings


@pytest.mark.parametrize(
    "names", [[f"warehouse_{i}" for i in range(99)], [f"{w} {t}" for w in WORDS for t in TRADES]]
)
def test_codes_and_distinct_names_are_not_misspelt(names):
    with pytest.raises(ValueError, match=r"Give one a role\.$"):
        prepared(pd.DataFrame({"firm": names}))
