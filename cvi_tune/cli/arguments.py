"""The commands and their options."""

import argparse
from typing import NoReturn

from .. import __version__
from ..text import printable


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"cvi-tune: error: {printable(message)}. See '{self.prog} --help'.\n")


def _k_range(text: str) -> tuple[int, int]:
    low, colon, high = text.partition(":")
    try:
        return int(low), int(high if colon else low)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a range such as 2:20") from None


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="cvi-tune", description="How many clusters, and which algorithm?")
    parser.add_argument("--version", action="version", version=f"cvi-tune {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    demo = commands.add_parser("demo", help="search the wine data that ship with scikit-learn")
    _add_outputs(demo, plot="decision-space.png")

    search = commands.add_parser("search", help="choose k and the algorithm for a file")
    _add_table(search)
    group = search.add_argument_group("the search")
    group.add_argument("--k", type=_k_range, metavar="LOW:HIGH", help="the range of k, inclusive")
    group.add_argument(
        "--algorithms",
        type=_names,
        metavar="A,B",
        help="from kmeans, gmm, ward, spectral, genie, hdbscan (the default), "
        "average, single, dbscan, birch",
    )
    group.add_argument("--stability", action="store_true", help="check the choice on resamples")
    group.add_argument("--trials", type=int, metavar="N", help="the most trials to run")
    group.add_argument("--timeout", type=float, metavar="SECONDS", help="start no trial after this")
    group.add_argument(
        "--sample",
        type=int,
        default=10_000,
        metavar="ROWS",
        help="search a sample above this size (default: 10000; 0 for never)",
    )
    group.add_argument("--jobs", type=int, metavar="N", help="worker processes; -1 for all cores")
    group.add_argument("--seed", type=int, default=0, metavar="N", help="default: 0")
    group.add_argument("--storage", metavar="URL", help="a database URL or journal file to resume")
    group.add_argument("--study-name", metavar="NAME", help="default: cvi-tune")
    _add_outputs(search, plot=None)

    score = commands.add_parser("score", help="score the clusters named in a column of a file")
    _add_table(score)
    score.add_argument("--label-column", required=True, metavar="NAME", help="negative is noise")
    score.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def _add_table(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="a CSV file, with or without a header")
    group = parser.add_argument_group("the table")
    group.add_argument("--columns", type=_names, metavar="A,B", help="use only these columns")
    group.add_argument(
        "--geometry",
        choices=["valley", "paper"],
        default="valley",
        help="cvi-tune's own measure (the default), or the paper's",
    )


def _add_outputs(parser: argparse.ArgumentParser, plot: str | None) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print one JSON object")
    group.add_argument("--plot", default=plot, metavar="OUT.png", help="the decision-space plot")
