"""The input's rows with their cluster, as CSV, Excel or Parquet."""

import datetime
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from .limits import TableError
from .numbers import is_number
from .table import Table

_EXCEL_SHAPE = (1_048_575, 16_384)
_EXCEL_CELL = 32_767
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")


def check_labels_path(path: Path, table: Table | None = None) -> None:
    if path.suffix.lower() not in _WRITERS:
        raise TableError(f"Cannot write labels to {path.name}. End it in {', '.join(_WRITERS)}.")
    if table is not None and path.suffix.lower() == ".xlsx":
        texts = (column for _, column in table.data.items() if column.dtype.kind == "O")
        longest = max((len(str(cell)) for column in texts for cell in column), default=0)
        n_rows, n_columns = table.data.shape
        if n_rows > _EXCEL_SHAPE[0] or n_columns >= _EXCEL_SHAPE[1] or longest > _EXCEL_CELL:
            raise TableError(
                "The table, or one cell, is too large for Excel. Use .csv or .parquet."
            )


def write_labels(path: Path, suffix: str, table: Table, labels: pd.Series) -> None:
    """``labels`` is indexed by line. Rows that it lacks get an empty cell."""
    cells, name = table.verbatim(), "cluster"
    while name in cells:
        name += "_new"
    cells = cells.assign(**{name: labels.astype("Int64")})
    _WRITERS[suffix.lower()](path, cells, table)


def _defused(cell: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return int(cell)  # a workbook's 12 is read as 12.0
    is_risky = isinstance(cell, str) and _FORMULA.match(cell) and cell.strip() != "-"
    return f"'{cell}" if is_risky and not is_number(cell) else cell


def _write_text(path: Path, cells: pd.DataFrame, delimiter: str) -> None:
    safe = {
        _defused(name): pd.Series(list(map(_defused, column)), column.index, object)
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
    _write_text(path, cells, ";" if table.grid.delimiter == ";" else ",")


def _write_tsv(path: Path, cells: pd.DataFrame, table: Table) -> None:
    _write_text(path, cells, "\t")


def _typed(column: pd.Series, table: Table) -> pd.Series:
    """Text that was read as a number becomes one, unless that would lose digits, as in 007."""
    if table.kinds.get(column.name) != "numbers" or column.dtype.kind != "O":
        return column
    if any(isinstance(c, str) and re.fullmatch(r"0\d+|-?\d{16,}", c.strip()) for c in column):
        return column
    numbers = table.data[column.name]
    keep = numbers.isna() | ~column.map(lambda cell: isinstance(cell, str))
    return column.where(keep, numbers.astype(object))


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
        columns = [_typed(column, table).tolist() for _, column in cells.items()]
        for r, row in enumerate([list(cells.columns), *zip(*columns, strict=True)]):
            for c, cell in enumerate(row):
                if pd.isna(cell) is True or (isinstance(cell, str) and not cell):
                    continue
                if style := next(
                    (f for kind, f in formats.items() if isinstance(cell, kind)), None
                ):
                    sheet.write_datetime(r, c, cell, style)
                elif isinstance(cell, float) or (isinstance(cell, int) and abs(cell) < 10**15):
                    sheet.write(r, c, cell)
                else:
                    sheet.write_string(r, c, str(cell))


def _write_parquet(path: Path, cells: pd.DataFrame, table: Table) -> None:
    import pyarrow

    def of_one_type(column: pd.Series) -> pd.Series:
        typed = _typed(column, table)
        if typed is not column and column.name not in table.strays and not table.totals:
            numbers = table.data[column.name]
            return (
                numbers.astype("Int64")
                if (numbers.dropna() % 1 == 0).all() and numbers.abs().max() < 1e15
                else numbers
            )
        try:
            pyarrow.array(column, from_pandas=True)
        except (pyarrow.ArrowException, OverflowError):
            return column.map(str, na_action="ignore")
        return column

    pd.DataFrame({n: of_one_type(column) for n, column in cells.items()}).to_parquet(
        path, index=False
    )


_WRITERS: dict[str, Callable[[Path, pd.DataFrame, Table], None]] = {
    ".csv": _write_csv,
    ".tsv": _write_tsv,
    ".xlsx": _write_excel,
    ".parquet": _write_parquet,
}
