"""Splitting delimited text into cells."""

import numpy as np
import pytest
from file_forms import VALUES, delimited, read

from cvi_tune import read_table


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
def test_quoted_cells_are_read_whole(end, note):
    rows = [["a", "b", "c", "note"], *([*row, note] for row in VALUES.tolist())]
    text = delimited(rows).rstrip() + end
    whole = read(text).data
    assert whole[["a", "b", "c"]].to_numpy() == pytest.approx(VALUES)
    assert set(whole["note"]) == {note}


def test_an_overlong_line_is_refused_below_the_head():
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


@pytest.mark.parametrize("later", ["ok", '"quoted, as it should be"'])
@pytest.mark.parametrize("line", [5, 301])
def test_a_quote_that_is_left_open_is_refused_in_a_large_file(line, later):
    lines = ["spend,visits,note", *["21.25,20.75,ok"] * 20_000]
    lines[line - 1] = '21.25,20.75,"big spender'
    lines[9000] = f"21.25,20.75,{later}"
    with pytest.raises(ValueError, match=f"near line {line} is never closed"):
        read("\n".join(lines))


def test_a_point_far_below_whole_numbers_is_not_taken_for_granted():
    text = "a;b\n" + "1;2,5\n" * 300 + "1.000;4\n"
    assert read(text).data["a"].iloc[-1] == 1000


@pytest.mark.filterwarnings("error")
def test_a_fault_is_found_where_pandas_starts_a_new_piece():
    rows = "a,b,c\n" + "1,2,3\n" * 2**18
    with pytest.raises(ValueError, match="Line 262146 has more"):
        read(f"{rows}1,2,3,4\n1,2,3\n")
    assert read(f"{rows}1,oops,3\n").strays == {"b": {262146: "oops"}}


@pytest.mark.parametrize(
    ("header", "row", "cells"),
    [
        ("place,size", "51.5;0.1,7", ["51.5;0.1", 7]),
        ("genes,size", "A|B,7", ["A|B", 7]),
        ("name;size", "Lee, Ann;7,5", ["Lee, Ann", 7.5]),
        ("width size", "1,5 7,5", [1.5, 7.5]),
    ],
)
def test_a_second_delimiter_may_be_as_steady_as_the_true_one(header, row, cells):
    assert read("\n".join([header, *[row] * 40])).data.iloc[-1].tolist() == cells


@pytest.mark.parametrize(
    ("text", "size"),
    [("size,x\n1.412,2\n", 1.412), ("size;x\n1,412;2\n850;3\n920;4\n", 1412)],
)
def test_a_cell_that_reads_both_ways_goes_by_its_file(text, size):
    assert read(text).data["size"].iloc[0] == size


def test_a_word_far_down_a_column_of_numbers_is_a_stray():
    rows = "".join(f"{row % 7},{'' if row < 35_000 else 0.25}\n" for row in range(40_000))
    table = read(f"a,b\n3,1.5\n{rows}few,0.5\n")
    assert table.strays == {"a": {40_003: "few"}}
    assert table.data.sum().tolist() == [3 + sum(row % 7 for row in range(40_000)), 1252]


def test_a_file_past_the_limit_is_refused_by_its_size(tmp_path):
    with open(tmp_path / "large.csv", "wb") as file:
        file.truncate(1_000_001)  # read, it would be refused as no text
    with pytest.raises(ValueError, match="--max-megabytes"):
        read_table(tmp_path / "large.csv", max_megabytes=1)


@pytest.mark.parametrize("n_short", [1, 60, 40_000])
def test_cells_that_the_first_rows_lack_are_read_again_as_written(n_short):
    table = read("a,b,c,d\n" + "1.5,2.5\n" * n_short + "1.5,2.5,3.50,4.50\n" * 70, header=True)
    written = table.as_written(["a", "c"])
    assert written["c"].tolist() == [""] * n_short + ["3.50"] * 70
