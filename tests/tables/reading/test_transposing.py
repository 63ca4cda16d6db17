"""--transpose, for a file with a column for each series."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import blobs
from sklearn.metrics import adjusted_rand_score as ari

from cvi_tune import read_table

X, KINDS = blobs(30, n_columns=6)
DATES = [f"2024-0{month}-01" for month in range(1, 7)]
WIDE = pd.DataFrame(X.T.round(2), columns=[f"shop {chr(97 + i // 9)}{i}" for i in range(30)])
DATED = WIDE.set_axis(DATES).rename_axis("date").reset_index()


def read(path):
    return read_table(path, transpose=True)


@pytest.mark.parametrize(
    ("write", "header"),
    [
        (lambda p: DATED.to_csv(p, index=False), DATES),
        (lambda p: DATED.to_csv(p), DATES),
        (lambda p: DATED.to_csv(p, index=False, sep=";", decimal=","), DATES),
        (lambda p: WIDE.set_axis(pd.to_datetime(DATES)).to_parquet(p), DATES),
        (
            lambda p: WIDE.set_axis(range(2019, 2025)).to_csv(p, index_label="year"),
            range(2019, 2025),
        ),
        (lambda p: WIDE.set_axis(pd.to_datetime(DATES)).to_excel(p, engine="xlsxwriter"), DATES),
        (lambda p: WIDE.to_csv(p, index=False), [f"row_{n}" for n in range(1, 7)]),
    ],
)
def test_each_column_becomes_a_named_row(tmp_path, write, header):
    write(tmp_path / "in")
    data = read(tmp_path / "in").data
    assert list(data) == ["series", *map(str, header)]
    assert data["series"].tolist() == list(WIDE)
    np.testing.assert_allclose(data.iloc[:, 1:], X.round(2))


def test_series_may_be_named_by_numbers(tmp_path):
    numbers = [str(7 + n * n) for n in range(30)]
    DATED.set_axis(["date", *numbers], axis=1).to_csv(tmp_path / "in", index=False)
    table = read(tmp_path / "in")
    assert (table.written("series").tolist(), list(table.data)[1:]) == (numbers, DATES)


def test_totals_are_no_series_and_no_step(tmp_path):
    frame = WIDE.set_axis(DATES).assign(Total=WIDE.sum(axis=1).to_numpy())
    pd.concat([frame, frame.sum().to_frame("Total").T]).to_csv(tmp_path / "in", index_label="date")
    table = read(tmp_path / "in")
    assert (list(table.data)[1:], table.totals) == (DATES, [32])


def test_search_assign_and_score_take_one_layout(cli):
    DATED.to_csv("in.csv", index=False)
    quick = "--algorithms", "kmeans", "--k", "2:4", "--save", "m.cvi"
    assert cli("search", "in.csv", "--transpose", "--labels", "out.csv", *quick)[0] == 0
    found = pd.read_csv("out.csv")
    assert found["series"].tolist() == list(WIDE)
    assert ari(KINDS, found["cluster"]) == 1

    DATED.iloc[::-1, :3].to_csv("new.csv", index=False)
    assert cli("assign", "m.cvi", "new.csv", "--transpose", "--labels", "again.csv")[0] == 0
    assert pd.read_csv("again.csv")["cluster"].tolist() == found["cluster"].tolist()[:2]

    kinds = pd.DataFrame(
        [["kind", *np.array(["north", "south", "west"])[KINDS]]], columns=list(DATED)
    )
    pd.concat([kinds, DATED]).to_csv("kinds.csv", index=False)
    _, out, _ = cli("score", "kinds.csv", "--transpose", "--label-column", "kind", "--json")
    assert (json.loads(out)["n_clusters"], json.loads(out)["columns"]) == (3, DATES)


def test_words_below_the_header_are_kept_and_titles_are_not(tmp_path):
    rows = ["Sales", "", "year,tea,coffee", "kind,leaf,bean", "2023,3.5,9.5", "2024,2.5,1.5"]
    (tmp_path / "in").write_text("\n".join(rows))
    table = read(tmp_path / "in")
    assert table.data.iloc[0].to_dict() == {
        "series": "tea",
        "kind": "leaf",
        "2023": 3.5,
        "2024": 2.5,
    }
    assert table.notes[0].startswith("Skipped 1 line of titles")
