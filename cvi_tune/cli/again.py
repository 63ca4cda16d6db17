"""The command and the Python code that run a command's search again, for its report."""

import shlex
from argparse import Namespace
from itertools import count
from pathlib import Path
from typing import Any

from ..output.paths import without_folder
from ..output.text import printable
from .files import OUTPUTS
from .options import reading_arguments, search_arguments

WINE_CODE = """from sklearn.datasets import load_wine
from cvi_tune import ClusterSearch

search = ClusterSearch(scale="standard").fit(load_wine(as_frame=True).data)"""
# The page adds the picks, edits and names. A storage's URL may hold a password. The outputs would
# be written over.
_LEFT_OUT = {
    *(f"--{output}" for output in OUTPUTS),
    "--pick",
    "--split",
    "--merge",
    "--name",
    "--storage",
    "--ask",
    "--together",
    "--apart",
}
_PATHS = ("like", "text_model")


def _pairs(hints: dict[str, Any] | None) -> dict[str, Any]:
    """The pairs that were given or answered, under the names of their options."""
    return {name: hints[name] for name in ("together", "apart") if hints and hints[name]}


def repeating_command(arguments: Namespace, hints: dict[str, Any] | None) -> str:
    """The command, with the answers in place of --ask, and a new file of labels as its output."""
    words = [word for word in arguments.words if word != "--no-rows"]
    paths = {vars(arguments).get(name) for name in ("file", *_PATHS)}
    kept = [
        _without_folder(word, paths)
        for before, word in zip(["", *words], words, strict=False)
        if not _LEFT_OUT & {before, word.partition("=")[0]}
    ]
    for name, pairs in _pairs(hints).items():
        kept += [f"--{name}={first},{second}" for first, second in pairs]
    if arguments.command == "search":
        kept += ["--labels", _new_labels(arguments)]
    return printable(shlex.join(["cvi-tune", *kept]))


def _without_folder(word: str, paths: set[Any]) -> str:
    if word in paths:
        return without_folder(word)
    option, _, value = word.partition("=")
    return f"{option}={without_folder(value)}" if value in paths else word


def _new_labels(arguments: Namespace) -> str:
    """Name a file of labels after the report, and unlike any file of the search."""
    given = (getattr(arguments, name) for name in ("file", "like", *OUTPUTS))
    taken = {Path(path).name.casefold() for path in given if path}
    suffix = arguments.labels.suffix if arguments.labels else ".csv"
    stem = arguments.report.stem.lstrip("-")
    names = (f"{stem}-labels{f'-{n}' if n > 1 else ''}{suffix}" for n in count(1))
    return next(name for name in names if name.casefold() not in taken)


def repeating_code(arguments: Namespace, hints: dict[str, Any] | None) -> str:
    known = {"known": arguments.known} if arguments.known else {}
    read = _call("read_table", repr(without_folder(arguments.file)), **reading_arguments(arguments))
    given = search_arguments(arguments)
    given |= {name: without_folder(given[name]) for name in _PATHS if name in given}
    search = _call("ClusterSearch", **given)
    fit = _call("fit", "table", **known, **_pairs(hints))
    return (
        f"from cvi_tune import ClusterSearch, read_table\n\ntable = {read}\nsearch = {search}.{fit}"
    )


def _call(function: str, *positional: str, **keywords: Any) -> str:
    named = (f"{name}={value!r}" for name, value in keywords.items())
    return f"{function}({', '.join([*positional, *named])})"
