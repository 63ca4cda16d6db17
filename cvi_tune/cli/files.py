"""The files that a command reads and writes."""

import contextlib
import json
import math
import sys
import warnings
from argparse import Namespace
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..objectives import Metric
from ..output.files import check_outputs, whole_file
from ..output.text import printable
from ..tables.reading.blocks import Blocks, open_blocks
from ..tables.reading.grid import ANY_LENGTH, ReadOptions, SizeLimits
from ..tables.reading.reader import read_file
from ..tables.reading.transposing import read_transposed
from ..tables.reading.triangle import read_distances
from ..tables.reading.writer import Write, check_table_path, table_writer
from ..tables.recipe.options import TableOptions
from ..tables.table import Table

_READ_OPTIONS = ("sheet", "encoding", "delimiter", "decimal", "header")
_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def check_paths(arguments: Namespace, storage: Path | None = None) -> None:
    given = vars(arguments)
    if given.get("no_rows") and not arguments.report:
        raise ValueError("--no-rows only acts on the report. Add --report, or drop it.")
    for path in filter(None, map(given.get, ("labels", "profile"))):
        check_table_path(path)
    if (plot := given.get("plot")) and plot.suffix.lower() not in _PLOT_SUFFIXES:
        raise ValueError(f"Cannot draw {plot}. End it in {', '.join(_PLOT_SUFFIXES)}.")
    outputs = [storage, *map(given.get, ("labels", "report", "plot", "profile", "save"))]
    # Standard input may be redirected from one of the outputs.
    file = given.get("file", "-")
    inputs = [Path("/dev/stdin" if file == "-" else file), given.get("model"), given.get("like")]
    check_outputs(list(filter(None, outputs)), list(filter(None, inputs)))


def _stated_limits(arguments: Namespace) -> dict[str, Any]:
    limits = {name: vars(arguments)[f"max_{name}"] for name in ("rows", "columns", "megabytes")}
    return {name: limit for name, limit in limits.items() if limit is not None}


def _read_options(arguments: Namespace, why: str = "", **others: Any) -> ReadOptions:
    given = {name: vars(arguments)[name] for name in _READ_OPTIONS}
    return ReadOptions(**given, limits=SizeLimits(**_stated_limits(arguments), why=why), **others)


def read(arguments: Namespace, metric: Metric, **others: Any) -> Table:
    """Read the command's file, with any further :class:`ReadOptions`."""
    reader = read_distances if metric == "precomputed" else None
    reader = read_transposed if arguments.transpose else reader
    table = read_file(arguments.file, _read_options(arguments, **others), reader)
    if labels := vars(arguments).get("labels"):
        check_table_path(labels, table)
    return table


@contextlib.contextmanager
def read_blocks(
    arguments: Namespace, metric: Metric, why_whole: str, **others: Any
) -> Iterator[Blocks]:
    """Open the command's file in blocks, or as one if there is a sentence on ``why_whole``."""
    if arguments.labels and arguments.labels.suffix.lower() == ".xlsx":
        why_whole = why_whole or "An Excel output is made at once, unlike .csv, .tsv or .parquet."
    if arguments.transpose:
        why_whole = "With --transpose every line holds a part of each series, so all are read."
    if why_whole:
        yield Blocks.of(read(arguments, metric, why=why_whole, **others))
        return
    limits = replace(ANY_LENGTH, **_stated_limits(arguments))
    with open_blocks(arguments.file, _read_options(arguments, **others), limits) as blocks:
        yield blocks


def table_options(arguments: Namespace, **others: Any) -> TableOptions:
    roles = dict(arguments.role) | dict.fromkeys(arguments.ignore, "ignore")
    roles |= dict.fromkeys(arguments.describe, "describe")
    roles |= {arguments.weight: "weight"} if arguments.weight else {}
    same = ("metric", "scale", "columns", "missing", "text_model", "centre_rows", "by")
    shared: dict[str, Any] = {name: vars(arguments).get(name) for name in same}
    shared["column_weights"] = dict(arguments.column_weight) or None
    if stated := arguments.missing_values:
        others["missing_values"] = {
            name: [code for other, codes in stated if other in (name, "*") for code in codes]
            for name, _ in sorted(stated, key=lambda own: own[0] != "*")
        }
    return TableOptions(roles=roles | others.pop("roles", {}), **shared, **others)


@contextlib.contextmanager
def noting_warnings() -> Iterator[list[str]]:
    """A list that holds the warnings of the block once it has ended."""
    notes: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.filterwarnings("ignore", "Column .* holds .* of the variance")  # as it is stated
        yield notes
    notes += dict.fromkeys(str(warning.message) for warning in caught)


def announce(path: Path) -> None:
    print(f"Wrote {printable(path)}", file=sys.stderr)


@contextlib.contextmanager
def written(path: Path) -> Iterator[Path]:
    with whole_file(path) as draft:
        yield draft
    announce(path)


@contextlib.contextmanager
def writer(path: Path | None, blocks: Blocks, measured: Collection[Any]) -> Iterator[Write]:
    """A function that writes each block with its added columns. The file appears at the end."""
    if path is None:
        yield lambda table, added: None
        return
    with written(path) as draft, table_writer(draft, blocks, measured) as write_block:
        yield write_block


def write(path: Path, table: Table, added: pd.DataFrame, measured: Collection[Any] = ()) -> None:
    with writer(path, Blocks.of(table), measured) as write_block:
        write_block(table, added)


def as_json(facts: dict[str, Any]) -> str:
    return json.dumps(_finite(facts), allow_nan=False)


def _finite(value: Any) -> Any:
    """Replace infinity and NaN, which JSON lacks, with null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
