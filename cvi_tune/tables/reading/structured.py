"""Formats that carry their own structure: JSON Lines, Parquet and .npy."""

import io
import json
import math
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from .grid import NO_ROWS, Grid, ReadOptions, SizeLimits, TableError, block_bytes, column_names
from .numbers import is_number
from .source import as_utf8

_PARQUET_BUFFER = 2**16
_NOT_DATA = re.compile(r"\s*(//|#|```|$)")


def read_json(content: bytes, options: ReadOptions) -> Grid:
    notes: list[str] = []
    lines = as_utf8(content, options.encoding, notes).decode().split("\n")
    numbered = {n: line for n, line in enumerate(lines, 1) if not _NOT_DATA.match(line)}
    options.limits.check_shape(len(numbered), 1)
    word, records = "record", _one_array("\n".join(numbered.values()))
    if records is None:
        word, records = "line", {n: _record(line, n) for n, line in numbered.items()}
    if not records:
        raise TableError(NO_ROWS)

    def grid_of(rows: list[dict[str, Any]]) -> Grid:
        names = list(dict.fromkeys(name for row in rows for name in row))
        options.limits.check_shape(len(rows), len(names))
        cells = pd.DataFrame([list(map(row.get, names)) for row in rows], numbers, dtype=object)
        return Grid(cells, list(column_names(names)), notes, word)

    numbers = list(records)
    rows = [flattened(record, is_whole=_may_be_answers) for record in records.values()]
    lists = {name for row in rows for name, cell in row.items() if isinstance(cell, list)}
    # A list of answers stays one cell, as in a frame, unless a model knows its items as columns.
    answers = {name for name in lists if _are_answers(name, rows, options.known)}
    grid = grid_of([_spread(row, answers) for row in rows] if lists - answers else rows)
    if answers:
        grid.earlier = lambda: grid_of([_spread(row, ()) for row in rows])
    return grid


def _may_be_answers(items: list[Any]) -> bool:
    return all(item is None or isinstance(item, str) for item in items)


def _are_answers(name: str, rows: list[dict[str, Any]], known: Collection[str]) -> bool:
    """Whether a column's lists hold only text, and not only that of numbers."""
    if name in known or any(column.startswith(f"{name}.") for column in known):
        return name in known
    items = [item for row in rows if isinstance(row.get(name), list) for item in row[name] if item]
    are_numbers = bool(items) and all(map(is_number, items))
    return not (are_numbers or any(f"{name}.1" in row for row in rows))


def _spread(row: dict[str, Any], kept: Collection[str]) -> dict[str, Any]:
    parts = ({name: cell} if name in kept else flattened(cell, name) for name, cell in row.items())
    return {column: cell for part in parts for column, cell in part.items()}


def _one_array(text: str) -> dict[int, Any] | None:
    if not re.match(r"\s*\[\s*[\[{]", text):
        return None
    try:
        return dict(enumerate(json.loads(text), 1))
    except (ValueError, RecursionError) as error:
        raise TableError(f"The file is not valid JSON ({error}). Export it again.") from None


def _record(line: str, number: int) -> Any:
    try:
        return json.loads(line.strip().removesuffix(","))
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "it is nested too deeply")
        raise TableError(
            f"Line {number} is not valid JSON ({cause}). Put one whole record on each line."
        ) from None


def flattened(
    value: Any, name: str = "", is_whole: Callable[[list[Any]], bool] = lambda _: False
) -> dict[str, Any]:
    """Nested objects and lists as columns: "size.width", "embedding.1". A list may stay whole."""
    if isinstance(value, list) and not (name and is_whole(value)):
        prefix = "" if name else "column_"
        value = {f"{prefix}{position}": item for position, item in enumerate(value, 1)}
    if not isinstance(value, dict):
        return {name or "column_1": value}
    parts = (
        flattened(item, f"{name}.{key}" if name else key, is_whole) for key, item in value.items()
    )
    return {column: cell for part in parts for column, cell in part.items()}


def read_parquet(content: bytes, options: ReadOptions) -> Grid:
    return next(_parquet_grids(io.BytesIO(content), options.limits, lambda _: math.inf))


def parquet_blocks(path: Path, options: ReadOptions) -> Iterator[Grid]:
    with open(path, "rb") as file:
        yield from _parquet_grids(file, options.limits, block_bytes)


def _parquet_grids(
    stream: IO[bytes], limits: SizeLimits, size_of: Callable[[int], float]
) -> Iterator[Grid]:
    """A file's rows in one grid or more, of the size in bytes that ``size_of`` gives its width."""
    import pyarrow
    from pyarrow import parquet

    try:
        # Without these a row group is read at once, and it may hold every row.
        file = parquet.ParquetFile(stream, buffer_size=_PARQUET_BUFFER, pre_buffer=False)
        facts, schema = file.metadata, file.schema_arrow
        limits.check_shape(facts.num_rows, facts.num_columns)
        groups = map(facts.row_group, range(facts.num_row_groups))
        chunks = [group.column(c) for group in groups for c in range(facts.num_columns)]
        limits.check_bytes(sum(max(c.total_uncompressed_size, 8 * c.num_values) for c in chunks))
        # A text that is stored once may stand in every row, so only unpacking tells the size.
        texts = (c.total_uncompressed_size for c in chunks if "BYTE_ARRAY" in c.physical_type)
        step = (
            4 * 10**6 * min(limits.megabytes, SizeLimits.megabytes) // (1 + max(texts, default=0))
        )
        size = size_of(facts.num_columns)
        row_bytes = 1 + 8 * sum(c.num_values for c in chunks) // max(facts.num_rows, 1)
        batches: list[Any] = []
        held, n_rows, n_bytes, first_row = 0, 0, 0, 1
        for batch in file.iter_batches(max(1, int(min(step, 2**16, size / row_bytes)))):
            limits.check_bytes(n_bytes := n_bytes + batch.nbytes)
            if held >= size:
                yield _arrow_grid(pyarrow.Table.from_batches(batches, schema), first_row)
                batches, held, first_row = [], 0, n_rows + 1
            batches.append(batch)
            held, n_rows = held + max(batch.nbytes, row_bytes * len(batch)), n_rows + len(batch)
        yield _arrow_grid(pyarrow.Table.from_batches(batches, schema), first_row)
    except (pyarrow.ArrowException, OSError) as error:
        raise TableError(f"The Parquet file is damaged ({error}). Export it again.") from None


def _arrow_grid(arrow: Any, first_row: int) -> Grid:
    cells = arrow.to_pandas(ignore_metadata=True, integer_object_nulls=True)
    index = (arrow.schema.pandas_metadata or {}).get("index_columns", [])
    positions = tuple(position for position, name in enumerate(cells.columns) if name in index)
    return replace(
        _numbered(cells, list(cells.columns), first_row), arrow=arrow, index_columns=positions
    )


def read_npy(content: bytes, options: ReadOptions) -> Grid:
    stream, npy = io.BytesIO(content), np.lib.format
    try:
        is_first_version = npy.read_magic(stream) == (1, 0)
        read_header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
        shape, _, dtype = read_header(stream)
        if dtype.hasobject or len(shape) not in (1, 2):
            raise ValueError(f"it has shape {shape} and type {dtype}")
        options.limits.check_shape(shape[0], math.prod(shape[1:]))
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except TableError:
        raise
    except (ValueError, EOFError) as error:
        raise TableError(f"The .npy file is not a table ({error}). Save a 2-D array.") from None
    cells = pd.DataFrame(array.astype(dtype.newbyteorder("="), copy=False))
    return _numbered(cells, list(dtype.names) if dtype.names else None)


def _numbered(cells: pd.DataFrame, header: list[Any] | None, first_row: int = 1) -> Grid:
    cells = cells.set_axis(range(first_row, first_row + len(cells)))
    return Grid(cells.set_axis(range(cells.shape[1]), axis=1), header, first_row=first_row)
