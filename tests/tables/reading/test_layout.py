"""Finding the header among titles and units."""

import pytest
from file_forms import read


def test_names_are_told_from_titles_and_units():
    for above in ("Sales report 2024\nx y", "Sales report\n\nx y", "x y\nmetres seconds"):
        assert list(read(f"{above}\n1.5 2\n3.5 4\n5.5 6\n").data) == ["x", "y"]
    assert "--header" in read("450,550\n1,2\n3,4\n").notes[0]


def test_a_first_row_that_counts_up_names_the_columns():
    assert list(read("shop,2019,2020\na,1.5,2.5\nb,3.5,1.5\n").data) == ["shop", "2019", "2020"]
    assert len(read("a,2019,2020\nb,2020,2021\nc,3.5,1.5\nd,2021,2022\n").data) == 4


def test_a_row_with_every_number_missing_is_not_taken_for_units():
    assert read("name,x,y\na,NA,NA\nb,1.5,2.5\nc,3.5,4.5\n").data["name"].tolist() == list("abc")


@pytest.mark.parametrize("delimiter", [",", ";", "\t", " "])
@pytest.mark.parametrize("names", [["42", "365", "K0X", "K1X", "K2X"], list("12345")])
def test_a_header_may_lack_a_cell_for_the_row_names_as_in_r(delimiter, names):
    rows = [f"{name} item{name} alpha 1{name[-2:-1]}.25 7.5" for name in names]
    text = "\n".join(["title family spend visits", *rows]).replace(" ", delimiter)
    data = read(text).data
    assert list(data) == ["column_1", "title", "family", "spend", "visits"]
    assert data["visits"].tolist() == [7.5] * 5
