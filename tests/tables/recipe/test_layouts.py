"""The line that names the option for a table in another layout, or another tool."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from cvi_tune.output.messages import in_command_line_words
from cvi_tune.tables.recipe.learning import learn_recipe
from cvi_tune.tables.recipe.options import TableOptions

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
    rng, names = np.random.default_rng(seed), [f"s{i}" for i in range(20)]
    matrix = pd.DataFrame(cdist(X := rng.normal(size=(20, 3)), X), names, names)
    pairs = matrix.stack().rename_axis(["a", "b"]).rename("d").reset_index()
    dates = pd.Index(pd.date_range("2023-01-01", periods=14, freq="MS").astype(str), name="date")
    wide = pd.DataFrame(rng.normal(100, 10, (14, 20)), dates, names)
    long = wide.reset_index().melt("date", var_name="store", value_name="sales")
    hours = wide.set_axis([f"{hour:02}:00" for hour in range(20)], axis=1)
    odd = pd.Timestamp("2023") + pd.to_timedelta(np.cumsum(2 ** rng.permutation(14)), "D")
    links = (matrix < matrix.stack().median()) & (matrix > 0)
    return {
        "--metric precomputed": [
            matrix.reset_index(),
            matrix.where(np.tri(20, dtype=bool)).reset_index(),
            pairs,
            pairs[pairs["a"] < pairs["b"]],
        ],
        "--transpose": [
            wide.reset_index(),
            wide.set_axis(range(2001, 2015)).rename_axis("year").reset_index(),
        ],
        "--by store": [long, long.sample(frac=0.95, random_state=seed)],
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


def doubts(frame):
    with in_command_line_words():
        return learn_recipe(frame, TableOptions(scale="auto")).table.doubts


@pytest.mark.parametrize("seed", range(2))
def test_one_line_names_the_option_and_only_where_the_values_show_it(seed):
    for option, frames in tables(seed).items():
        for at, frame in enumerate(frames):
            said = [doubt for doubt in doubts(frame) if doubt.startswith("This ")]
            assert [option in line for line in said if option] == [True] * bool(option), (
                option,
                at,
            )
            assert option or not said, at


def test_plain_numbers_that_are_distances():
    X = np.random.default_rng(0).normal(size=(20, 3))
    with pytest.warns(UserWarning, match="pass metric='precomputed'"):
        learn_recipe(cdist(X, X), TableOptions())


def misspelt(ending):
    rng = np.random.default_rng(0)
    names = [f"{word} {trade}{ending}" for word in WORDS for trade in TRADES] * 4
    cuts = rng.integers(1, 12, len(names))
    return pd.DataFrame({"firm": [n[:at] + n[at + 1 :] for n, at in zip(names, cuts, strict=True)]})


def test_misspelt_names_are_another_tools_job():
    assert any("record linkage" in doubt for doubt in doubts(misspelt(" and sons")))
    with pytest.raises(ValueError, match=r"No column.*'firm' looks like names.*record linkage"):
        doubts(misspelt("").assign(id=range(200)))
    assert not doubts(misspelt("").assign(sales=np.random.default_rng(0).normal(size=200)))


@pytest.mark.parametrize(
    "names", [[f"warehouse_{i}" for i in range(99)], [f"{w} {t}" for w in WORDS for t in TRADES]]
)
def test_codes_and_distinct_names_are_not_misspelt(names):
    with pytest.raises(ValueError, match=r"Give one a role\.$"):
        learn_recipe(pd.DataFrame({"firm": names}), TableOptions(scale="auto"))
