"""A file as people save it gives what a clean one does, or a message that names the cause."""

import csv
import gzip
import io
import json
import pickle
from pathlib import Path

import file_forms as forms
import numpy as np
import openpyxl
import pandas as pd
import pyarrow
import pytest
from file_forms import HEADER, MEASURED, ROWS, TEXT_FORMATS, VALUES, delimited, read, saved
from helpers import blobs
from pyarrow import parquet

from cvi_tune import ClusterSearch, read_table

TABLE = [HEADER, *ROWS]
FORMATS = [*TEXT_FORMATS, "xlsx"]


def measurements(table):
    return table.data.drop(table.totals).rename(columns=str.lower)[MEASURED].to_numpy()


def assert_clean(content, **options):
    table = read(content, **options)
    assert table.strays == {}
    assert measurements(table) == pytest.approx(VALUES, rel=1e-12)


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("form", forms.CELL_FORMS)
def test_cell_forms(kind, form):
    assert_clean(saved(kind, forms.CELL_FORMS[form](TABLE)))


@pytest.mark.parametrize("kind", [kind for kind in FORMATS if kind != "jsonl"])
@pytest.mark.parametrize("form", forms.LAYOUT_FORMS)
def test_layout_forms(kind, form):
    assert_clean(saved(kind, forms.LAYOUT_FORMS[form](TABLE)))


@pytest.mark.parametrize("kind", TEXT_FORMATS)
@pytest.mark.parametrize("form", forms.TEXT_FORMS)
def test_text_forms(kind, form):
    assert_clean(forms.TEXT_FORMS[form](TEXT_FORMATS[kind](TABLE)))


def test_a_table_can_be_pickled_with_its_cells_as_written(tmp_path):
    (tmp_path / "prices.csv").write_text("item,price\na,1.50\nb,2.00\n")
    table = pickle.loads(pickle.dumps(read_table(tmp_path / "prices.csv")))
    assert table.data["price"].tolist() == [1.5, 2]
    assert table.written("price").tolist() == ["1.50", "2.00"]


def as_parquet():
    return pd.DataFrame(ROWS, columns=HEADER).to_parquet()


def npy(array):
    content = io.BytesIO()
    np.save(content, array)
    return content.getvalue()


NOTES = [["Read me"], ["Collected in", 2020]]
OTHER_FORMS = {
    "all quoted": delimited(TABLE, quoting=csv.QUOTE_ALL),
    "space after the comma": delimited(TABLE).replace(",", ", "),
    "sep line": "sep=;\n" + delimited(TABLE, ";"),
    "pipes": delimited(TABLE, "|"),
    "colour codes": delimited(TABLE).replace("Café 0", "\x1b[31mCafé\x1b[0m"),
    "row names from R": delimited([HEADER[1:], *ROWS], " ", quoting=csv.QUOTE_NONNUMERIC),
    "json array": json.dumps(
        [dict(zip(HEADER, r, strict=True)) for r in ROWS], default=str, indent=1
    ),
    "json escapes": forms.json_lines(TABLE, ensure_ascii=True),
    "json trailing comma": forms.json_lines(TABLE).replace("}\n", "},\n"),
    "json missing key": forms.json_lines(TABLE).replace('"name": "Café 0", ', ""),
    "json null text": forms.json_lines(TABLE).replace('"Café 0"', "null"),
    "notes sheet first": forms.workbook(notes=NOTES, data=TABLE),
    "notes sheet last": forms.workbook(data=TABLE, notes=NOTES),
    "parquet": as_parquet(),
    "gzipped parquet": gzip.compress(as_parquet()),
    "npy with names": npy(np.rec.fromarrays(VALUES.T.astype(">f8"), names=MEASURED)),
}


@pytest.mark.parametrize("form", OTHER_FORMS)
def test_other_forms(form):
    assert_clean(OTHER_FORMS[form])


NUMBERS = VALUES.tolist()
HEADERLESS = {
    "npy": npy(VALUES),
    "csv": delimited(NUMBERS),
    "padded": "".join("".join(f"{v:14}" for v in row) + "\n" for row in NUMBERS),
    "decimal commas": delimited(NUMBERS, ";").replace(".", ","),
    "decimal commas and spaces": delimited(NUMBERS, " ").replace(".", ","),
    "json lists": "".join(f"{row}\n" for row in NUMBERS),
    "xlsx": forms.workbook(data=NUMBERS),
    "numbers for names": pd.DataFrame(VALUES).to_csv(index=False),
}


@pytest.mark.parametrize("form", HEADERLESS)
def test_bare_numbers(form):
    assert read(HEADERLESS[form]).data.to_numpy() == pytest.approx(VALUES)


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize("spelling", ["", "NA", "n/a", "NaN", "null", "-", "?", "#DIV/0!", "inf"])
def test_spellings_of_missing(kind, spelling):
    table = read(saved(kind, forms.one_cell("income", lambda _: spelling)(TABLE)))
    expected = VALUES.copy()
    expected[0, 0] = np.nan
    assert measurements(table) == pytest.approx(expected, nan_ok=True)
    assert table.strays == {}


@pytest.mark.parametrize("kind", FORMATS)
def test_a_stray_word_is_reported_with_its_line(kind):
    table = read(saved(kind, forms.one_cell("income", "about {}".format)(TABLE)))
    assert table.strays == {"income": {1 if kind == "jsonl" else 2: f"about {ROWS[0][3]}"}}
    where = {"jsonl": "line 1", "xlsx": "row 2"}.get(kind, "line 2")
    assert f"'about {ROWS[0][3]}' on {where}." in table.stray_notes()[0]


def far_off_cell():
    book = openpyxl.Workbook()
    content = io.BytesIO()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"", {}, "empty"),
        (b"a,b\n", {}, "no rows"),
        (forms.workbook(data=[HEADER]), {}, "no rows"),
        (b"a;b\n1,234;7\n5,678;8\n", {}, "'1,234' in column 'a' .line 2.*--decimal"),
        (b"a;b\n1.234;7\n5.678;8\n", {}, "--decimal"),
        (b"a,b\n1.5,2.5\n1.5,2.5\n1,5,2.5\n1.5,2.5\n", {}, "Line 4 has more"),
        (b"a,b\n" + b"1.5,2.5\n" * 300 + b"1,5,2.5\n", {}, "Line 302 has more"),
        (b"a,b\n1,5,2\n3,5,4\n6,1,1\n", {}, "Line 2 has more"),
        (b'a,b\n1,2\n3,"4\n5,6\n', {}, "never closed"),
        (b'{"a": 1}\n{"a": 2,}\n', {}, "Line 2 is not valid JSON"),
        (forms.workbook(one=TABLE, two=TABLE), {}, "Several sheets.*--sheet"),
        (forms.workbook(one=TABLE), {"sheet": "two"}, "no sheet 'two'"),
        (forms.workbook(one=TABLE)[:500], {}, "not a readable workbook"),
        (as_parquet()[:500], {}, "damaged"),
        (gzip.compress(b"1,2\n" * 99)[:25], {}, "damaged"),
        (npy(np.array([{}])), {}, "not a table"),
        (npy(np.zeros((2, 2, 2))), {}, "not a table"),
        (bytes(range(256)) * 4, {}, "known format"),
        (npy(np.eye(3)).replace(b"(3, 3), }" + b" " * 12, b"(3, 3000000000000), }"), {}, "a table"),
        (gzip.compress(npy(np.eye(400))), {"max_megabytes": 1}, "--max-megabytes"),
        (npy(np.eye(11)), {"max_rows": 10}, "--max-rows"),
        (b'[{"a": 1}, {"a": }]', {}, "not valid JSON"),
        (b"1,2\n", {"decimal": ";"}, "decimal must be"),
        (b"1,2\n", {"delimiter": "::"}, "one character"),
        (b"a,b\n1,2\n3,4\n5,6\n", {"transpose": True, "max_columns": 2}, "With --transpose"),
        (b"day\nMon\nTue\n", {"transpose": True}, "a column for each series"),
        (b"1,2\n" * 11, {"max_rows": 10}, "--max-rows"),
        (as_parquet(), {"max_columns": 6}, "--max-columns"),
        (gzip.compress(b"1,2\n" * 10**6), {"max_megabytes": 1}, "--max-megabytes"),
        (far_off_cell(), {}, "--max-megabytes"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_cause(content, options, message):
    with pytest.raises(ValueError, match=message):
        read(content, **options)


def test_options_settle_what_is_ambiguous():
    assert read("a;b\n1,234;7\n", decimal=",").data["a"].tolist() == [1.234]
    assert read("a;b\n1,234;7\n", decimal=".").data["a"].tolist() == [1234]
    assert list(read("вес,рост\n1,2\n".encode("cp1251"), encoding="cp1251").data) == ["вес", "рост"]
    assert list(read("450,550\n1,2\n3,4\n", header=True).data) == ["450", "550"]
    assert_clean(forms.workbook(one=NUMBERS, two=TABLE), sheet="two")
    assert_clean(forms.workbook(one=NUMBERS, two=TABLE), sheet="2")


@pytest.mark.parametrize("name", ["in.parquet", "in.csv"])
def test_a_frames_index_is_not_clustered(cli, name):
    frame = pd.DataFrame(blobs(63)[0], np.random.default_rng(0).permutation(500)[:63], ["x", "y"])
    (frame.to_csv if name.endswith("csv") else frame.to_parquet)(name)
    out = cli("search", name, "--json", "--algorithms", "kmeans", "--k", "2:4")[1]
    assert json.loads(out)["columns"] == ["x", "y"]
    roles = ClusterSearch("kmeans", k=3).fit(read_table(name)).columns_["role"]
    assert roles.index[roles == "measurement"].tolist() == ["x", "y"]


def test_parquet_counts_a_repeated_text_in_full(cli):
    parquet.write_table(
        pyarrow.table({"x": range(3000), "note": ["z" * 2000] * 3000}), "in.parquet"
    )
    assert Path("in.parquet").stat().st_size < 10**5
    assert "--max-megabytes" in cli("search", "in.parquet", "--max-megabytes", "1")[2]


@pytest.mark.filterwarnings("error")
def test_a_workbook_is_read_with_no_warning():
    assert_clean(forms.workbook(notes=NOTES, data=TABLE))


@pytest.mark.parametrize(
    ("cell", "kind", "text"),
    [
        (1, pyarrow.time64("ns"), "00:00:00.000000001"),
        (2**31 - 1, pyarrow.date32(), "2147483647"),
        ([1], pyarrow.list_(pyarrow.time64("ns")), "00:00:00.000000001"),
    ],
)
def test_a_parquet_column_that_python_cannot_hold_is_text(tmp_path, cell, kind, text):
    given = pyarrow.table({"x": [1.5, 2.5], "at": pyarrow.array([cell] * 2, kind)})
    parquet.write_table(given, tmp_path / "in.parquet")
    table = read_table(tmp_path / "in.parquet")
    assert table.data["x"].tolist() == [1.5, 2.5]
    assert text in table.data["at"].iloc[0]
    table.write(tmp_path / "out.parquet")
    assert parquet.read_table(tmp_path / "out.parquet").equals(given)


def test_a_triangle_of_distances_needs_no_option():
    table = read("4\nant\nbee 1.5\ncat 7.0 6.5\ndog 7.5 8.0 1.0\n")
    assert table.data.iloc[-1][["column_1", "ant", "bee", "cat"]].tolist() == ["dog", 7.5, 8, 1]
    labels = ClusterSearch("average", k=2, metric="precomputed").fit(table).labels_
    assert labels[0] == labels[1] != labels[2] == labels[3]


def test_rows_that_happen_to_shrink_are_no_triangle():
    assert read("a,b,c\n1,2,3\n4,5\n6\n").data["a"].tolist() == [1, 4, 6]
    assert read("a,b,c\n0,2,3\n0,5\n0\n").data["c"].tolist() == [3, 5, 0]
