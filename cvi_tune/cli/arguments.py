"""The commands and their options."""

import argparse
import contextlib
import csv
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__
from ..output.text import printable


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today could become ambiguous with tomorrow's option.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"cvi-tune: error: {printable(message)}. See '{self.prog} --help'.\n")


def _k_range(text: str) -> tuple[int, int]:
    low, colon, high = text.partition(":")
    try:
        return int(low), int(high if colon else low)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a range such as 2:20") from None


def _names(text: str) -> list[str]:
    names = next(csv.reader([text], skipinitialspace=True))
    return [name.strip() for name in names if name.strip()]


def _pick(text: str) -> tuple[str, int] | str:
    """Parse "2", "k=4" or "trial=17" into what the number counts, and it. A level stays as is."""
    if text in ("finer", "coarser"):
        return text
    kind, sign, number = text.rpartition("=")
    least = {"": 1, "k=": 1, "trial=": 0}.get(kind + sign)
    if least is None or not number.isdecimal() or int(number) < least:
        raise argparse.ArgumentTypeError(
            f"{text!r} is neither a position such as 2, nor k=4, trial=17, finer or coarser"
        )
    return kind, int(number)


def _clusters(text: str) -> list[int]:
    if not all(part.strip().isdecimal() for part in text.split(",")) or "," not in text:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of clusters such as 1,2")
    return list(map(int, text.split(",")))


def _weight(text: str) -> tuple[str, float]:
    name, _, weight = text.rpartition("=")
    with contextlib.suppress(ValueError):
        if name:
            return name, float(weight)
    raise argparse.ArgumentTypeError(f"{text!r} is not a weight such as income=2")


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 5")
    return int(text)


def _pair(text: str) -> tuple[int, int]:
    first, _, second = (part.strip() for part in text.partition(","))
    if not (first.isdecimal() and second.isdecimal()) or int(first) == int(second):
        raise argparse.ArgumentTypeError(f"{text!r} is not a pair of two rows such as 3,9")
    return int(first), int(second)


def _role(text: str) -> tuple[str, str]:
    name, _, role = text.rpartition("=")
    if not name:
        raise argparse.ArgumentTypeError(f"{text!r} is not a role such as plan=category")
    return name, role.strip().lower()


def _name(text: str) -> tuple[int, str]:
    number, _, name = text.partition("=")
    if not (number.strip().isdecimal() and name.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not a name such as 0=Regulars")
    return int(number), name


def _codes(text: str) -> tuple[str, list[str]]:
    """Parse "COLUMN=99,-9" into the pattern of columns, and their codes for no answer."""
    name, _, codes = text.rpartition("=")
    return name or "*", [] if codes.strip().lower() == "none" else _names(codes or " ")


def _size(text: str) -> int | float | str:
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 20 or 5%") from None
    return text if text.endswith("%") else int(number) if number.is_integer() else number


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="cvi-tune", description="How many clusters, and which algorithm?")
    parser.add_argument("--version", action="version", version=f"cvi-tune {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    demo = commands.add_parser("demo", help="search the wine data that ship with scikit-learn")
    _add_outputs(demo, plot=Path("decision-space.png"))

    search = commands.add_parser("search", help="choose k and the algorithm for a file")
    _add_labels(_add_outputs(search, plot=None))
    _add_steering(search)
    _add_search(search)
    text = "the file has a line for each event: cluster the customers that this column names"
    _add_table(search)("--by", metavar="COLUMN", help=text)

    score = commands.add_parser("score", help="score the clusters named in a column of a file")
    score.add_argument("--label-column", required=True, metavar="NAME", help="negative is noise")
    score.add_argument("--json", action="store_true", help="print one JSON object")
    _add_table(score)

    assign = commands.add_parser("assign", help="label the rows of a new file with a saved model")
    assign.add_argument("model", type=Path, metavar="MODEL", help="a file that --save wrote")
    assign.add_argument("--json", action="store_true", help="print one JSON object")
    text = "exit with status 3 if the rows have drifted, after writing every output"
    assign.add_argument("--fail-on-drift", action="store_true", help=text)
    _add_labels(assign.add_argument)
    _add_file(assign, only_when=", for a file that is read whole")
    return parser


def _add_labels(add: Any) -> None:
    formats = ".csv, .tsv, .xlsx or .parquet"
    add("--labels", type=Path, metavar="OUT", help=f"the rows with their cluster: {formats}")


def _add_outputs(parser: argparse.ArgumentParser, plot: Path | None) -> Any:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--report", type=Path, metavar="OUT.html", help="an interactive page that works offline")
    add("--no-rows", action="store_true", help="keep every single row out of the report")
    add("--plot", type=Path, default=plot, metavar="OUT.png", help="the decision-space plot")
    add("--profile", type=Path, metavar="OUT.xlsx", help="a table that describes each cluster")
    add("--save", type=Path, metavar="MODEL", help="a model that labels new files, for assign")
    add("--pick", type=_pick, metavar="N", help="the Nth listed, k=4, trial=17, finer or coarser")
    text = "cut this cluster in two; repeatable, and edits go in the order given"
    add("--split", type=_count, action="append", dest="edits", default=[], metavar="0", help=text)
    text = "make these clusters one; repeatable"
    add("--merge", type=_clusters, action="append", dest="edits", metavar="1,2", help=text)
    text = "give a cluster your own name, in every output; repeatable"
    add("--name", type=_name, action="append", default=[], metavar="0=Regulars", help=text)
    add("--verbose", action="store_true", help="also print the scores, more picks and the front")
    add("--stability", action="store_true", help="check the choice on ten resamples")
    return add


def _add_steering(parser: argparse.ArgumentParser) -> None:
    title = "steering (rows go by the numbers that outputs show)"
    add = parser.add_argument_group(title).add_argument
    add("--known", metavar="COLUMN", help="a column that gives the kind of a few rows")
    for name in ("together", "apart"):
        text = f"two rows that belong {name}; repeatable"
        add(f"--{name}", type=_pair, action="append", default=[], metavar="3,9", help=text)
    add("--ask", type=_count, default=0, metavar="N", help="ask about N pairs of rows")
    add("--max-cluster-size", type=_size, metavar="SIZE", help="rows, or a share such as 30%%")
    add(
        "--like",
        type=Path,
        metavar="MODEL",
        help="keep this model's clusters and numbers, unless others are clearly better",
    )


def _add_search(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the search").add_argument
    text = "shape takes each row's size out, and local stresses what neighbours share"
    add("--view", metavar="NAME", help=text)
    add("--k", type=_k_range, metavar="LOW:HIGH", help="the range of k, inclusive")
    add(
        "--algorithms",
        type=_names,
        metavar="A,B",
        help="from kmeans, gmm, ward, spectral, genie, hdbscan (the default), "
        "lca (also the default for categories), average, single, dbscan, birch",
    )
    text = "rows, or a share such as 5%%; the rows of smaller groups become noise"
    add("--min-cluster-size", type=_size, default=1, metavar="SIZE", help=text)
    text = "try every setting, not only those near the front"
    add("--exhaustive", action="store_true", help=text)
    add("--trials", type=int, metavar="N", help="the most trials to run")
    add("--timeout", type=float, metavar="SECONDS", help="start no trial after this")
    add("--sample", type=int, metavar="ROWS", help="sample above this (default: 10000; 0: never)")
    add("--jobs", type=int, metavar="N", help="cores to use (default: all)")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--storage", metavar="URL", help="a database URL or journal file, to resume")
    add("--study-name", metavar="NAME", help="default: cvi-tune")


def _add_table(parser: argparse.ArgumentParser) -> Any:
    add = parser.add_argument_group("what is measured").add_argument
    add("--columns", type=_names, metavar="A,B", help="use only these columns")
    add("--ignore", type=_names, default=[], metavar="A,B", help="leave these columns out")
    text = "keep these columns out of the clustering, and put them in the profiles"
    add("--describe", type=_names, action="extend", default=[], metavar="A,B", help=text)
    add(
        "--role",
        type=_role,
        action="append",
        default=[],
        metavar="COLUMN=ROLE",
        help="measurement, amount, rating, yes/no, category, cycle, ticks, place, text, embedding, "
        "curve, count, share, weight, batch, describe or ignore; repeatable, and COLUMN may hold "
        "a *",
    )
    text = "with 2, a difference in the column counts twice as much; repeatable"
    add("--column-weight", type=_weight, action="append", default=[], metavar="COLUMN=2", help=text)
    text = "the codes for no answer, or COLUMN=99, or none (default: guessed); repeatable"
    add("--missing-values", type=_codes, action="append", metavar="99,-999", help=text)
    add("--text-model", metavar="NAME", help="a sentence-transformers model for the text column")
    add("--centre-rows", action="store_true", help="take each row's mean off its ratings or curve")
    add("--weight", metavar="COLUMN", help="how many rows each row stands for")
    scales = ["auto", "none", "standard", "robust"]
    add("--scale", choices=scales, default="auto", help="default: auto")
    text = "fill gaps from similar rows (the default), drop their rows, or fill in the median"
    add("--missing", choices=["keep", "drop", "impute"], help=text)
    text = "euclidean (default), cosine, manhattan, haversine, precomputed, or one of SciPy's"
    add("--metric", metavar="NAME", default="euclidean", help=text)
    text = "cvi-tune's own (the default), or the paper's"
    add("--geometry", choices=["valley", "paper"], default="valley", help=text)
    _add_file(parser)
    return add


def _add_file(parser: argparse.ArgumentParser, only_when: str = "") -> None:
    text = "CSV, TSV, text, Excel, Parquet, JSON Lines or .npy, gzipped or not"
    parser.add_argument("file", metavar="FILE", help=f"{text}; - for standard input")
    add = parser.add_argument_group("reading the file (found from it unless given)").add_argument
    add("--sheet", metavar="NAME", help="a sheet's name, or its number from 1")
    add("--encoding", metavar="NAME", help="such as cp1251 or gbk")
    add("--delimiter", metavar="CHAR", help="one character, tab or space")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--header", action=argparse.BooleanOptionalAction, help="whether a row names the columns")
    add("--transpose", action="store_true", help="the file has a column for each series")
    add(
        "--max-rows",
        type=int,
        metavar="N",
        help=f"refuse more rows (default: 10 million{only_when})",
    )
    add("--max-columns", type=int, metavar="N", help="refuse more columns (default: 100000)")
    text = f"refuse more unpacked data (default: 2000{only_when})"
    add("--max-megabytes", type=int, metavar="N", help=text)
