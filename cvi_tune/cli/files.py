"""The files that a command reads and writes."""

import json
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from ..output.files import check_outputs, check_table_suffix, storage_file
from ..output.text import printable

OUTPUTS = ("labels", "report", "plot", "profile", "save")
_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def check_paths(arguments: Namespace) -> None:
    given = vars(arguments)
    if given.get("no_rows") and not arguments.report:
        raise ValueError("--no-rows only acts on the report. Add --report, or drop it.")
    for path in filter(None, map(given.get, ("labels", "profile"))):
        check_table_suffix(path)
    plot = given.get("plot")
    if plot and plot.suffix.lower() not in _PLOT_SUFFIXES:
        raise ValueError(f"Cannot draw {plot}. End it in {', '.join(_PLOT_SUFFIXES)}.")
    outputs = [storage_file(given.get("storage")), *map(given.get, OUTPUTS)]
    # Standard input may be redirected from one of the outputs.
    file = given.get("file", "-")
    inputs = ["/dev/stdin" if file == "-" else file, given.get("model"), given.get("like")]
    check_outputs(list(filter(None, outputs)), [Path(path) for path in inputs if path])


def announce(path: Path) -> None:
    print(f"Wrote {printable(path)}", file=sys.stderr)


def as_json(facts: dict[str, Any]) -> str:
    """Return facts as JSON, with null for infinity and NaN, which it lacks."""
    return json.dumps(json.loads(json.dumps(facts), parse_constant=lambda _: None))
