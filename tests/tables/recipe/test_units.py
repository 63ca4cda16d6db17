"""A unit is settled for its column as a whole."""

import numpy as np
import pandas as pd
import pytest
from preparing import prepared


def learnt(cells, n_rows=60):
    return prepared(pd.DataFrame({"size": np.resize(cells, n_rows)}))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["450k", "1.2m", "2.5m"], [45e4, 12e5, 25e5]),
        (["450K", "1.2 m", "2b"], [45e4, 12e5, 2e9]),
        (["$450k", "1.2m", "$2b"], [45e4, 12e5, 2e9]),
        (["300 B", "1.2 KB", "2.5 KB"], [0.3, 1.2, 2.5]),
        (["300 bytes", "4K", "2M", "3 KB"], [0.3, 4, 2000, 3]),
        (["30m", "45m", "2h"], [30, 45, 120]),
        (["1.2m", "1.5m", "1.8m"], [1.2, 1.5, 1.8]),
        (["800m", "1500m", "5k"], [800, 1500, 5000]),
        (["800m", "900m", "2 km"], [800, 900, 2000]),
        (["1.2B", "3B", "450M"], [12e8, 3e9, 45e7]),
    ],
)
def test_a_letter_means_what_its_column_shows(cells, values):
    found = learnt(cells)
    assert found.cells[: len(values), 0] == pytest.approx(values)
    for cell, value in zip(cells, values, strict=True):
        assert found.read(pd.DataFrame({"size": [cell]}))[0, 0] == pytest.approx(value)


def test_one_cell_among_many_settles_it():
    read = learnt([*(f"{1 + n % 9}m" for n in range(4999)), "450k"], 5000).cells
    assert read[[0, -1], 0].tolist() == [1e6, 45e4]
