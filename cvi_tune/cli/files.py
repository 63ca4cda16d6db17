"""The files that a command reads and writes."""

import contextlib
import json
import sys
from argparse import Namespace
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from ..model.digest import noting_warnings as noting_warnings
from ..objectives import Metric
from ..output.files import check_outputs, whole_file
from ..output.text import printable
from ..tables.reading.reader import read_table
from ..tables.reading.writer import check_table_path
from ..tables.recipe.options import TableOptions
from ..tables.table import Table

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def check_paths(arguments: Namespace, storage: Path | None = None) -> None:
    given = vars(arguments)
    if given.get("no_rows") and not arguments.report:
        raise ValueError("--no-rows only acts on the report. Add --report, or drop it.")
    for path in filter(None, map(given.get, ("labels", "profile"))):
        check_table_path(path)
    plot = given.get("plot")
    if plot and plot.suffix.lower() not in _PLOT_SUFFIXES:
        raise ValueError(f"Cannot draw {plot}. End it in {', '.join(_PLOT_SUFFIXES)}.")
    outputs = [storage, *map(given.get, ("labels", "report", "plot", "profile", "save"))]
    # Standard input may be redirected from one of the outputs.
    file = given.get("file", "-")
    inputs = [Path("/dev/stdin" if file == "-" else file), given.get("model"), given.get("like")]
    check_outputs(list(filter(None, outputs)), list(filter(None, inputs)))


def read_options(arguments: Namespace) -> dict[str, Any]:
    """Return the command's options as the arguments of :func:`cvi_tune.read_table`."""
    return {name: vars(arguments)[name] for name in read_table.__kwdefaults__ or ()}


def read(arguments: Namespace, metric: Metric) -> Table:
    """Read the command's file, and make sure at once that ``--labels`` can hold it."""
    table = read_table(arguments.file, **read_options(arguments))
    if vars(arguments).get("labels"):
        check_table_path(arguments.labels, table)
    return table


def table_options(arguments: Namespace, **others: Any) -> TableOptions:
    roles = dict(arguments.role) | dict.fromkeys(arguments.ignore, "ignore")
    roles |= dict.fromkeys(arguments.describe, "describe")
    roles |= {arguments.weight: "weight"} if arguments.weight else {}
    same = ("metric", "scale", "columns", "missing", "text_model", "centre_rows", "by")
    shared: dict[str, Any] = {name: vars(arguments).get(name) for name in same}
    shared["column_weights"] = dict(arguments.column_weight) or None
    if arguments.missing_values:
        codes: dict[str, list[Any]] = {}
        # The codes for "*" hold in each named column too.
        for name, stated in sorted(arguments.missing_values, key=lambda pair: pair[0] != "*"):
            codes[name] = codes.get(name, codes.get("*", [])) + list(stated)
        others["missing_values"] = codes
    return TableOptions(roles=roles | others.pop("roles", {}), **shared, **others)


def announce(path: Path) -> None:
    print(f"Wrote {printable(path)}", file=sys.stderr)


@contextlib.contextmanager
def written(path: Path) -> Iterator[Path]:
    with whole_file(path) as draft:
        yield draft
    announce(path)


def write(path: Path, table: Table, added: pd.DataFrame, measured: Collection[Any] = ()) -> None:
    table.write(path, added, measured=measured)
    announce(path)


def as_json(facts: dict[str, Any]) -> str:
    """Return facts as JSON, with null for infinity and NaN, which it lacks."""
    return json.dumps(json.loads(json.dumps(facts), parse_constant=lambda _: None))
