"""--labels gives back every row and cell as it was, in each format."""

import csv
import datetime
import io
import json
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow
import pytest
from file_forms import delimited
from helpers import blobs
from pyarrow import parquet

from cvi_tune import read_table

X = blobs(63)[0][[*range(60), 60, 60, 61]].round(3)
ROWS = [[f"{row:03}", f"café {row}", f"{x:.3f}", f"{y:.3f}"] for row, (x, y) in enumerate(X)]
ROWS[0][1] = "=1+1"
ROWS[1][1] = "-2+3"
ROWS[2][2] = "n/a"
ROWS[5][2:] = ["9999.000", "-9999.000"]
HEADER = ["id", "@cluster", "x", "y"]
QUICK = ("--algorithms", "kmeans", "--k", "2:4", "--missing", "drop")


@pytest.fixture(autouse=True)
def _input(tmp_path):
    (tmp_path / "in.csv").write_text(delimited([["Title"], HEADER, *ROWS]), encoding="utf-8")


def test_csv_holds_every_row_as_it_was(cli):
    assert cli("search", "in.csv", "--labels", "out.csv", *QUICK)[0] == 0
    header, *rows = csv.reader(io.StringIO(Path("out.csv").read_text("utf-8-sig")))
    assert header == ["id", "'@cluster", "x", "y", "cluster"]
    assert [rows[0][1], rows[1][1]] == ["'=1+1", "'-2+3"]
    assert [row[:4] for row in rows[2:]] == ROWS[2:]
    labels = [row[4] for row in rows]
    assert (labels[2], labels[5]) == ("", "-1")
    assert [labels.count(cluster) for cluster in "012"] == [22, 21, 18]


def test_excel_keeps_text_as_text_and_numbers_as_numbers(cli):
    assert cli("search", "in.csv", "--labels", "out.xlsx", *QUICK)[0] == 0
    rows = list(openpyxl.load_workbook("out.xlsx").active.iter_rows(min_row=2))
    assert (rows[0][1].value, rows[0][1].data_type) == ("=1+1", "s")
    assert [cell.value for cell in rows[5]] == ["005", "café 5", 9999, -9999, -1]
    assert (rows[2][2].value, rows[2][4].value) == ("n/a", None)


def test_parquet_and_a_second_pass(cli):
    assert cli("search", "in.csv", "--labels", "out.parquet", *QUICK)[0] == 0
    table = pd.read_parquet("out.parquet")
    assert table["id"].tolist() == [row[0] for row in ROWS]
    assert table["y"].tolist() == [float(row[3]) for row in ROWS]
    assert table["cluster"].isna().tolist() == [row == 2 for row in range(63)]
    scored = json.loads(cli("score", "out.parquet", "--label-column", "cluster", "--json")[1])
    assert scored["n_clusters"] == 3
    assert cli("search", "out.parquet", "--labels", "again.csv", *QUICK)[0] == 0
    again = pd.read_csv("again.csv")
    assert again["cluster"].equals(again["cluster_new"])


def test_parquet_columns_come_back_with_their_types_and_values(cli):
    n = len(X)
    given = pyarrow.table(
        {
            "x": X[:, 0].astype("float32"),
            "y": X[:, 1],
            "id": [None, *(2**60 + 7 * i for i in range(1, n))],
            " price ": [Decimal(i) / 100 + 10**17 for i in range(n)],
            "day": [datetime.date(1600 + i, 1, 2) for i in range(n)],
            "tags": [["a", str(i)] for i in range(n)],
        }
    )
    parquet.write_table(given, "in.parquet")
    for output in ("out.parquet", "out.csv", "out.xlsx"):
        assert cli("search", "in.parquet", "--columns", "x,y", "--labels", output, *QUICK)[0] == 0
    assert (
        parquet.read_table("out.parquet").drop("cluster").equals(parquet.read_table("in.parquet"))
    )
    expected = [str(2**60 + 7), "100000000000000000.01", "1601-01-02"]
    assert Path("out.csv").read_text().splitlines()[2].split(",")[2:5] == expected
    assert [c.value for c in openpyxl.load_workbook("out.xlsx").active[3][2:5]] == expected


def test_long_ids_in_json_keep_their_digits(cli):
    frame = pd.DataFrame(X, columns=["x", "y"]).assign(id=2**60 + np.arange(len(X)))
    frame.to_json("in.jsonl", orient="records", lines=True)
    assert cli("search", "in.jsonl", "--columns", "x,y", "--labels", "o.parquet", *QUICK)[0] == 0
    assert pd.read_parquet("o.parquet")["id"].tolist() == list(range(2**60, 2**60 + len(X)))


@pytest.mark.parametrize("row", [0, 250])
@pytest.mark.parametrize("text", ["a, b " * 40_000 + "c", "😀" * 17_000], ids=["long", "emoji"])
def test_a_long_cell_is_kept_whole_or_refused(cli, row, text):
    frame = pd.DataFrame(blobs(300)[0], columns=["x", "y"]).assign(note="short")
    frame.loc[row, "note"] = text
    frame.to_csv("long.csv", index=False)
    assert cli("search", "long.csv", "--labels", "out.csv", *QUICK)[0] == 0
    assert pd.read_csv("out.csv")["note"][row] == text
    assert f"(line {row + 2}) is too large" in cli("search", "long.csv", "--labels", "o.xlsx")[2]


def test_python_adds_columns_by_position_or_by_line(tmp_path):
    table = read_table(io.BytesIO(b"id,x\n007,1.50\n008,2.5\n"))
    table.write(tmp_path / "o.csv", {"cluster": np.array([1, 0]), "x": pd.Series({3: 7})})
    lines = (tmp_path / "o.csv").read_text().splitlines()
    assert lines == ["id,x,cluster_new,x_new", "007,1.50,1,", "008,2.5,0,7"]
    with pytest.raises(ValueError, match=r"End it in \.csv"):
        table.write(tmp_path / "o.doc")


@pytest.mark.parametrize(("suffix", "delimiter"), [(".csv", ","), (".tsv", "\t")])
def test_no_text_splits_its_cell_or_its_row(tmp_path, suffix, delimiter):
    texts = ["a\rb", "a\nb", 'say "a"', "a,b", "a\tb", ""]
    pd.DataFrame({"text": texts}).to_parquet(tmp_path / "in.parquet")
    read_table(tmp_path / "in.parquet").write(tmp_path / f"out{suffix}")
    with open(tmp_path / f"out{suffix}", newline="") as file:
        assert list(csv.reader(file, delimiter=delimiter)) == [[text] for text in ["text", *texts]]
