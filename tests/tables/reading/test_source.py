"""Bytes become text in the encoding that is given, or else in the one that they show."""

import file_forms as forms
import pytest
from file_forms import read

TEXT = forms.delimited([forms.HEADER, *forms.ROWS])


def test_a_byte_of_another_encoding_is_found_on_its_line():
    with pytest.raises(ValueError, match="invalid start byte on line 26"):
        read(TEXT.encode() + b"\xff\n", encoding="utf-8")


def test_an_encoding_needs_no_mark_but_must_be_one_of_text():
    assert read(TEXT.encode("utf-16-le"), encoding="utf-16").data["name"].iloc[0] == "Café 0"
    with pytest.raises(ValueError, match="not in hex"):
        read(b"61", encoding="hex")


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_wide_unicode_is_told_in_any_script(encoding):
    data = read(("имя\t重量\n" + "Иван\t15\n" * 900).encode(encoding)).data
    assert data.iloc[-1].to_dict() == {"имя": "Иван", "重量": 15}


def test_a_stray_byte_is_windows_1252_and_spoils_no_other_cell():
    table = read("name,price\nCafé,1.5\n".encode() + "Zoë,£2.5\n".encode("cp1252"))
    assert table.data.to_numpy().tolist() == [["Café", 1.5], ["Zoë", 2.5]]
    assert "not UTF-8 (first on line 3)" in table.notes[0]


@pytest.mark.parametrize(
    ("encoding", "name"),
    [("cp1251", "Её Иван"), ("cp1250", "Łódź"), ("cp1252", "Zoë"), ("gbk", "毛数据")],
)
def test_a_guessed_encoding_is_written_back_as_it_came(tmp_path, encoding, name):
    lines = [f"x,{name}", f"1.5,{name} 0", f"2.5,{name} 1"]
    read("\n".join(["Title", *lines]).encode(encoding)).write(tmp_path / "o.csv", {"k": [0, 1]})
    written = (tmp_path / "o.csv").read_text(encoding).splitlines()
    assert written == [f"{line},{added}" for line, added in zip(lines, "k01", strict=True)]
