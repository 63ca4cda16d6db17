"""Text is decoded alike wherever its chunks end."""

import file_forms as forms
import pytest

from cvi_tune.tables.reading.source import as_utf8, utf8_chunks

TEXT = forms.delimited([forms.HEADER, *forms.ROWS])


def in_chunks(content, size):
    return [content[:400], *(content[at : at + size] for at in range(400, len(content), size))]


@pytest.mark.parametrize("size", [1, 7])
@pytest.mark.parametrize("form", [form for form in forms.TEXT_FORMS if form != "gzip"])
def test_chunks_may_end_anywhere(form, size):
    content, notes, whole_notes = forms.TEXT_FORMS[form](TEXT) + b"\xc3\x00", [], []
    text = b"".join(utf8_chunks(in_chunks(content, size), None, notes))
    assert (text, notes) == (as_utf8(content, None, whole_notes), whole_notes)


def test_a_byte_of_another_encoding_is_found_on_its_line():
    chunks = in_chunks(TEXT.encode() + b"\xff\n", 50)
    with pytest.raises(ValueError, match="invalid start byte on line 26"):
        list(utf8_chunks(chunks, "utf-8", []))


def test_an_encoding_needs_no_mark_but_must_be_one_of_text():
    assert as_utf8(TEXT.encode("utf-16-le"), "utf-16", []) == TEXT.encode()
    with pytest.raises(ValueError, match="not in hex"):
        as_utf8(b"61", "hex", [])
