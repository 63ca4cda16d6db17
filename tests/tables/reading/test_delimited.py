"""Splitting delimited text into cells, by Arrow and by pandas."""

import numpy as np
import pandas as pd
import pytest
from file_forms import VALUES, delimited, read


@pytest.mark.parametrize(
    ("odd", "row"),
    [("NA,2.5", [np.nan, 2.5]), ("oops,2.5", [np.nan, 2.5]), ("7", [7, np.nan]), ("\n7,8", [7, 8])],
)
def test_an_odd_line_far_down_a_plain_table(odd, row):
    data = read("a,b\n" + "0.5,1.5\n" * 300 + f"{odd}\n").data
    assert np.array_equal(data.iloc[-1], row, equal_nan=True)
    assert (len(data), data.index[-1]) == (301, 302 + odd.count("\n"))


@pytest.mark.parametrize("end", ["", "\n"])
@pytest.mark.parametrize("note", ["plain", "two\nlines", '5" disk'])
def test_both_parsers_read_alike(monkeypatch, end, note):
    rows = [["a", "b", "c", "note"], *([*row, note] for row in VALUES.tolist())]
    text = delimited(rows).rstrip() + end
    whole = read(text).data
    monkeypatch.setattr("cvi_tune.tables.reading.delimited_parsers._LEAST_BYTES_FOR_ARROW", 0)
    pd.testing.assert_frame_equal(read(text).data, whole)
    assert whole[["a", "b", "c"]].to_numpy() == pytest.approx(VALUES)
    assert set(whole["note"]) == {note}


def test_an_overlong_line_is_refused_in_a_large_file(monkeypatch):
    monkeypatch.setattr("cvi_tune.tables.reading.delimited_parsers._LEAST_BYTES_FOR_ARROW", 0)
    with pytest.raises(ValueError, match="Line 302 has more"):
        read("a,b\n" + "1.5,2.5\n" * 300 + "1,5,2.5\n")


def test_one_column():
    for text in ("size\n1,5\n2,25\n3\n", "1.5\n2.25\n3\n", "body size\n1.5\n2.25\n3\n"):
        assert read(text).data.to_numpy().tolist() == [[1.5], [2.25], [3]]


def test_lines_are_counted_through_titles_and_broken_cells():
    text = (
        'Title\n\nnote,x\n"a\nb",1.5\n'
        + "c,2.5\n" * 300
        + "\nd,oops\ne,1,000.5\n".replace("1,000.5", '"1,000.5"')
    )
    table = read(text)
    assert table.strays == {"x": {307: "oops"}}
    assert table.data["x"].iloc[-1] == 1000.5
