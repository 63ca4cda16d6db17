"""Categories that follow from another are found among many, and in rare cells."""

import io

import numpy as np
import pandas as pd
import pytest

from cvi_tune import Recipe, read_table


def sources(frame):
    why = Recipe(scale="auto").fit(frame).columns_["why"]
    return why[why.str.startswith("it follows from ")].str.split().str[-1].to_dict()


def test_among_many_rare_flags_only_copies_and_coarser_ones_follow():
    rng = np.random.default_rng(0)
    flags = pd.DataFrame(rng.random((700, 80)) < 0.02).add_prefix("has_").astype(int)
    town = rng.integers(40, size=700)
    frame = flags.assign(
        same=flags["has_3"],
        opposite=1 - flags["has_5"],
        nearly=flags["has_7"].where(np.arange(700) != 1, 1 - flags["has_7"]),
        town=np.char.add("t", town.astype(str)),
        county=np.char.add("c", (town // 5).astype(str)),
        is_capital=town == 0,
    )
    expected = {"same": "has_3", "opposite": "has_5", "county": "town", "is_capital": "town"}
    assert sources(frame) == expected


def test_one_row_of_a_long_table_keeps_a_category_from_following():
    town = np.random.default_rng(0).integers(9, size=12_000)
    frame = pd.DataFrame({"town": np.char.add("t", town.astype(str)), "coast": town < 3})
    frame["north"] = (town > 5) ^ (np.arange(len(town)) == 1)
    assert sources(frame) == {"coast": "town"}


def test_a_table_that_was_edited_is_read_anew():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"size": rng.normal(size=150), "flag": rng.integers(2, size=150)})
    table = read_table(io.BytesIO(frame.to_csv(index=False).encode()))
    recipe = Recipe().fit(table)
    recipe.transform(table)
    table.data["flag"] = frame["flag"] = np.arange(150.0) % 2
    assert recipe.transform(table) == pytest.approx(recipe.transform(frame))
    assert Recipe().fit_transform(table) == pytest.approx(Recipe().fit_transform(frame))
