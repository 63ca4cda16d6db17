"""The files that a command reads and writes."""

import contextlib
import json
import math
import sys
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from ..output.files import check_outputs, whole_file
from ..output.text import printable
from ..table.reader import read_table
from ..table.table import Table
from ..table.writer import check_table_path, write_table

_READ_OPTIONS = ("sheet", "encoding", "delimiter", "decimal", "header")
_LIMIT_OPTIONS = ("max_rows", "max_columns", "max_megabytes")
_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def check_paths(arguments: Namespace, storage: Path | None = None) -> None:
    given = vars(arguments)
    for path in filter(None, map(given.get, ("labels", "profile"))):
        check_table_path(path)
    if (plot := given.get("plot")) and plot.suffix.lower() not in _PLOT_SUFFIXES:
        raise ValueError(f"Cannot draw {plot}. End it in {', '.join(_PLOT_SUFFIXES)}.")
    outputs = [storage, *map(given.get, ("labels", "report", "plot", "profile", "save"))]
    # Standard input may be redirected from one of the outputs.
    file = given.get("file", "-")
    inputs = [Path("/dev/stdin" if file == "-" else file), given.get("model")]
    check_outputs(list(filter(None, outputs)), list(filter(None, inputs)))


def read(arguments: Namespace) -> Table:
    given = {name: getattr(arguments, name) for name in (*_READ_OPTIONS, *_LIMIT_OPTIONS)}
    table = read_table(arguments.file, **{name: v for name, v in given.items() if v is not None})
    if labels := vars(arguments).get("labels"):
        check_table_path(labels, table)
    return table


def announce(path: Path) -> None:
    print(f"Wrote {printable(path)}", file=sys.stderr)


@contextlib.contextmanager
def written(path: Path) -> Iterator[Path]:
    with whole_file(path) as draft:
        yield draft
    announce(path)


def write(path: Path, table: Table, added: pd.DataFrame) -> None:
    with written(path) as draft:
        write_table(draft, table, added)


def as_json(facts: dict[str, Any]) -> str:
    return json.dumps(_finite(facts), allow_nan=False)


def _finite(value: Any) -> Any:
    """JSON has no infinity, so it becomes null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
