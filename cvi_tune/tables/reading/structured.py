"""Formats that carry their own structure: JSON, Parquet and .npy."""

import gzip
import io
import json
import re
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator
from itertools import chain
from typing import IO, Any

import numpy as np
import pandas as pd

from ..table import Table
from .frames import TableError, column_names
from .layout import without_blank_rows
from .numbers import is_number
from .options import DEFAULT_LIMITS, ReadOptions
from .source import as_utf8, chunks_of, joined, text_chunks

_NOT_DATA = re.compile(r"\s*(//|#|```|$)")
_NESTED = dict, list
_PARQUET_BUFFER = 2**16
_MOST_BATCH_ROWS = 2**16


def read_json(stream: IO[bytes], options: ReadOptions) -> Iterator[Table]:
    notes: list[str] = []
    text = as_utf8(joined(text_chunks(stream, options)), 1, notes).decode()
    lines = {n: line for n, line in enumerate(text.split("\n"), 1) if not _NOT_DATA.match(line)}
    options.check_size(n_rows=len(lines))
    text = "\n".join(lines.values())
    if re.match(r"\s*\[\s*[\[{]", text):
        row_word = "record"
        records = dict(enumerate(_loaded(text), 1))
    else:
        row_word = "line"
        records = {n: _loaded(line.strip().removesuffix(","), n) for n, line in lines.items()}
    rows = _spread(records.values(), options.known)
    names = list(dict.fromkeys(chain.from_iterable(rows)))
    options.check_size(n_rows=len(rows), n_columns=len(names))
    cells = pd.DataFrame([list(map(row.get, names)) for row in rows], list(records), dtype=object)
    yield without_blank_rows(Table.of_cells(cells, column_names(names), notes, row_word))


def _loaded(text: str, line: int | None = None) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        if line is None:
            raise TableError(f"The file is not valid JSON ({error}). Export it again.") from None
        cause = getattr(error, "msg", "it is nested too deeply")
        raise TableError(
            f"Line {line} is not valid JSON ({cause}). Put one whole record on each line."
        ) from None


def _spread(records: Iterable[Any], known: Collection[str]) -> list[dict[str, Any]]:
    """Return the records as flat rows. A list of answers, or one that a model expects, stays."""
    spread: set[str] = set()
    while True:
        records = [flattened(record, spread) for record in records]
        items: dict[str, list[Any]] = defaultdict(list)
        for record in records:
            for name, cell in record.items():
                if isinstance(cell, list):
                    items[name] += cell
        spread = {name for name in items.keys() - known if not _are_answers(items[name])}
        if not spread:
            return records


def _are_answers(items: list[Any]) -> bool:
    """Tell whether the items of a column's lists are all text, and not all that of numbers."""
    if not all(isinstance(item, str | None) for item in items):
        return False
    return not (any(items) and all(map(is_number, filter(None, items))))


def flattened(value: Any, spread: Collection[str] | None = None, name: str = "") -> dict[str, Any]:
    """Return nested objects and lists as columns: "size.width", "embedding.1".

    If ``spread`` names some lists, each other list stays one cell.
    """
    if isinstance(value, list) and (spread is None or name in spread or not name):
        prefix = "" if name else "column_"
        value = {f"{prefix}{position}": item for position, item in enumerate(value, 1)}
    if not isinstance(value, dict):
        return {name or "column_1": value}
    columns: dict[str, Any] = {}
    for key, item in value.items():
        path = f"{name}.{key}" if name else key
        if isinstance(item, _NESTED):
            columns |= flattened(item, spread, path)
        else:
            columns[path or "column_1"] = item
    return columns


def read_parquet(stream: IO[bytes], options: ReadOptions) -> Iterator[Table]:
    import pyarrow
    from pyarrow import parquet

    if isinstance(stream, gzip.GzipFile):  # which is slow to seek in
        stream = io.BytesIO(joined(chunks_of(stream, options)))
    try:
        # Without these a row group is read at once, and it may hold every row.
        file = parquet.ParquetFile(stream, buffer_size=_PARQUET_BUFFER, pre_buffer=False)
        facts = file.metadata
        groups = map(facts.row_group, range(facts.num_row_groups))
        chunks = [group.column(at) for group in groups for at in range(facts.num_columns)]
        stored = sum(max(chunk.total_uncompressed_size, 8 * chunk.num_values) for chunk in chunks)
        options.check_size(stored, facts.num_rows, facts.num_columns)
        # A text that is stored once may stand in every row, so only unpacking tells the size.
        texts = (c.total_uncompressed_size for c in chunks if "BYTE_ARRAY" in c.physical_type)
        megabytes = min(options.limit("megabytes"), DEFAULT_LIMITS["megabytes"])
        safe_rows = 4 * 10**6 * megabytes / (1 + max(texts, default=0))
        size = options.block_size(facts.num_columns)
        row_bytes = 1 + stored // max(facts.num_rows, 1)
        batch_rows = max(1, int(min(safe_rows, _MOST_BATCH_ROWS, size / row_bytes)))
        batches = []
        held = n_rows = n_bytes = 0
        for batch in file.iter_batches(batch_rows):
            n_bytes += batch.nbytes
            options.check_size(n_bytes)
            batches.append(batch)
            n_rows += len(batch)
            held += max(batch.nbytes, row_bytes * len(batch))
            if held >= size or n_rows == facts.num_rows:
                yield _of_arrow(pyarrow.Table.from_batches(batches, file.schema_arrow), n_rows)
                batches = []
                held = 0
    except (pyarrow.ArrowException, OSError) as error:
        raise TableError(f"The Parquet file is damaged ({error}). Export it again.") from None


def _of_arrow(arrow: Any, last_row: int) -> Table:
    cells = pd.DataFrame(dict(enumerate(map(_as_series, arrow.columns))), copy=False)
    cells.index += 1 + last_row - len(cells)
    stored_index = (arrow.schema.pandas_metadata or {}).get("index_columns", [])
    index = column_names([name for name in stored_index if isinstance(name, str)])
    return Table.of_cells(cells, arrow.column_names, arrow=arrow, index_columns=index)


def _as_series(column: Any) -> pd.Series:
    """Return an Arrow column, as text if Python has no value for a cell, such as the year 10000."""
    try:
        return column.to_pandas(integer_object_nulls=True)
    except (ValueError, OverflowError):
        if not column.type.num_fields:
            return column.cast("string").to_pandas()
        rows = (column.slice(row, 1).combine_chunks() for row in range(len(column)))
        return pd.Series([row.to_string(skip_new_lines=True)[1:-1] for row in rows])


def read_npy(stream: IO[bytes], options: ReadOptions) -> Iterator[Table]:
    deque(chunks_of(stream, options), maxlen=0)  # refuses a file that is too large
    stream.seek(0)
    try:
        array = np.load(stream, allow_pickle=False)
        cells = pd.DataFrame(array.astype(array.dtype.newbyteorder("="), copy=False))
    except (ValueError, EOFError, MemoryError) as error:  # a header may claim any shape
        raise TableError(f"The .npy file is not a table ({error}). Save a 2-D array.") from None
    options.check_size(0, *cells.shape)
    cells.index += 1
    yield Table.of_cells(cells, array.dtype.names and list(array.dtype.names))
