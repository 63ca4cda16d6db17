"""The input's rows with their cluster, as CSV, Excel or Parquet."""

import codecs
import contextlib
import datetime
import functools
import io
import re
import tempfile
import traceback
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import IO, Any

import pandas as pd

from ..table import Table
from .blocks import Blocks
from .escaping import escaped, is_plain_text
from .grid import Grid, TableError, block_bytes

Write = Callable[[Table, pd.DataFrame], None]
_EXCEL_SHAPE = (1_048_575, 16_384)
_EXCEL_CELL = 32_767
# A number would lose a part of each of these: 007, +4477, 45%, 2E2, or a seventeenth digit.
_FRAGILE = re.compile(r"0\d+|\+.*|.*%.*|\d+E\d+|-?\d{16,}")
_UNITS = ("D", "s", "ms", "us")  # to which a time may be spelt


def check_table_path(path: Path, table: Table | None = None) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise TableError(f"Cannot write a table to {path.name}. End it in {', '.join(_WRITERS)}.")
    if table is not None and path.suffix.lower() == ".xlsx":
        cells = table.verbatim()
        n_rows, n_columns = cells.shape
        if n_rows > _EXCEL_SHAPE[0] or n_columns + 3 > _EXCEL_SHAPE[1]:
            raise TableError("The table is too large for Excel. Use .csv or .parquet.")
        for name, column in cells.items():
            for line, cell in [("1", name), *(column.items() if column.dtype.kind == "O" else ())]:
                # Excel counts UTF-16 units, of which an emoji has two.
                if len(str(cell).encode("utf-16-le", "surrogatepass")) > 2 * _EXCEL_CELL:
                    raise TableError(
                        f"A cell of column {name[:40]!r} ({table.grid.row_word} {line}) is too "
                        f"large for Excel, which holds {_EXCEL_CELL:,} characters. Use .csv or "
                        ".parquet."
                    )


@contextlib.contextmanager
def table_writer(path: Path, blocks: Blocks, measured: Collection[Any]) -> Iterator[Write]:
    """A function that writes each of the blocks' tables in turn, with some added columns by line.

    A row that those lack is left empty. ``measured`` names the columns that were used as numbers.
    """
    with _WRITERS[path.suffix.lower()](path, blocks, measured) as write:
        yield lambda table, added: write(table, _aligned(added, table))


def _aligned(added: pd.DataFrame, table: Table) -> pd.DataFrame:
    """The added columns with a row for each of the table's, under names that it lacks."""
    ending = ""
    while any(f"{name}{ending}" in table.positions for name in added):
        ending += "_new"
    with_gaps = {"i": "Int64", "b": "boolean"}
    added = added.astype({n: with_gaps.get(c.dtype.kind, c.dtype) for n, c in added.items()})
    return added.add_suffix(ending).reindex(table.data.index)


def _matched(table: Table, names: Collection[Any]) -> set[Any]:
    return set(map(table.match, names))


@contextlib.contextmanager
def _delimited_writer(path: Path, blocks: Blocks, measured: Collection[Any]) -> Iterator[Write]:
    is_ascii, finest = True, functools.cache(lambda: _finest_times(blocks))

    def write(table: Table, added: pd.DataFrame) -> None:
        nonlocal is_ascii
        if {table.marks[n] for n in _matched(table, measured) if n in table.marks} == {","}:
            for name in added.select_dtypes(float):
                added[name] = added[name].map(
                    lambda x: str(x).replace(".", ","), na_action="ignore"
                )
        safe = {}
        for name, column in pd.concat([table.verbatim(), added], axis=1).items():
            if column.dtype.kind == "O" and not is_plain_text(column.tolist()):
                column = pd.Series(list(map(_for_csv, column)), column.index, object)
            elif _holds_times(column):
                column = _spelt_like(column, finest()[name])
            safe[_for_csv(name)] = column
        usual = ";" if table.grid.delimiter == ";" else ","
        delimiter = "\t" if path.suffix.lower() == ".tsv" else usual
        text = pd.DataFrame(safe).to_csv(sep=delimiter, index=False, header=not file.tell())
        is_ascii &= text.isascii()
        file.write(text.encode())

    with open(path, "w+b") as file:
        yield write
        if not is_ascii:  # Excel needs the mark to read UTF-8, but it trips other programs
            _put_before(file, codecs.BOM_UTF8)


def _put_before(file: IO[bytes], start: bytes) -> None:
    """Move a file's content up in place, from its end, to make room for a new start."""
    end = file.tell()
    for position in reversed(range(0, end, block_bytes())):
        file.seek(position)
        chunk = file.read(min(block_bytes(), end - position))
        file.seek(position + len(start))
        file.write(chunk)
    file.seek(0)
    file.write(start)


def _for_csv(cell: Any) -> Any:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return int(cell)  # a workbook's 12 is read as 12.0
    return escaped(cell)


def _holds_times(column: pd.Series) -> bool:
    """Whether pandas spells all of a column's cells to one precision. With a zone it does not."""
    return column.dtype.kind in "Mm" and getattr(column.dtype, "tz", None) is None


def _finest_times(blocks: Blocks) -> dict[Any, pd.Series]:
    """For each column of times, some that take as many digits as any other."""
    finest: dict[Any, list[pd.Series]] = defaultdict(list)
    for table in blocks.tables():
        for name, column in table.verbatim().items():
            if _holds_times(column):
                times = pd.concat([*finest[name], column.dropna()])
                finest[name] = [
                    pd.concat([times[times.dt.floor(unit) != times][:1] for unit in _UNITS])
                ]
    return {name: times for name, (times,) in finest.items()}


def _spelt_like(column: pd.Series, finest: pd.Series) -> pd.Series:
    return pd.concat([finest, column]).astype(str).iloc[len(finest) :].where(column.notna())


def _lossless_numbers(column: pd.Series, table: Table, is_measured: bool) -> pd.Series | None:
    """A text file's column as numbers, where that loses nothing of what its cells mean."""
    if table.kinds[column.name] != "numbers" or not table.grid.delimiter:
        return None
    numbers = table.data[column.name]
    is_read = numbers.notna()
    read = dict(zip(map(str.strip, column[is_read]), numbers[is_read], strict=True))
    if any(map(_FRAGILE.fullmatch, read)):
        return None
    if not is_measured:  # 1.10 may be a version
        mark = table.marks.get(column.name, ".")
        if any(t.replace(mark, ".") not in (repr(v), f"{v:.15g}") for t, v in read.items()):
            return None
    return numbers


def _number_types(blocks: Blocks, measured: Collection[Any]) -> dict[Any, str]:
    """The type of each of a text file's columns that can be written as numbers in every block."""
    types: dict[Any, str] | None = None
    for table in blocks.tables():
        if table.totals or not table.grid.delimiter:
            return {}
        cells, used = table.verbatim(), _matched(table, measured)
        types = dict.fromkeys(cells, "Int64") if types is None else types
        for name in list(types):
            numbers = _lossless_numbers(cells[name], table, name in used)
            if numbers is None or name in table.strays:
                del types[name]
            elif (numbers % 1 > 0).any() or (numbers.abs() >= 1e15).any():
                types[name] = "float64"
    return types or {}


@contextlib.contextmanager
def _parquet_writer(path: Path, blocks: Blocks, measured: Collection[Any]) -> Iterator[Write]:
    from pyarrow import parquet

    types, file = _number_types(blocks, measured), None

    def write(table: Table, added: pd.DataFrame) -> None:
        nonlocal file
        arrow = (
            _as_arrow(table, added, types)
            if table.grid.arrow is None
            else _extended(table.grid, added)
        )
        file = file or closing.enter_context(parquet.ParquetWriter(path, arrow.schema))
        file.write_table(arrow if arrow.schema == file.schema else arrow.cast(file.schema))

    with contextlib.ExitStack() as closing:
        yield write


def _extended(grid: Grid, added: pd.DataFrame) -> Any:
    """The input's own Arrow columns and the added ones, so that no type or value can change."""
    import pyarrow

    arrow = grid.arrow
    for name, column in added.reindex(range(grid.first_row, grid.first_row + len(arrow))).items():
        kind = pyarrow.string() if column.dtype.kind == "O" else None
        arrow = arrow.append_column(name, pyarrow.array(column, kind, from_pandas=True))
    return arrow


def _as_arrow(table: Table, added: pd.DataFrame, types: dict[Any, str]) -> Any:
    import pyarrow

    cells = pd.concat([table.verbatim(), added], axis=1)
    for name in cells:
        if name in types:
            cells[name] = table.data[name].astype(types[name])
        try:
            pyarrow.array(cells[name], from_pandas=True)
        except (pyarrow.ArrowException, OverflowError):  # a column can have only one type
            cells[name] = cells[name].map(str, na_action="ignore")
    return pyarrow.Table.from_pandas(cells, preserve_index=False)


@contextlib.contextmanager
def _excel_writer(path: Path, blocks: Blocks, measured: Collection[Any]) -> Iterator[Write]:
    """Write a sheet, which takes the file as one block."""

    def write(table: Table, added: pd.DataFrame) -> None:
        cells, used = table.verbatim(), _matched(table, measured)
        for name in cells:
            if (numbers := _lossless_numbers(cells[name], table, name in used)) is not None:
                cells[name] = cells[name].where(numbers.isna(), numbers.astype(object))
        _write_excel(path, pd.concat([cells, added], axis=1))

    yield write


@contextlib.contextmanager
def new_workbook(path: Path, **options: bool) -> Iterator[Any]:
    """An XlsxWriter workbook that fails with an OSError, as any other file does."""
    import xlsxwriter

    # After a failure XlsxWriter leaves its archive and its parts behind, so neither is the file.
    content = io.BytesIO()
    with tempfile.TemporaryDirectory(dir=path.parent) as parts:
        yield (book := xlsxwriter.Workbook(content, {**options, "tmpdir": parts}))
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            cause = error.args[0]
            traceback.clear_frames(cause.__traceback__)  # so the archive closes before its bytes
            raise cause from None
    path.write_bytes(content.getbuffer())


def _write_excel(path: Path, cells: pd.DataFrame) -> None:
    options = {
        "constant_memory": True,
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "remove_timezone": True,
        "nan_inf_to_errors": True,
    }
    with new_workbook(path, **options) as book:
        sheet = book.add_worksheet()
        patterns = {
            datetime.datetime: "yyyy-mm-dd hh:mm:ss",
            datetime.date: "yyyy-mm-dd",
            datetime.time: "hh:mm:ss",
        }
        formats = {kind: book.add_format({"num_format": text}) for kind, text in patterns.items()}
        columns = [column.tolist() for _, column in cells.items()]
        for r, row in enumerate([list(cells.columns), *zip(*columns, strict=True)]):
            for c, cell in enumerate(row):
                if pd.isna(cell) is True or (isinstance(cell, str) and not cell):
                    continue
                style = next((f for kind, f in formats.items() if isinstance(cell, kind)), None)
                if style:
                    if getattr(cell, "year", 2000) > 1900:
                        sheet.write_datetime(r, c, cell, style)
                    else:  # Excel has no earlier dates, and is a day off in 1900
                        sheet.write_string(r, c, str(cell).removesuffix(" 00:00:00"))
                elif isinstance(cell, float) or (isinstance(cell, int) and abs(cell) < 10**15):
                    sheet.write(r, c, cell)
                else:
                    write_text(sheet, r, c, str(cell))


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Write a cell as text, even one that starts with <r>, which XlsxWriter takes for its XML."""
    if text.startswith("<r>"):
        sheet.write_rich_string(row, column, *text[:2], text[2:], *filter(None, [style]))
    else:
        sheet.write_string(row, column, text, style)


_WRITERS: dict[str, Callable[[Path, Blocks, Collection[Any]], AbstractContextManager[Write]]] = {
    ".csv": _delimited_writer,
    ".tsv": _delimited_writer,
    ".xlsx": _excel_writer,
    ".parquet": _parquet_writer,
}
