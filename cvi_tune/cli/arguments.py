"""The commands and their options."""

import argparse
import csv
import re
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__
from ..output.text import printable

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today could become ambiguous with tomorrow's option.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"cvi-tune: error: {printable(message)}. See '{self.prog} --help'.\n")


def _parts(text: str, pattern: str, wanted: str) -> Any:
    """Split an option's value into the groups of a pattern, or say what it should look like."""
    match = re.fullmatch(pattern, text.strip(), re.DOTALL)
    if not match:
        raise argparse.ArgumentTypeError(f"{text!r} is not {wanted}")
    return match.groups()


def _count(text: str) -> int:
    return int(*_parts(text, r"(\d+)", "a number such as 5"))


def _k_range(text: str) -> tuple[int, int]:
    low, high = _parts(text, r"(-?\d+)(?: *: *(-?\d+))?", "a range such as 2:20")
    return int(low), int(high or low)


def _pick(text: str) -> int | dict[str, Any]:
    """Parse a position among the picks, or else the arguments of ``choose``."""
    position, k, trial, level = _parts(
        text,
        r"([1-9]\d*)|k=([1-9]\d*)|trial=(\d+)|(finer|coarser)",
        "a position such as 2, nor k=4, trial=17, finer or coarser",
    )
    if position:
        return int(position)
    return {"k": int(k)} if k else {"row": level or int(trial)}


def _clusters(text: str) -> list[int]:
    _parts(text, r"\d+( *, *\d+)+", "a list of clusters such as 1,2")
    return list(map(int, text.split(",")))


def _pair(text: str) -> tuple[int, int]:
    first, second = _parts(text, r"(\d+) *, *(?!\1$)(\d+)", "a pair of two rows such as 3,9")
    return int(first), int(second)


def _weight(text: str) -> tuple[str, float]:
    name, weight = _parts(text, f"(.+)= *({_NUMBER})", "a weight such as income=2")
    return name, float(weight)


def _size(text: str) -> float | str:
    number, percent = _parts(text, f"({_NUMBER}) *(%?)", "a size such as 20 or 5%")
    if percent:
        return text
    size = float(number)
    return int(size) if size.is_integer() else size


def _role(text: str) -> tuple[str, str]:
    name, role = _parts(text, "(.+)= *(.*)", "a role such as plan=category")
    return name, role.lower()


def _name(text: str) -> tuple[int, str]:
    number, name = _parts(text, r"(\d+) *=(.+)", "a name such as 0=Regulars")
    return int(number), name


def _by(text: str) -> str | bool:
    return False if text == "none" else text


def _names(text: str) -> list[str]:
    names = next(csv.reader([text], skipinitialspace=True))
    return [name.strip() for name in names if name.strip()]


def _codes(text: str) -> tuple[str, list[str]]:
    """Parse "COLUMN=99,-9" into the pattern of columns, and their codes for no answer."""
    name, _, codes = text.rpartition("=")
    return name or "*", [] if codes.strip().lower() == "none" else _names(codes)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="cvi-tune", description="How many clusters, and which algorithm?")
    parser.add_argument("--version", action="version", version=f"cvi-tune {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    demo = commands.add_parser("demo", help="search the wine data that ship with scikit-learn")
    _add_outputs(demo)
    demo.set_defaults(plot=Path("decision-space.png"), labels=None)

    search = commands.add_parser("search", help="choose k and the algorithm for a file")
    _add_labels(_add_outputs(search))
    _add_steering(search)
    _add_search(search)
    _add_table(search)(
        "--by",
        type=_by,
        metavar="COLUMN",
        help="the file has a line for each event: cluster the customers that this column names; "
        "none clusters the lines (default: guessed)",
    )

    score = commands.add_parser("score", help="score the clusters named in a column of a file")
    score.add_argument("--label-column", required=True, metavar="NAME", help="negative is noise")
    _add_json(score.add_argument)
    _add_table(score)

    assign = commands.add_parser("assign", help="label the rows of a new file with a saved model")
    assign.add_argument("model", type=Path, metavar="MODEL", help="a file that --save wrote")
    _add_json(assign.add_argument)
    assign.add_argument(
        "--fail-on-drift",
        action="store_true",
        help="exit with status 3 if the rows have drifted, after writing every output",
    )
    assign.add_argument(
        "--force",
        action="store_true",
        help="label a file whose rows are mostly unlike the searched ones",
    )
    _add_labels(assign.add_argument)
    _add_file(assign, only_when=", for a file that is read whole")
    return parser


def _add_json(add: Any) -> None:
    add("--json", action="store_true", help="print one JSON object")


def _add_labels(add: Any) -> None:
    add(
        "--labels",
        type=Path,
        metavar="OUT",
        help="the rows with their cluster: .csv, .tsv, .xlsx or .parquet",
    )


def _add_outputs(parser: argparse.ArgumentParser) -> Any:
    add = parser.add_argument_group("output").add_argument
    add_repeatable = partial(add, action="append", default=[])
    _add_json(add)
    add("--report", type=Path, metavar="OUT.html", help="an interactive page that works offline")
    add("--no-rows", action="store_true", help="keep every single row out of the report")
    add("--plot", type=Path, metavar="OUT.png", help="the decision-space plot")
    add("--profile", type=Path, metavar="OUT.xlsx", help="a table that describes each cluster")
    add("--save", type=Path, metavar="MODEL", help="a model that labels new files, for assign")
    add("--pick", type=_pick, metavar="N", help="the Nth listed, k=4, trial=17, finer or coarser")
    add_repeatable(
        "--split",
        type=_count,
        dest="edits",
        metavar="0",
        help="cut this cluster in two; repeatable, and edits go in the order given",
    )
    add_repeatable(
        "--merge",
        type=_clusters,
        dest="edits",
        metavar="1,2",
        help="make these clusters one; repeatable",
    )
    add_repeatable(
        "--name",
        type=_name,
        metavar="0=Regulars",
        help="give a cluster your own name, in every output; repeatable",
    )
    add("--verbose", action="store_true", help="also print the scores, more picks and the front")
    add("--stability", action="store_true", help="check the choice on ten resamples")
    return add


def _add_steering(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "steering (rows go by the numbers that outputs show)"
    ).add_argument
    add("--known", metavar="COLUMN", help="a column that gives the kind of a few rows")
    for name in ("together", "apart"):
        add(
            f"--{name}",
            type=_pair,
            action="append",
            metavar="3,9",
            help=f"two rows that belong {name}; repeatable",
        )
    add("--ask", type=_count, metavar="N", help="ask about N pairs of rows")
    add("--max-cluster-size", type=_size, metavar="SIZE", help="rows, or a share such as 30%%")
    add(
        "--like",
        metavar="MODEL",
        help="keep this model's clusters and numbers, unless others are clearly better",
    )


def _add_search(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the search").add_argument
    add(
        "--view",
        metavar="NAME",
        help="shape takes each row's size out, and local stresses what neighbours share",
    )
    add(
        "--k",
        type=_k_range,
        metavar="LOW:HIGH",
        help="the range of k; from 1, one cloud stays whole",
    )
    add(
        "--algorithms",
        type=_names,
        metavar="A,B",
        help="from kmeans, gmm, ward, spectral, genie, hdbscan (the default), "
        "lca (also the default for categories), average, single, dbscan, birch",
    )
    add(
        "--min-cluster-size",
        type=_size,
        metavar="SIZE",
        help="rows, or a share such as 5%%; the rows of smaller groups become noise",
    )
    add(
        "--exhaustive",
        action="store_const",
        const=True,
        help="try every setting, not only those near the front",
    )
    add("--trials", dest="n_trials", type=int, metavar="N", help="the most trials to run")
    add("--timeout", type=float, metavar="SECONDS", help="start no trial after this")
    add("--sample", type=int, metavar="ROWS", help="sample above this (default: 10000; 0: never)")
    add("--jobs", dest="n_jobs", type=int, metavar="N", help="cores to use (default: all)")
    add("--seed", dest="random_state", type=int, metavar="N", help="default: 0")
    add("--storage", metavar="URL", help="a database URL or journal file, to resume")
    add("--study-name", metavar="NAME", help="default: cvi-tune")


def _add_table(parser: argparse.ArgumentParser) -> Any:
    add = parser.add_argument_group("what is measured").add_argument
    add_repeatable = partial(add, action="append", default=[])
    add("--columns", type=_names, metavar="A,B", help="use only these columns")
    add("--ignore", type=_names, default=[], metavar="A,B", help="leave these columns out")
    add(
        "--describe",
        type=_names,
        action="extend",
        default=[],
        metavar="A,B",
        help="keep these columns out of the clustering, and put them in the profiles",
    )
    add_repeatable(
        "--role",
        type=_role,
        metavar="COLUMN=ROLE",
        help="measurement, amount, rating, yes/no, category, cycle, ticks, place, text, embedding, "
        "curve, count, share, weight, batch, describe or ignore; repeatable, and COLUMN may hold "
        "a *",
    )
    add_repeatable(
        "--column-weight",
        type=_weight,
        metavar="COLUMN=2",
        help="with 2, a difference in the column counts twice as much; repeatable",
    )
    add_repeatable(
        "--missing-values",
        type=_codes,
        metavar="99,-999",
        help="the codes for no answer, or COLUMN=99, or none (default: guessed); repeatable",
    )
    add("--text-model", metavar="NAME", help="a sentence-transformers model for the text column")
    add(
        "--centre-rows",
        action="store_const",
        const=True,
        help="take each row's mean off its ratings or curve",
    )
    add("--weight", metavar="COLUMN", help="how many rows each row stands for")
    add(
        "--scale",
        choices=["auto", "none", "standard", "robust"],
        help="default: auto, but embeddings and scaled numbers stay as they are",
    )
    add(
        "--missing",
        choices=["keep", "drop", "impute"],
        help="fill gaps from similar rows (the default), drop their rows, or fill in the median",
    )
    add(
        "--metric",
        metavar="NAME",
        help="euclidean (the default, unless the file holds distances), cosine, manhattan, "
        "haversine, precomputed, or one of SciPy's",
    )
    add(
        "--geometry",
        choices=["valley", "paper"],
        help="cvi-tune's own (the default), or the paper's",
    )
    _add_file(parser)
    return add


def _add_file(parser: argparse.ArgumentParser, only_when: str = "") -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="CSV, TSV, text, Excel, Parquet, JSON Lines or .npy, gzipped or not; "
        "- for standard input",
    )
    add = parser.add_argument_group("reading the file (found from it unless given)").add_argument
    add("--sheet", metavar="NAME", help="a sheet's name, or its number from 1")
    add("--encoding", metavar="NAME", help="such as cp1251 or gbk")
    add("--delimiter", metavar="CHAR", help="one character, tab or space")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add("--header", action=argparse.BooleanOptionalAction, help="whether a row names the columns")
    add(
        "--transpose",
        action="store_const",
        const=True,
        help="the file has a column for each series",
    )
    add(
        "--max-rows",
        type=int,
        metavar="N",
        help=f"refuse more rows (default: 10 million{only_when})",
    )
    add("--max-columns", type=int, metavar="N", help="refuse more columns (default: 100000)")
    add(
        "--max-megabytes",
        type=int,
        metavar="N",
        help=f"refuse more unpacked data (default: 2000{only_when})",
    )
