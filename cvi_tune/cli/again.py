"""The command and the Python code that run a command's search again, for its report."""

import shlex
from argparse import Namespace
from typing import Any

from ..output.text import printable
from .options import reading_arguments, search_arguments

WINE_CODE = """from sklearn.datasets import load_wine
from cvi_tune import ClusterSearch

search = ClusterSearch(scale="standard").fit(load_wine(as_frame=True).data)"""
# The page adds the picks, edits and names. A storage's URL may hold a password.
_LEFT_OUT = {
    "--pick",
    "--split",
    "--merge",
    "--name",
    "--storage",
    "--ask",
    "--together",
    "--apart",
}


def _pairs(hints: dict[str, Any] | None) -> dict[str, Any]:
    """The pairs that were given or answered, under the names of their options."""
    return {name: hints[name] for name in ("together", "apart") if hints and hints[name]}


def repeating_command(arguments: Namespace, hints: dict[str, Any] | None) -> str:
    """The command, with the answers in place of --ask, and with a file of labels."""
    words = arguments.words
    kept = [
        word
        for before, word in zip(["", *words], words, strict=False)
        if not _LEFT_OUT & {before, word.partition("=")[0]}
    ]
    for name, pairs in _pairs(hints).items():
        kept += [f"--{name}={first},{second}" for first, second in pairs]
    if arguments.command == "search" and not arguments.labels:
        kept += ["--labels", str(arguments.report.with_name(f"{arguments.report.stem}-labels.csv"))]
    return printable(shlex.join(["cvi-tune", *kept]))


def repeating_code(arguments: Namespace, hints: dict[str, Any] | None) -> str:
    known = {"known": arguments.known} if arguments.known else {}
    read = _call("read_table", repr(arguments.file), **reading_arguments(arguments))
    search = _call("ClusterSearch", **search_arguments(arguments))
    fit = _call("fit", "table", **known, **_pairs(hints))
    return (
        f"from cvi_tune import ClusterSearch, read_table\n\ntable = {read}\nsearch = {search}.{fit}"
    )


def _call(function: str, *positional: str, **keywords: Any) -> str:
    named = (f"{name}={value!r}" for name, value in keywords.items())
    return f"{function}({', '.join([*positional, *named])})"
