"""Which columns and rows are clustered, and how they are scaled."""

import io

import numpy as np
import pandas as pd
import pytest

from cvi_tune import choose_measurements, read_table

N = 60


def choose(cells, header=True, **options):
    text = pd.DataFrame(cells).to_csv(index=False, header=header)
    return choose_measurements(read_table(io.BytesIO(text.encode())), **options)


def normal(seed, scale=1):
    return np.random.default_rng(seed).normal(0, scale, N).round(3)


def whole(seed, low, high):
    return np.random.default_rng(seed).integers(low, high + 1, N)


def test_every_column_left_out_has_its_reason():
    reasons = {
        "name": (["a", "b"] * 30, "text"),
        "seen": (["2024-01-31"] * N, "dates"),
        "version": ([3.5] * N, "constant"),
        "n": (np.arange(N), "row numbers or IDs"),
        "CustomerID": (whole(0, 10**5, 10**6), "row numbers or IDs"),
        "rare": ([1.5, 2.5, *[np.nan] * (N - 2)], "mostly empty"),
        "year": (whole(1, 2001, 2020), "codes with a few values"),
        "group": (whole(2, 1, 3), "codes with a few values"),
    }
    kept = {"x": normal(0), "number of visits": whole(3, 0, 900)}
    used = choose(kept | {name: column for name, (column, _) in reasons.items()})
    assert list(used.X) == list(kept)
    assert used.left_out == {name: reason for name, (_, reason) in reasons.items()}


@pytest.mark.parametrize("extra", [{}, {"age": whole(9, 18, 80)}])
def test_a_survey_is_clustered_on_its_ratings(extra):
    ratings = {f"q{i}": whole(i, 1, 5) for i in range(5)} | extra
    assert list(choose(ratings | {"id": np.arange(N), "year": whole(7, 2020, 2022)}).X) == list(
        ratings
    )


@pytest.mark.parametrize(
    ("columns", "header", "scale"),
    [
        ({"age": normal(0, 10), "weight": normal(1, 12)}, True, "standard"),
        ({"x": normal(0, 100), "y": normal(1)}, True, None),
        ({"length_mm": normal(0, 4), "width_mm": normal(1)}, True, None),
        ({"a": normal(0, 4), "b": normal(1)}, False, None),
        ({"a": normal(0, 400), "b": normal(1)}, False, "standard"),
        ({"age": normal(0, 10), "income": [1e9, *normal(1, 1000)[1:]]}, True, "robust"),
    ],
)
def test_scaling(columns, header, scale):
    assert choose(columns, header).scale == scale


def test_options_override():
    columns = {"id": np.arange(N), "a": [np.nan, *normal(0)[1:]], "b": normal(1), "c": ["x"] * N}
    assert list(choose(columns, columns=["ID", "b"]).X) == ["id", "b"]
    assert choose(columns, ignore=["a"]).X.shape == (N, 1)
    assert choose(columns, scale="none").scale is None
    assert choose(columns).dropped == {"missing values": [2]}
    assert choose(columns, missing="impute").X["a"].iloc[0] == np.median(normal(0)[1:])
    with pytest.raises(ValueError, match="'c' holds no numbers"):
        choose(columns, columns=["c"])
    with pytest.raises(ValueError, match="No column of measurements"):
        choose(columns, ignore=["a", "b"])


def test_penguins(data_folder):
    used = choose_measurements(read_table(data_folder / "files/penguins.csv"))
    assert list(used.X) == ["bill_length_mm", "bill_depth_mm", "flipper_length_mm", "body_mass_g"]
    assert (len(used.X), used.scale) == (342, "standard")
    assert used.dropped == {"missing values": [5, 273]}


def test_raw_penguins(data_folder):
    used = choose_measurements(read_table(data_folder / "files/penguins_raw.csv"))
    assert [name.split()[0] for name in used.X] == [
        "Culmen",
        "Culmen",
        "Flipper",
        "Body",
        "Delta",
        "Delta",
    ]
    assert used.left_out["Sample Number"] == "row numbers or IDs"
    assert used.left_out["Date Egg"] == "dates"
