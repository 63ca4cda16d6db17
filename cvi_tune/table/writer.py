"""The input's rows with their cluster, as CSV, Excel or Parquet."""

import datetime
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import pandas as pd

from .grid import TableError
from .numbers import is_number
from .table import Table

_EXCEL_SHAPE = (1_048_575, 16_384)
_EXCEL_CELL = 32_767
# A number would lose a part of each of these: 007, +4477, 45%, 2E2, or a seventeenth digit.
_FRAGILE = re.compile(r"0\d+|\+.*|.*%.*|\d+E\d+|-?\d{16,}")
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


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


def write_table(path: Path, table: Table, added: pd.DataFrame, measured: Collection[Any]) -> None:
    """Write the table with the ``added`` columns, by line. A row that they lack is left empty.

    ``measured`` names the columns that were used as numbers.
    """
    cells, suffix, ending = table.verbatim(), path.suffix.lower(), ""
    while any(f"{name}{ending}" in cells for name in added):
        ending += "_new"
    with_gaps = {"i": "Int64", "b": "boolean"}
    added = added.astype({n: with_gaps.get(c.dtype.kind, c.dtype) for n, c in added.items()})
    added = added.add_suffix(ending).reindex(cells.index)
    if suffix == ".parquet" and table.grid.arrow is not None:
        _extend_parquet(path, table, added)
        return
    if suffix in (".xlsx", ".parquet"):
        for name in cells:
            cells[name] = _typed(cells[name], table, name in measured, suffix == ".parquet")
    elif {table.marks[name] for name in measured if name in table.marks} == {","}:
        for name in added.select_dtypes(float):
            added[name] = added[name].map(lambda x: str(x).replace(".", ","), na_action="ignore")
    _WRITERS[suffix](path, pd.concat([cells, added], axis=1), table)


def _extend_parquet(path: Path, table: Table, added: pd.DataFrame) -> None:
    """Write the input's own Arrow columns and the added ones, so no type or value can change."""
    import pyarrow
    from pyarrow import parquet

    arrow = table.grid.arrow
    for name, column in added.reindex(range(1, arrow.num_rows + 1)).items():
        arrow = arrow.append_column(name, pyarrow.array(column, from_pandas=True))
    parquet.write_table(arrow, path)


def _escaped(cell: Any) -> Any:
    """The cell for a CSV, with an apostrophe before text that would be run as a formula."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return int(cell)  # a workbook's 12 is read as 12.0
    is_risky = isinstance(cell, str) and _FORMULA.match(cell) and cell.strip() != "-"
    return f"'{cell}" if is_risky and not is_number(cell) else cell


def _write_delimited(path: Path, cells: pd.DataFrame, delimiter: str) -> None:
    safe = {
        _escaped(name): pd.Series(list(map(_escaped, column)), column.index, object)
        if column.dtype.kind == "O"
        else column
        for name, column in cells.items()
    }
    # Excel needs the mark to read UTF-8, but it trips other programs, so ASCII goes without.
    texts = (c for column in safe.values() if column.dtype.kind == "O" for c in column)
    is_ascii = all(map(str.isascii, safe)) and all(c.isascii() for c in texts if isinstance(c, str))
    encoding = "utf-8" if is_ascii else "utf-8-sig"
    pd.DataFrame(safe).to_csv(path, sep=delimiter, index=False, encoding=encoding, compression=None)


def _write_csv(path: Path, cells: pd.DataFrame, table: Table) -> None:
    _write_delimited(path, cells, ";" if table.grid.delimiter == ";" else ",")


def _write_tsv(path: Path, cells: pd.DataFrame, table: Table) -> None:
    _write_delimited(path, cells, "\t")


def _typed(column: pd.Series, table: Table, is_measured: bool, needs_one_type: bool) -> pd.Series:
    """A text file's column as numbers, where that loses nothing of what its cells mean."""
    if table.kinds[column.name] != "numbers" or not table.grid.delimiter:
        return column
    numbers = table.data[column.name]
    is_read = numbers.notna()
    read = dict(zip(column[is_read].str.strip(), numbers[is_read], strict=True))
    if any(map(_FRAGILE.fullmatch, read)):
        return column
    if not is_measured:  # 1.10 may be a version
        mark = table.marks.get(column.name, ".")
        if any(t.replace(mark, ".") not in (repr(v), f"{v:.15g}") for t, v in read.items()):
            return column
    if not needs_one_type:
        return column.where(~is_read, numbers.astype(object))
    if column.name in table.strays or table.totals:
        return column
    are_whole = (numbers[is_read] % 1 == 0).all() and numbers.abs().max() < 1e15
    return numbers.astype("Int64") if are_whole else numbers


def _write_excel(path: Path, cells: pd.DataFrame, table: Table) -> None:
    import xlsxwriter

    options = {
        "constant_memory": True,
        "strings_to_formulas": False,
        "strings_to_urls": False,
        "remove_timezone": True,
        "nan_inf_to_errors": True,
    }
    with xlsxwriter.Workbook(path, options) as book:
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


def _write_parquet(path: Path, cells: pd.DataFrame, table: Table) -> None:
    import pyarrow

    for name in cells:
        try:
            pyarrow.array(cells[name], from_pandas=True)
        except (pyarrow.ArrowException, OverflowError):  # a column can have only one type
            cells[name] = cells[name].map(str, na_action="ignore")
    cells.to_parquet(path, index=False)


_WRITERS: dict[str, Callable[[Path, pd.DataFrame, Table], None]] = {
    ".csv": _write_csv,
    ".tsv": _write_tsv,
    ".xlsx": _write_excel,
    ".parquet": _write_parquet,
}
