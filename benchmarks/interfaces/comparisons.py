"""What is compared with what, on which tables, and the targets."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from cvi_tune import FrontSampler

from . import inputs, jobs, peers
from .inputs import AnalystsFiles, Generated, RealTables

Job = Callable[[Any], jobs.Work]


class Peer(NamedTuple):
    """The other side. It gets the same table, or what ``table_for`` makes of it."""

    title: str
    job: Job
    table_for: Callable[[Any], Any] = lambda table: table


class Comparison(NamedTuple):
    """A job beside its peer, on each of some tables.

    The targets are the most that our time may be: as a ``ratio`` to the peer's, as the ``worst``
    ratio among real tables, and in ``seconds`` on two cores of an AMD EPYC.
    """

    name: str
    title: str
    job: Job
    peer: Peer
    tables: Sequence[Any]
    ratio: float | None = None
    worst: float | None = None
    seconds: float | None = None


def sizes(make: Callable, n_columns: int, *rows: int) -> list[Generated]:
    return [Generated(make, n_rows, n_columns) for n_rows in rows]


def assigning(suffix: str) -> tuple[Job, Peer]:
    script = Peer("A pipeline", partial(peers.assign_script, suffix=suffix))
    return partial(jobs.assign_command, suffix=suffix), script


# A small table, and one of ten times the usual size
ROWS = 200, 20_000
ARRAYS = sizes(inputs.array, 16, *ROWS)
FRAMES = sizes(inputs.mixed, 16, *ROWS)
STUDIED = sizes(inputs.array, 16, 200, 5000)  # as the peer is quadratic

LOOP = Peer("The loop", peers.loop)
REAL_LOOP = Peer("The loop", peers.real_loop)
SILHOUETTE = Peer("`silhouette_score`", peers.silhouette)
STUDY = Peer("A study of silhouettes", peers.silhouette_study)
FIT = Peer("`fit`", jobs.search)
SEARCH = Peer("Its search", jobs.listed_search)
ARRAY = Peer("An array", jobs.search, partial(replace, make=inputs.array, n_columns=16))


def _searches() -> Iterator[Comparison]:
    real = partial(Comparison, "real", "Search", jobs.real_search, REAL_LOOP)
    yield real([RealTables(150, 1000)], ratio=1 / 5, worst=1 / 1.5)
    yield real([RealTables(2000, 5000, most_columns=50)], ratio=1 / 18)
    to_top = partial(jobs.search, k=(2, jobs.TOP_K))
    array = partial(Comparison, "array", "Search", to_top, LOOP)
    yield array(ARRAYS[:1])
    yield array(ARRAYS[1:], ratio=1 / 45)
    unscored = Peer("The unscored loop", peers.unscored_loop)
    million = sizes(inputs.array, 16, 1_000_000)
    yield Comparison("million", "Search", to_top, unscored, million, ratio=1 / 12)
    two_cores = partial(jobs.search_on_cores, n_cores=2)
    one_core = Peer("One core", partial(jobs.search_on_cores, n_cores=1))
    middling = sizes(inputs.array, 16, 4000)
    yield Comparison("cores", "Search, two cores", two_cores, one_core, middling, ratio=1 / 1.4)
    yield Comparison("pipeline", "A pipeline's `fit`", jobs.pipeline, FIT, ARRAYS)


def _plugin() -> Iterator[Comparison]:
    own_study = partial(jobs.study, algorithms=jobs.kmeans_of, sampler=jobs.seeded_tpe)
    yield Comparison("objective", "`Objective`, `select`", own_study, STUDY, STUDIED)
    front_study = partial(jobs.study, algorithms=None, sampler=FrontSampler)
    yield Comparison("sampler", "`FrontSampler`", front_study, STUDY, STUDIED)
    yield Comparison("cvi_score", "`cvi_score`", jobs.cvi_score, SILHOUETTE, ARRAYS)
    yield Comparison("paper", "Paper score", jobs.paper_score, SILHOUETTE, ARRAYS)
    yield Comparison("valley", "Valley score, prepared", jobs.valley_score, SILHOUETTE, ARRAYS)


def _kinds_of_table() -> Iterator[Comparison]:
    search = partial(jobs.search, scale="auto")
    yield Comparison("frame", "A mixed frame", search, ARRAY, FRAMES)
    yield Comparison("texts", "Texts", search, ARRAY, sizes(inputs.texts, 1, *ROWS))
    yield Comparison("counts", "Sparse counts", search, ARRAY, sizes(inputs.counts, 2000, *ROWS))
    yield Comparison("curves", "Curves", search, ARRAY, sizes(inputs.curves, 48, *ROWS))
    group_by = Peer("`groupby`, unclustered", peers.group_by)
    logs = sizes(inputs.log, 4, 5000, 1_000_000)
    yield Comparison("log", "A log", partial(jobs.search, by="customer"), group_by, logs)
    narrow = Peer("A tenth as wide", search, lambda t: replace(t, n_columns=t.n_columns // 10))
    wide = partial(Comparison, job=search, peer=narrow)
    flags = sizes(inputs.flags, 5000, 600)
    yield wide("flags", "Sparse flags", tables=flags, ratio=10, seconds=5)
    categories = sizes(inputs.categories, 400, 300)
    yield wide("categories", "Categories", tables=categories, seconds=7 / 3)
    yield wide("columns", "Numbers", tables=sizes(inputs.numbers, 10_000, 100), seconds=61 / 3)
    fewer = Peer("200 names", jobs.file_search, partial(replace, n_rows=200, n_columns=200))
    names = sizes(inputs.triangle, 2000, 2000)
    yield Comparison("triangle", "A triangle", jobs.file_search, fewer, names, seconds=25 / 3)


def _outputs() -> Iterator[Comparison]:
    report = partial(jobs.method, name="report")
    workbook = partial(jobs.method, name="save_profile", path="profile.xlsx")
    yield Comparison("shortlist", "`shortlist_`", jobs.shortlist, FIT, FRAMES)
    yield Comparison("like", "`like=`", jobs.like, FIT, FRAMES)
    yield Comparison("steer", "`steer`", jobs.steer, SEARCH, FRAMES)
    yield Comparison("profile", "`profile`", partial(jobs.method, name="profile"), SEARCH, FRAMES)
    yield Comparison("explain", "`explain`, every row", jobs.explain, SEARCH, FRAMES)
    yield Comparison("plots", "Five plots", jobs.plots, SEARCH, FRAMES)
    yield Comparison("report", "`report`", report, SEARCH, FRAMES, ratio=1)
    yield Comparison("report", "`report`", report, SEARCH, [AnalystsFiles()], worst=1)
    yield Comparison("workbook", "The workbook", workbook, SEARCH, FRAMES)
    yield Comparison("save", "`save`, `load_model`", jobs.save_and_load, SEARCH, FRAMES)


def _new_rows() -> Iterator[Comparison]:
    customers = partial(sizes, inputs.customers, 10)
    by_rows = Peer("A pipeline", peers.predict_rows)
    widths = [*customers(2000), Generated(inputs.customers, 2000, 100)]
    yield Comparison("predict", "`predict`, 100 single rows", jobs.predict_rows, by_rows, widths)
    at_once = Peer("A pipeline's `predict`", peers.predict)
    yield Comparison("drift", "`drift`", jobs.drift, at_once, customers(2000, 1_000_000))
    csv_files = customers(2000, 1_000_000)
    yield Comparison("csv", "`assign`, CSV", *assigning(".csv"), csv_files, ratio=2)
    long = customers(2000, 5_000_000)
    yield Comparison("parquet", "`assign`, Parquet", *assigning(".parquet"), long, ratio=2)
    rings = sizes(inputs.rings, 2, 1_000_000)
    yield Comparison("parquet", "`assign`, Parquet, rings", *assigning(".parquet"), rings, ratio=2)
    lazily = Peer("A pipeline", peers.dask_assign)
    yield Comparison("dask", "`assign`, Dask", jobs.dask_assign, lazily, long, ratio=2)


def _files_and_commands() -> Iterator[Comparison]:
    read = partial(Comparison, "read", "`read_table`", jobs.read_table)
    pandas = Peer("`read_csv`", peers.read_csv)
    yield read(pandas, sizes(inputs.numbers, 16, 2000))
    yield read(pandas, sizes(inputs.numbers, 16, 1_000_000), ratio=1.3)
    too_large = [Generated(inputs.digits, 11_000_000, 1), Generated(inputs.digits, 20, 110_000)]
    lines = Peer("`csv.reader`", peers.split_lines)
    yield Comparison("refusal", "Refusing a file", jobs.refusal, lines, too_large, seconds=1)
    search = partial(jobs.command, name="search")
    command = partial(Comparison, "command", "`cvi-tune search`", search)
    script = Peer("The loop's script", partial(peers.script, code=peers.LOOP_SCRIPT))
    yield command(script, sizes(inputs.numbers, 6, 200), ratio=1)
    python = Peer("`read_table`, `fit`", jobs.file_search)
    yield command(python, sizes(inputs.numbers, 6, 20_000))
    script = Peer("A silhouette's script", partial(peers.script, code=peers.SCORE_SCRIPT))
    labelled = sizes(inputs.customers, 10, *ROWS)
    score = partial(jobs.command, name="score", options=("--label-column=plan",))
    yield Comparison("score", "`cvi-tune score`", score, script, labelled)
    imports = Peer("Importing scikit-learn", partial(peers.script, code="import sklearn.cluster"))
    for_help = partial(search, options=("--help",))
    yield Comparison("help", "`cvi-tune search --help`", for_help, imports, labelled[:1])


SECTIONS = {
    "Searching": list(_searches()),
    "Studies and scores": list(_plugin()),
    "Kinds of table": list(_kinds_of_table()),
    "After a search": list(_outputs()),
    "Labelling": list(_new_rows()),
    "Files and the command": list(_files_and_commands()),
}
