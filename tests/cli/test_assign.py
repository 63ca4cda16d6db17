"""assign gives the same labels, file and JSON in blocks as it does for the whole file."""

import datetime
import gzip
import io
import json
import os
from pathlib import Path

import file_forms as forms
import numpy as np
import pandas as pd
import pyarrow
import pytest
from file_forms import HEADER, ROWS, TEXT_FORMATS, delimited
from pyarrow import parquet

from cvi_tune import ClusterSearch
from cvi_tune.cli import assign, digest, main, surprises
from cvi_tune.tables.reading import blocks, grid

TABLE = [HEADER, *ROWS]
QUICK = ["--algorithms", "kmeans", "--k", "2:3"]
TEXTS = [kind for kind in TEXT_FORMATS if kind != "jsonl"]


def searched(folder, content, *options):
    (folder / "old").write_bytes(content.encode())
    words = ["search", folder / "old", *QUICK, "--save", folder / "m.cvi", *options]
    assert main(list(map(str, words))) == 0
    return folder / "m.cvi"


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    options = ("--columns", "income,change,visits,ok", "--name", "0=Top")
    return searched(tmp_path_factory.mktemp("forms"), delimited(TABLE), *options)


def outcome(cli, *words):
    """All that a run gives. Parquet's row groups follow the blocks, so its table is taken."""
    said = cli("assign", *words, "--json")
    written = {}
    for path in Path().glob("out.*"):
        table = path.suffix == ".parquet" and parquet.read_table(path)
        written[path.name] = (table.schema, repr(table.to_pydict())) if table else path.read_bytes()
        path.unlink()
    return said, written


@pytest.fixture
def alike(cli, monkeypatch):
    """Checks that blocks of some size change nothing, and returns what was said."""

    def check(model, content, size, output="csv", *options):
        Path("new").write_bytes(content if isinstance(content, bytes) else content.encode())
        words = model, "new", "--labels", f"out.{output}", *options
        with monkeypatch.context() as patch:
            patch.setattr(blocks, "reader_of", lambda _: None)  # as a format that has no blocks
            whole = outcome(cli, *words)
        with monkeypatch.context() as patch:
            patch.setattr(grid, "_BLOCK_BYTES", size)
            patch.delattr(blocks, "table_of")  # so that one block would fail
            assert outcome(cli, *words) == whole
        status, out, err = whole[0]
        return err if status else json.loads(out)

    return check


FORMS = [
    *((form, None, None) for form in forms.CELL_FORMS),
    *((None, form, None) for form in forms.LAYOUT_FORMS),
    *((None, None, form) for form in forms.TEXT_FORMS),
]


@pytest.mark.parametrize(("seed", "form"), list(enumerate(FORMS)), ids=str)
def test_any_form_of_a_file(alike, model, seed, form):
    rng = np.random.default_rng(seed)
    cells, layout, text = form
    rows = forms.CELL_FORMS[cells or "clean"](TABLE)
    rows = [rows[0], *(rows[1 + row] for row in rng.permutation(len(ROWS)))]
    rows = forms.LAYOUT_FORMS[layout](rows) if layout else rows
    content = forms.TEXT_FORMS.get(text, str.encode)(TEXT_FORMATS[rng.choice(TEXTS)](rows))
    output = rng.choice(["csv", "tsv", "parquet"])
    assert alike(model, content, int(rng.integers(30, 500)), output)["n_rows"] == len(ROWS)


def shop(n_rows, seed=0):
    rng = np.random.default_rng(seed)
    group = rng.integers(2, size=n_rows)
    columns = {
        "price": rng.normal(20 + 9 * group).round(2),
        "stock": rng.integers(100, 400, n_rows) + 500 * group,
        "score": rng.integers(1, 4, n_rows) + 2 * group,
        "test": np.array(["+ve", "-ve"])[group],
        "weight": rng.random(n_rows).round(2),
        "size": rng.integers(5, size=n_rows),
        "note": "",
        "": "",
    }
    return pd.DataFrame(columns).astype(object)


@pytest.fixture(scope="module", params=[".", ","])
def shop_model(tmp_path_factory, request):
    text = shop(200).infer_objects().to_csv(index=False, sep=";", decimal=request.param)
    options = ["--columns=price,stock,score,test", "--missing-values=99", "--weight=weight"]
    return searched(tmp_path_factory.mktemp("shop"), text, *options)


ODD_CELLS = {
    "price": ["", "NA", "oops", "1,5", "1,234", "1.234", "99", "$7.50", "True"],
    "stock": ["", "n/a", "many", "1.5", "1,412", "007", "99"],
    "score": ["", "99", "refused", "3.0"],
    "test": ["", "new", "'+ve", "99", "7", "Total"],
    "size": ["", "2.5", "big", "1e16"],
    "note": ["", "é", 'a "b"\n\nc,d', "12", "=1+1"],
    "": ["x", "3"],
}


@pytest.mark.parametrize("seed", range(8))
def test_odd_cells_far_below_the_head(alike, shop_model, monkeypatch, seed):
    rng, frame = np.random.default_rng(seed), shop(420, seed + 1)
    for name in rng.choice(list(ODD_CELLS), 4):
        start = rng.integers(210, 420)
        for row in range(start, min(420, start + rng.choice([1, 4, 90]))):
            frame.loc[row, name] = rng.choice(ODD_CELLS[name][: rng.integers(2, 10)])
    rows = [list(frame), *frame.to_numpy().tolist()]
    rows[300:300] = [[]] * rng.choice([0, 1, 900])
    if seed % 4 == 0:
        sums = frame.apply(pd.to_numeric, errors="coerce").sum().tolist()
        rows.append([*sums[:6], "Total", ""])
    if seed % 2:
        monkeypatch.setattr("cvi_tune.tables.reading.delimited_parsers._LEAST_BYTES_FOR_ARROW", 0)
    text, output = delimited(rows, rng.choice([",", ";"])), rng.choice(["csv", "parquet"])
    assert alike(shop_model, text, int(rng.integers(600, 1500)), output)["n_rows"] == 420


@pytest.mark.parametrize("output", ["csv", "parquet"])
def test_parquet_whose_later_rows_are_unlike_the_first(alike, shop_model, output):
    frame, n = shop(120).infer_objects().drop(columns=""), 60
    day = datetime.datetime(2024, 1, 5)
    table = pyarrow.Table.from_pandas(frame.drop(columns="stock"))
    late = {
        "stock": [*frame["stock"][:-1], None],
        "empty at first": [None] * n + ["é"] * n,
        "day": [day] * 119 + [day + datetime.timedelta(milliseconds=5)],
        "wait": [datetime.timedelta(2)] * n + [None, datetime.timedelta(hours=-3)] * 30,
        "flag": [True] * 119 + [None],
        "tags": [None] * n + [["a"]] * n,
        "kind": pyarrow.array(["a"] * n + ["b"] * n).dictionary_encode(),
    }
    for name, column in late.items():
        table = table.append_column(name, pyarrow.array(column))
    parquet.write_table(table, content := io.BytesIO(), row_group_size=50)
    assert "stock (1)" in str(alike(shop_model, content.getvalue(), 2000, output)["table"])


def test_cells_that_only_later_lines_have(alike, shop_model):
    frame = shop(90).drop(columns="")
    rows = [
        row if at > 60 else row[:-2]
        for at, row in enumerate(frame.assign(note="a").to_numpy().tolist())
    ]
    assert alike(shop_model, delimited([list(frame), *rows]), 400, "parquet")["n_rows"] == 90


def test_a_quote_that_is_never_closed_does_not_fill_the_memory(cli, shop_model, monkeypatch):
    monkeypatch.setattr(grid, "_BLOCK_BYTES", 500)
    monkeypatch.setattr("cvi_tune.tables.reading.delimited._MOST_ROW_BYTES", 2000)
    text = shop(300).to_csv(index=False)
    Path("new.csv").write_text(f'{text}"{text}"\n')
    assert "near line 302 is never closed" in cli("assign", shop_model, "new.csv")[2]


def test_notes_count_the_whole_file_once(alike, shop_model):
    frame = shop(600)
    frame.loc[250:, "stock"] = "many"
    frame.loc[::50, "test"] = [f"new {n}" for n in range(12)]
    frame.loc[::100, "score"] = 99
    frame.loc[::20, "price"] = "oops"
    notes = "\n".join(alike(shop_model, frame.to_csv(index=False), 2000)["table"])
    for said in (
        "Took 99 as no answer, and so as a gap, in 6 cells of score.",
        "test (12 rows), taken as neutral: new 0, new 1, new 2, new 3, new 4 and 7 more.",
        "price (30), stock (350), score (6).",
        "'oops' on line 82 and 25 more.",
        "'stock' holds no number in 350 of its 600 cells",
    ):
        assert notes.count(said) == 1


def test_warnings_of_a_long_file_come_from_a_digest(alike, shop_model, monkeypatch):
    monkeypatch.setattr(digest, "_MOST_ROWS", 50)
    frame = shop(600)
    frame["price"] += 500
    frame.loc[1, "stock"], frame.loc[:199, "test"] = -999, "new"
    doubts = [
        note
        for note in alike(shop_model, frame.to_csv(index=False), 900)["table"]
        if "wrong" in note
    ]
    assert len(doubts) == 2
    assert "'stock' holds -999" in doubts[0]
    assert (
        f"'price' runs from {frame['price'].min():.0f} to {frame['price'].max():.0f}," in doubts[1]
    )


def test_new_levels_are_told_apart_only_up_to_a_bound(alike, shop_model, monkeypatch):
    monkeypatch.setattr(surprises, "_MOST_NEW_LEVELS", 20)
    text = shop(100).assign(test=[f"t{n}" for n in range(100)]).to_csv(index=False)
    assert "t4 and thousands more" in str(alike(shop_model, text, 500)["table"])


@pytest.mark.parametrize(
    ("line", "message"),
    [("1,2,3,a,5,6,7,8,9", "Line 602 has more"), ('1,2,3,"a', "near line 602 is never closed")],
)
def test_a_late_fault_is_found_on_its_line(alike, shop_model, line, message):
    text = shop(300).assign(note="two\nlines").to_csv(index=False) + f"{line}\n"
    assert message in alike(shop_model, text, 700)


@pytest.mark.parametrize("output", ["out.csv", "out.parquet"])
@pytest.mark.parametrize(("error", "status"), [(KeyboardInterrupt, 130), (MemoryError, 1)])
def test_a_late_failure_replaces_no_file(cli, model, monkeypatch, output, error, status):
    def fails_late(*arguments):
        calls.append(None)
        if len(calls) == 3:
            raise error
        return assigned(*arguments)

    calls, assigned = [], assign.assigned
    monkeypatch.setattr(assign, "assigned", fails_late)
    monkeypatch.setattr(grid, "_BLOCK_BYTES", 200)
    Path("new.csv").write_bytes(delimited(TABLE).encode())
    Path(output).write_text("old")
    assert cli("assign", model, "new.csv", "--labels", output)[:2] == (status, "")
    assert (Path(output).read_text(), sorted(os.listdir())) == ("old", ["new.csv", output])


def test_a_file_that_grows_meanwhile_is_refused(cli, model, monkeypatch):
    def grows(*arguments):
        os.utime("new.csv", (0, 0))
        return assigned(*arguments)

    assigned = assign.assigned
    monkeypatch.setattr(assign, "assigned", grows)
    monkeypatch.setattr(grid, "_BLOCK_BYTES", 200)
    Path("new.csv").write_bytes(delimited(TABLE).encode())
    assert "changed while it was read" in cli("assign", model, "new.csv", "--labels=out.csv")[2]
    assert os.listdir() == ["new.csv"]


def test_standard_input_in_blocks(cli, model, monkeypatch):
    Path("new.csv").write_bytes(content := delimited(TABLE).encode())
    whole = outcome(cli, model, "new.csv", "--labels=out.csv")
    monkeypatch.setattr(grid, "_BLOCK_BYTES", 100)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(content))))
    assert outcome(cli, model, "-", "--labels=out.csv") == whole


def test_default_limits_bind_only_what_is_read_whole(cli, model, monkeypatch, tmp_path):
    log = shop(300).assign(customer=np.arange(300) % 60).to_csv(index=False)
    log_model = searched(tmp_path, log, "--by=customer")
    Path("new.csv").write_bytes(delimited(TABLE).encode())
    Path("new.xlsx").write_bytes(forms.workbook(data=TABLE))
    pd.DataFrame(ROWS, columns=HEADER).to_parquet("new.parquet")
    monkeypatch.setattr(grid, "_BLOCK_BYTES", 200)
    monkeypatch.setattr(grid.SizeLimits.__init__, "__defaults__", (20, 100, 1, ""))
    for file in ("new.csv", "new.parquet"):
        assert cli("assign", model, file, "--max-rows=24")[0] == cli("assign", model, file)[0] == 0
        assert "more than 23 rows. Raise" in cli("assign", model, file, "--max-rows=23")[2]
    assert "--max-megabytes" in cli("assign", model, "new.csv", "--max-megabytes=0")[2]
    assert "20 rows. Only CSV" in cli("assign", model, "new.xlsx")[2]
    assert "20 rows. An Excel output" in cli("assign", model, "new.csv", "--labels=o.xlsx")[2]
    assert "20 rows. A model of a log" in cli("assign", log_model, "old")[2]


def test_drift_is_said_and_can_fail_the_command(cli):
    frame = shop(600).infer_objects()[["price", "stock"]]
    model = ClusterSearch("kmeans", k=2, scale="auto").fit(frame[:300]).save("m.cvi")
    frame[300:].to_csv("same.csv", index=False)
    frame[300:].assign(price=frame["price"] + 4).to_csv("dear.csv", index=False)
    status, out, _ = cli("assign", model, "same.csv", "--fail-on-drift")
    assert (status, "Nothing has drifted" in out) == (0, True)
    status, out, _ = cli("assign", model, "dear.csv")
    assert (status, "Drifted since the search\n  price: " in out) == (0, True)
    status, out, _ = cli("assign", model, "dear.csv", "--fail-on-drift", "--json", "--labels=o.csv")
    facts = json.loads(out)
    assert (status, facts["drifted"], len(pd.read_csv("o.csv"))) == (3, True, 300)
    assert [row["column"] for row in facts["drift"] if row["drifted"]] == ["price"]
