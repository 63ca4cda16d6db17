"""A table's rows with added columns, as CSV, Excel or Parquet."""

import codecs
import contextlib
import csv
import datetime
import io
import os
import re
import tempfile
import traceback
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import IO, Any

import numpy as np
import pandas as pd

from ...output.files import check_table_suffix, whole_file
from ..table import Table
from .escaping import escaped, is_plain_text
from .frames import TableError, frame_of
from .numbers import shapes_of
from .options import BLOCK_BYTES
from .totals import Blocks

_Labelled = Iterable[tuple[Table, Any]]  # each block, with the columns that are added to it
_EXCEL_ROWS = 1_048_575
_EXCEL_COLUMNS = 16_381  # beside the added ones
_EXCEL_CELL = 32_767
_EXCEL_TIMES = {
    datetime.datetime: "yyyy-mm-dd hh:mm:ss",
    datetime.date: "yyyy-mm-dd",
    datetime.time: "hh:mm:ss",
}
_EXACT = 1e15  # below which a float keeps every digit of a whole number
# A number would lose a part of each of these: 007, +4477, 45%, 2E2, or a seventeenth digit.
_FRAGILE = re.compile(r"0\d+|\+.*|.*%.*|\d+E\d+|-?\d{16,}")
_UNITS = ("D", "s", "ms", "us")  # to which a time may be spelt
_WITH_GAPS = {"i": "Int64", "b": "boolean"}


def check_table_path(path: Path, table: Table) -> None:
    """Refuse a path whose ending names no format, or one that cannot hold the table."""
    check_table_suffix(path)
    if path.suffix.lower() != ".xlsx":
        return
    if len(table.data) > _EXCEL_ROWS or len(table.kinds) > _EXCEL_COLUMNS:
        raise TableError("The table is too large for Excel. Use .csv or .parquet.")
    for name, column in table.cells.items():
        for line, cell in [("1", name), *(column.items() if column.dtype.kind == "O" else ())]:
            # Excel counts UTF-16 units, of which an emoji has two.
            if len(str(cell).encode("utf-16-le", "surrogatepass")) > 2 * _EXCEL_CELL:
                raise TableError(
                    f"A cell of column {name[:40]!r} ({table.row_word} {line}) is too large for "
                    f"Excel, which holds {_EXCEL_CELL:,} characters. Use .csv or .parquet."
                )


def write_blocks(
    path: Path, labelled: _Labelled, blocks: Blocks, measured: Collection[Any]
) -> None:
    """Write each block with its added columns, as :meth:`Table.write` does one.

    ``blocks`` gives the same blocks beforehand, to settle one form for each column.
    """
    check_table_suffix(path)
    aligned = ((table, _aligned(added, table)) for table, added in labelled)
    suffix = path.suffix.lower()
    with whole_file(path) as draft:
        if suffix == ".xlsx":  # which takes the file as one block
            [(table, added)] = aligned
            _write_excel(draft, table, added, measured)
        elif suffix == ".parquet":
            _write_parquet(draft, aligned, _number_types(blocks, measured))
        else:
            _write_delimited(draft, aligned, blocks, measured)


def _aligned(added: Any, table: Table) -> pd.DataFrame:
    """Return the added columns with a row for each of the table's, under names that it lacks."""
    columns = {}
    for name, values in dict(added).items():
        column = values if isinstance(values, pd.Series) else pd.Series(values, table.data.index)
        columns[name] = column.astype(_WITH_GAPS.get(column.dtype.kind, column.dtype))
    ending = ""
    while any(f"{name}{ending}" in table.kinds for name in columns):
        ending += "_new"
    return pd.DataFrame(columns, table.data.index).add_suffix(ending)


def _write_delimited(
    path: Path, labelled: _Labelled, blocks: Blocks, measured: Collection[Any]
) -> None:
    finest = _finest_times(blocks)
    is_ascii = is_utf8 = True
    with open(path, "w+b") as file:
        for table, added in labelled:
            if {table.marks.get(table.match(name)) for name in measured} - {None} == {","}:
                for name in added.select_dtypes(float):
                    added[name] = added[name].map(_with_comma, na_action="ignore")
            if table.undecoded:  # its encoding is a guess, so its bytes go back as they came
                positions = [table.positions[name] for name in table.kinds]
                cells = table.undecoded().take(positions, axis=1).loc[table.data.index]
                is_utf8 = False
            else:
                cells = table.verbatim()
            columns = [_for_csv(column, finest) for _, column in [*cells.items(), *added.items()]]
            if not file.tell():
                for name, texts in zip([*cells, *added], columns, strict=True):
                    texts.insert(0, _cell_for_csv(name))
            usual = ";" if table.delimiter == ";" else ","
            text = _delimited(columns, "\t" if path.suffix.lower() == ".tsv" else usual)
            is_ascii &= text.isascii()
            file.write(text.encode(errors="surrogateescape"))
        if is_utf8 and not is_ascii:  # Excel needs the mark, but it trips other programs
            _put_before(file, codecs.BOM_UTF8)


def _delimited(columns: list[list[str]], delimiter: str) -> str:
    """Join columns of text into lines."""
    lines: list[str] = []
    # Only with its own ending does the writer quote a cell that holds a lone carriage return.
    writer = csv.writer(SimpleNamespace(write=lines.append), delimiter=delimiter)
    writer.writerows(zip(*columns, strict=True))
    return "".join([line.removesuffix("\r\n") + os.linesep for line in lines])


def _with_comma(number: float) -> str:
    return str(number).replace(".", ",")


def _put_before(file: IO[bytes], start: bytes) -> None:
    """Move a file's content up in place, from its end, to make room for a new start."""
    end = file.tell()
    for position in reversed(range(0, end, BLOCK_BYTES)):
        file.seek(position)
        chunk = file.read(min(BLOCK_BYTES, end - position))
        file.seek(position + len(start))
        file.write(chunk)
    file.seek(0)
    file.write(start)


def _for_csv(column: pd.Series, finest: dict[Any, pd.Series]) -> list[str]:
    if column.dtype.kind == "O":
        cells = column.tolist()
        if is_plain_text(cells):
            return cells
        texts = np.array(list(map(_cell_for_csv, cells)), object)
    else:
        spelt = pd.concat([column, finest[column.name]]) if column.name in finest else column
        texts = spelt.astype(str).to_numpy(object)[: len(column)]
    return np.where(column.isna(), "", texts).tolist()


def _cell_for_csv(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < _EXACT:
        return str(int(cell))  # a workbook's 12 is read as 12.0
    return str(escaped(cell))


def _finest_times(blocks: Blocks) -> dict[Any, pd.Series]:
    """Return, for each column of times, some that take as many digits as any other.

    pandas spells all of such a column to one precision, unless it has a time zone.
    """
    finest: dict[Any, pd.Series] = {}
    for table in blocks():
        for name, column in table.cells.select_dtypes(["datetime", "timedelta"]).items():
            times = pd.concat([finest.get(name), column.dropna()])
            finest[name] = pd.concat([times[times.dt.floor(unit) != times][:1] for unit in _UNITS])
        if not finest:
            break
    return finest


def _lossless_numbers(table: Table, measured: Collection[Any]) -> list[Any]:
    """Return the columns of a text file that lose nothing of their meaning as numbers."""
    if not table.delimiter:
        return []
    cells = table.verbatim(table.numeric)
    used = set(map(table.match, measured))

    def is_lossless(name: Any) -> bool:
        numbers = table.numbers(name)
        is_read = ~np.isnan(numbers)
        texts = cells[name].to_numpy(object)[is_read].tolist()
        if any(_FRAGILE.fullmatch(shape.strip()) for shape in set(shapes_of(texts))):
            return False
        mark = table.marks.get(name, ".")
        # 1.10 may be a version.
        return name in used or all(
            text.strip().replace(mark, ".") in (repr(value), f"{value:.15g}")
            for text, value in dict(zip(texts, numbers[is_read].tolist(), strict=True)).items()
        )

    return list(filter(is_lossless, table.numeric))


def _number_types(blocks: Blocks, measured: Collection[Any]) -> dict[Any, str]:
    """Return the type of each column of a text file that every block can hold as numbers."""
    types: dict[Any, str] = {}
    texts = set()
    for table in blocks():
        if table.totals or not table.delimiter:
            return {}
        lossless = set(_lossless_numbers(table, measured)) - table.strays.keys()
        texts |= table.kinds.keys() - lossless
        for name in lossless:
            numbers = table.data[name]
            is_whole = not ((numbers % 1 > 0) | (numbers.abs() >= _EXACT)).any()
            types[name] = types.get(name, "Int64") if is_whole else "float64"
    return {name: types[name] for name in types.keys() - texts}


def _write_parquet(path: Path, labelled: _Labelled, types: dict[Any, str]) -> None:
    import pyarrow
    from pyarrow import parquet

    file = None
    with contextlib.ExitStack() as closing:
        for table, added in labelled:
            arrow = table.arrow
            if arrow is None:
                arrow = _as_arrow(table, added, types)
            else:  # the input's own columns, so that no type or value can change
                for name, column in added.reindex(table.cells.index).items():
                    kind = pyarrow.string() if column.dtype.kind == "O" else None
                    arrow = arrow.append_column(name, pyarrow.array(column, kind, from_pandas=True))
            file = file or closing.enter_context(parquet.ParquetWriter(path, arrow.schema))
            file.write_table(arrow if arrow.schema == file.schema else arrow.cast(file.schema))


def _as_arrow(table: Table, added: pd.DataFrame, types: dict[Any, str]) -> Any:
    import pyarrow

    texts = table.verbatim([name for name in table.kinds if name not in types])
    columns = {
        name: table.data[name].astype(types[name]) if name in types else texts[name]
        for name in table.kinds
    }
    columns |= dict(added.items())
    for name, column in columns.items():
        try:
            pyarrow.array(column, from_pandas=True)
        except (pyarrow.ArrowException, OverflowError):  # a column can have only one type
            columns[name] = column.map(str, na_action="ignore")
    cells = frame_of(columns, dict(enumerate(columns.values())), table.data.index)
    return pyarrow.Table.from_pandas(cells, preserve_index=False)


def _write_excel(path: Path, table: Table, added: pd.DataFrame, measured: Collection[Any]) -> None:
    check_table_path(path, table)
    cells = pd.concat([table.verbatim(), added], axis=1)
    for name in _lossless_numbers(table, measured):
        cells[name] = cells[name].where(table.data[name].isna(), table.data[name].astype(object))
    with new_workbook(
        path,
        constant_memory=True,
        strings_to_formulas=False,
        strings_to_urls=False,
        remove_timezone=True,
        nan_inf_to_errors=True,
    ) as book:
        sheet = book.add_worksheet()
        styles = {
            kind: book.add_format({"num_format": text}) for kind, text in _EXCEL_TIMES.items()
        }
        for number, row in enumerate([cells.columns, *cells.astype(object).to_numpy()]):
            for position, cell in enumerate(row):
                if not (pd.isna(cell) is True or (isinstance(cell, str) and not cell)):
                    _write_cell(sheet, number, position, cell, styles)


def _write_cell(sheet: Any, row: int, column: int, cell: Any, styles: dict[type, Any]) -> None:
    style = next((styles[kind] for kind in styles if isinstance(cell, kind)), None)
    if style and getattr(cell, "year", 2000) > 1900:
        sheet.write_datetime(row, column, cell, style)
    elif style:  # Excel has no earlier dates, and is a day off in 1900
        sheet.write_string(row, column, str(cell).removesuffix(" 00:00:00"))
    elif isinstance(cell, float) or (isinstance(cell, int) and abs(cell) < _EXACT):
        sheet.write(row, column, cell)
    else:
        write_text(sheet, row, column, str(cell))


@contextlib.contextmanager
def new_workbook(path: Path, **options: bool) -> Iterator[Any]:
    """Open an XlsxWriter workbook that fails with an OSError, as any other file does."""
    import xlsxwriter

    # After a failure XlsxWriter leaves its archive and its parts behind, so neither is the file.
    content = io.BytesIO()
    with tempfile.TemporaryDirectory(dir=path.parent) as parts:
        book = xlsxwriter.Workbook(content, {**options, "tmpdir": parts})
        yield book
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            cause = error.args[0]
            traceback.clear_frames(cause.__traceback__)  # so the archive closes before its bytes
            raise cause from None
    path.write_bytes(content.getbuffer())


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Write a cell as text, even one that starts with <r>, which XlsxWriter takes for its XML."""
    if text.startswith("<r>"):
        sheet.write_rich_string(row, column, *text[:2], text[2:], *filter(None, [style]))
    else:
        sheet.write_string(row, column, text, style)
