"""The command and the Python code that run a command's search again, for its report."""

import shlex
from argparse import Namespace
from typing import Any

from ..explain.description import Description
from ..explain.profiles.notes import hint_facts
from ..explain.report.repeating import Search
from ..output.text import in_prose, printable
from ..points.sampling import DEFAULT_MAX_ROWS
from ..tables.table import Table
from . import files

# The page adds the picks, edits and names. A storage's URL may hold a password.
_EDITS = {"--pick", "--split", "--merge", "--name"}
_LEFT_OUT = {*_EDITS, "--storage", "--ask", "--together", "--apart"}
_WINE = """from sklearn.datasets import load_wine
from cvi_tune import ClusterSearch

search = ClusterSearch(scale="standard").fit(load_wine(as_frame=True).data)"""
_OF_THE_TABLE = ("metric", "by", "roles", "column_weights", "missing_values", "text_model")
_OF_THE_SEARCH = ("algorithms", "k", "view", "max_cluster_size", "exhaustive", "timeout")
_OF_THE_FILE = ("sheet", "encoding", "delimiter", "decimal", "header")
_OF_ITS_SIZE = ("max_rows", "max_columns", "max_megabytes")
_DEFAULTS = {"metric": "euclidean", "geometry": "valley", "min_cluster_size": 1}


def search_again(arguments: Namespace, about: Description, table: Table | None) -> Search:
    if table is None:
        return Search(_command(arguments, about), _WINE)
    notes = ["Add the same --storage, if its study had earlier trials."] * bool(arguments.storage)
    if lacking := _not_in_python(arguments):
        notes.append(f"Python has no argument for {in_prose(lacking)}, so use the command.")
    code = None if lacking else _code(arguments, about, table)
    return Search(_command(arguments, about), code, " ".join(notes))


def _command(arguments: Namespace, about: Description) -> str:
    """The command, with the answers in place of --ask, and with a file of labels."""
    words, hints = arguments.words, hint_facts(about.result)
    kept = [
        word
        for before, word in zip(["", *words], words, strict=False)
        if not _LEFT_OUT & {before, word.partition("=")[0]}
    ]
    kept += [f"--{n}={a},{b}" for n in ("together", "apart") if hints for a, b in hints[n]]
    if arguments.command == "search" and not arguments.labels:
        kept += ["--labels", str(arguments.report.with_name(f"{arguments.report.stem}-labels.csv"))]
    return printable(shlex.join(["cvi-tune", *kept]))


def _not_in_python(arguments: Namespace) -> list[str]:
    is_used = {
        f"--missing {arguments.missing}": arguments.missing in ("drop", "impute"),
        "--transpose": arguments.transpose,
        "--columns with --by": arguments.columns and arguments.by,
    }
    return [name for name, used in is_used.items() if used]


def _code(arguments: Namespace, about: Description, table: Table) -> str:
    given, options = vars(arguments), vars(files.table_options(arguments))
    search = {name: options[name] for name in (*_OF_THE_TABLE, "centre_rows")}
    search |= {name: given[name] for name in (*_OF_THE_SEARCH, "geometry", "min_cluster_size")}
    search |= {"n_trials": given["trials"], "random_state": given["seed"]}
    search |= {"like": arguments.like and str(arguments.like)}
    if arguments.columns:
        asked = (column for column in about.recipe.columns or () if column.is_asked)
        search["roles"] = {n: c.role for c in asked for n in c.names} | search["roles"]
    fit = {name: _pairs(about, name) for name in ("together", "apart")}
    known = ""
    if arguments.known:
        search["roles"] = search["roles"] | {(name := table.find(arguments.known)): "ignore"}
        known = f", known=table.data[{name!r}]"
    search = {n: value for n, value in search.items() if value and value != _DEFAULTS.get(n)}
    search["scale"] = arguments.scale
    if arguments.sample not in (None, DEFAULT_MAX_ROWS):
        search["max_rows"] = arguments.sample or None
    read = {name: given[name] for name in (*_OF_THE_FILE, *_OF_ITS_SIZE) if given[name] is not None}
    pairs = _keywords({name: own for name, own in fit.items() if own})
    lines = [
        "from cvi_tune import ClusterSearch, read_table\n",
        f"table = read_table({arguments.file!r}{_keywords(read)})",
        *['table = table.without("totals", table.totals)'] * bool(table.totals),
        f"search = ClusterSearch({_keywords(search).removeprefix(', ')}).fit(table{known}{pairs})",
    ]
    return "\n".join(lines)


def _pairs(about: Description, kind: str) -> list[tuple[int, ...]]:
    """The pairs of one kind of hint, by the positions of their lines."""
    lines = about.result.partitions.row_map.first_lines
    return [tuple(lines[list(pair)].tolist()) for pair in getattr(about.result.hints, kind)]


def _keywords(arguments: dict[str, Any]) -> str:
    return "".join(f", {name}={value!r}" for name, value in arguments.items())
