"""assign gives the same labels, file and JSON in blocks as it does for the whole file."""

import datetime
import gzip
import io
import json
import os
import warnings
from pathlib import Path

import file_forms as forms
import numpy as np
import pandas as pd
import pyarrow
import pytest
from file_forms import HEADER, ROWS, TEXT_FORMATS, delimited
from pyarrow import parquet

from cvi_tune import ClusterSearch, assign_file, load_model, read_table
from cvi_tune.cli import main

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


def outcome(model, source, output, block_bytes, force=False):
    """Return all that a run gives. Of Parquet the table, as row groups follow the blocks."""
    path = Path(f"out.{output}")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            options = {"labels": path, "block_bytes": block_bytes, "force": force}
            facts = assign_file(load_model(model), source, **options)
        except ValueError as error:
            return str(error), None, None
    written = path.read_bytes()
    if output == "parquet":
        table = parquet.read_table(path)
        written = table.schema, repr(table.to_pydict())
    return json.loads(json.dumps(facts), parse_constant=str), written, {*map(str, caught)}


@pytest.fixture
def alike(tmp_path, monkeypatch):
    """Checks that blocks of some size change nothing, and returns the facts or the error."""
    monkeypatch.chdir(tmp_path)

    def check(model, content, size, output="csv", force=False):
        Path("new").write_bytes(content if isinstance(content, bytes) else content.encode())
        whole = outcome(model, "new", output, None, force)
        assert outcome(model, "new", output, size, force) == whole
        return whole[0]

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
    assert alike(model, content, int(rng.integers(150, 700)), output)["n_rows"] == len(ROWS)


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


@pytest.fixture(scope="module")
def shop_model(tmp_path_factory, request):
    decimal = getattr(request, "param", ".")
    text = shop(200).infer_objects().to_csv(index=False, sep=";", decimal=decimal)
    options = ["--columns=price,stock,score,test", "--missing-values=99", "--weight=weight"]
    return searched(tmp_path_factory.mktemp("shop"), text, *options)


with_either_mark = pytest.mark.parametrize("shop_model", [".", ","], indirect=True)
ODD_CELLS = {
    "price": ["", "NA", "oops", "1,5", "1,234", "1.234", "99", "$7.50", "True"],
    "stock": ["", "n/a", "many", "1.5", "1,412", "007", "99"],
    "score": ["", "99", "refused", "3.0"],
    "test": ["", "new", "'+ve", "99", "7", "Total"],
    "size": ["", "2.5", "big", "1e16"],
    "note": ["", "é", 'a "b"\n\nc,d', "12", "=1+1"],
    "": ["x", "3"],
}


@with_either_mark
@pytest.mark.parametrize("seed", range(8))
def test_odd_cells_far_below_the_head(alike, shop_model, seed):
    rng = np.random.default_rng(seed)
    frame = shop(420, seed + 1)
    for name in rng.choice(list(ODD_CELLS), 4):
        start = rng.integers(210, 420)
        for row in range(start, min(420, start + rng.choice([1, 4, 90]))):
            frame.loc[row, name] = rng.choice(ODD_CELLS[name][: rng.integers(2, 10)])
    rows = [list(frame), *frame.to_numpy().tolist()]
    rows[300:300] = [[]] * rng.choice([0, 1, 900])
    if seed % 4 == 0:
        sums = frame.apply(pd.to_numeric, errors="coerce").sum().tolist()
        rows.append([*sums[:6], "Total", ""])
    text = delimited(rows, rng.choice([",", ";"]))
    output = rng.choice(["csv", "parquet"])
    assert alike(shop_model, text, int(rng.integers(1200, 3000)), output)["n_rows"] == 420


@with_either_mark
@pytest.mark.parametrize("output", ["csv", "parquet"])
def test_parquet_whose_later_rows_are_unlike_the_first(alike, shop_model, output):
    frame = shop(120).infer_objects().drop(columns="")
    n = 60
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
    content = io.BytesIO()
    parquet.write_table(table, content, row_group_size=50)
    assert "stock (1)" in str(alike(shop_model, content.getvalue(), 2000, output)["table"])


def test_cells_that_only_later_lines_have(alike, shop_model):
    frame = shop(90).drop(columns="")
    rows = [
        row if at > 60 else row[:-2]
        for at, row in enumerate(frame.assign(note="a").to_numpy().tolist())
    ]
    assert alike(shop_model, delimited([list(frame), *rows]), 400, "parquet")["n_rows"] == 90


@pytest.mark.parametrize("n_copies", [1, 9000], ids=["to the end", "for over 64 MB"])
def test_a_quote_that_is_never_closed_is_refused(cli, model, n_copies):
    rows = delimited(ROWS * 6)
    Path("new.csv").write_bytes(f'{delimited([HEADER])}{rows * 2}"{rows * n_copies}'.encode())
    assert "near line 290 is never closed" in cli("assign", model, "new.csv")[2]


@pytest.mark.parametrize("form", ["crlf", "utf-16", "stray byte"])
def test_a_block_may_end_within_a_character_or_a_line_end(alike, model, form):
    content = forms.TEXT_FORMS[form](delimited([*TABLE, *ROWS * 12]))
    assert alike(model, content, 1001)["n_rows"] == 13 * len(ROWS)


@pytest.mark.parametrize(
    ("early", "late", "expected"),
    [
        ("25/01/2024", ["02/12/2024", "03/12/2024"], "2024-12-02"),
        ("01/25/2024", [*["02/12/2024"] * 9, "13/12/2024"], "2024-02-12"),
    ],
)
def test_the_whole_file_settles_whether_the_day_comes_first(alike, early, late, expected):
    days = pd.Timestamp("2024-01-10") + pd.to_timedelta(np.arange(90) % 2 * 300 + range(90), "D")
    search = ClusterSearch("kmeans", k=2, roles={"joined": "measurement"})
    model = search.fit(pd.DataFrame({"joined": days})).save("m.cvi")
    dates = [early, early.replace("25", "26")] * 100 + late * (200 // len(late))
    Path("new").write_text(delimited([["joined", "x"], *([date, 1.5] for date in dates)]))
    with warnings.catch_warnings(action="ignore"):
        assign_file(load_model(model), "new", labels="out.csv", block_bytes=500)
        whole = search.predict(read_table("new"))
    labels = pd.read_csv("out.csv")["cluster"]
    assert labels.tolist() == whole.tolist()
    assert labels[-len(late) :].iloc[0] == search.predict({"joined": expected})[0]


def test_the_whole_file_settles_the_unit_of_dates_that_are_numbers(alike):
    days = pd.Timestamp("2024-01-10") + pd.to_timedelta(np.arange(90) % 2 * 300 + range(90), "D")
    search = ClusterSearch("kmeans", k=2, roles={"joined": "measurement"})
    model = search.fit(pd.DataFrame({"joined": days})).save("m.cvi")
    # Alone, the last ones would pass for a spreadsheet's days, far in the future.
    seconds = [*range(1_705_000_000, 1_705_000_300), *[86_400] * 100]
    facts = alike(model, delimited([["joined", "x"], *([second, 1.5] for second in seconds)]), 300)
    early = search.predict({"joined": "2024-01-11"})[0]
    assert facts["clusters"][early]["rows"] == 400


def test_a_block_may_hold_only_the_totals(alike, model):
    rows = delimited(forms.LAYOUT_FORMS["totals"](TABLE)).replace("Total", "\n" * 900 + "Total")
    assert alike(model, rows + "\n" * 200, 400)["n_rows"] == len(ROWS)


def test_a_model_of_an_array_takes_the_columns_of_numbers(alike):
    model = ClusterSearch("kmeans", k=2).fit(forms.VALUES).save("m.cvi")
    assert alike(model, delimited([row[1:6] for row in TABLE]), 300)["n_rows"] == len(ROWS)
    with pytest.raises(ValueError, match="block_bytes must be"):
        assign_file(load_model(model), "new", block_bytes=-1)


def test_a_log_may_have_nothing_but_its_customers_and_dates(alike, tmp_path):
    who = np.repeat(np.arange(40), 2 + np.arange(40) % 2 * 6)
    days = pd.Timestamp("2024-01-10") + pd.to_timedelta(range(len(who)), "D")
    log = pd.DataFrame({"customer": who, "date": days}).to_csv(index=False)
    assert alike(searched(tmp_path, log, "--by=customer"), log, 300)["n_rows"] == 40


@with_either_mark
def test_notes_count_the_whole_file_once(alike, shop_model):
    frame = shop(600)
    frame.loc[250:, "stock"] = "many"
    frame.loc[::50, "test"] = [f"new {n}" for n in range(12)]
    frame.loc[::100, "score"] = 99
    frame.loc[::20, "price"] = "oops"
    notes = "\n".join(alike(shop_model, frame.to_csv(index=False), 2000, force=True)["table"])
    for said in (
        "Took 99 as no answer, and so as a gap, in 6 cells of score.",
        "test (12 rows), taken as neutral: new 0, new 1, new 2, new 3, new 4 and 7 more.",
        "price (30), stock (350), score (6).",
        "'oops' on line 82 and 25 more.",
        "'stock' holds no number in 350 of its 600 cells",
    ):
        assert notes.count(said) == 1


def test_a_long_file_is_judged_by_a_sample_and_its_extremes(alike, shop_model):
    frame = shop(20_000)
    frame["price"] += 500
    frame.loc[1, "stock"] = -999
    frame.loc[:6000, "test"] = "new"
    refusal = alike(shop_model, frame.to_csv(index=False), 10**5)
    low, high = frame["price"].min(), frame["price"].max()
    assert refusal.startswith(f"Column 'price' runs from {low:.0f} to {high:.0f},")
    assert refusal.count("Column") == 1


def test_new_levels_are_told_apart_only_up_to_a_bound(alike, shop_model):
    text = shop(10_100).assign(test=[f"t{n}" for n in range(10_100)]).to_csv(index=False)
    assert "t4 and thousands more" in str(alike(shop_model, text, 10**5, force=True)["table"])


@pytest.mark.parametrize(
    ("line", "message"),
    [("1,2,3,a,5,6,7,8,9", "Line 602 has more"), ('1,2,3,"a', "near line 602 is never closed")],
)
def test_a_late_fault_is_found_on_its_line(alike, shop_model, line, message):
    text = shop(300).assign(note="two\nlines").to_csv(index=False) + f"{line}\n"
    assert message in alike(shop_model, text, 700)


@pytest.mark.parametrize("output", ["out.csv", "out.parquet"])
def test_a_late_failure_replaces_no_file(shop_model, tmp_path, output):
    frame = shop(300)
    frame.loc[299, "weight"] = -1
    frame.to_csv(tmp_path / "new.csv", index=False)
    path = tmp_path / output
    path.write_text("old")
    with pytest.raises(ValueError, match="negative on line 301"):
        assign_file(load_model(shop_model), tmp_path / "new.csv", labels=path, block_bytes=1000)
    assert (path.read_text(), sorted(os.listdir(tmp_path))) == ("old", ["new.csv", output])


def test_a_file_that_changes_meanwhile_is_refused(model, tmp_path):
    class Touching:
        """The output's path, which is first needed when the input has been surveyed."""

        def __fspath__(self):
            os.utime(tmp_path / "new.csv", (0, 0))
            return str(tmp_path / "out.csv")

    (tmp_path / "new.csv").write_bytes(delimited(TABLE).encode())
    with pytest.raises(ValueError, match="changed while it was read"):
        assign_file(load_model(model), tmp_path / "new.csv", labels=Touching(), block_bytes=200)
    assert os.listdir(tmp_path) == ["new.csv"]


def test_standard_input_in_blocks(cli, model, monkeypatch):
    content = delimited(TABLE).encode()
    Path("new.csv").write_bytes(content)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(content))))
    assert outcome(model, "-", "csv", 100) == outcome(model, "new.csv", "csv", None)


def test_a_limit_says_why_a_file_is_read_whole(cli, model, tmp_path):
    log = shop(300).assign(customer=np.arange(300) % 60).to_csv(index=False)
    log_model = searched(tmp_path, log, "--by=customer")
    Path("new.csv").write_bytes(delimited(TABLE).encode())
    Path("new.xlsx").write_bytes(forms.workbook(data=TABLE))
    pd.DataFrame(ROWS, columns=HEADER).to_parquet("new.parquet")
    for file in ("new.csv", "new.parquet"):
        assert cli("assign", model, file, "--max-rows=24")[0] == 0
        assert "more than 23 rows. Raise" in cli("assign", model, file, "--max-rows=23")[2]
    assert "--max-megabytes" in cli("assign", model, "new.csv", "--max-megabytes=0")[2]
    few = "--max-rows=20"
    assert "20 rows. Only CSV" in cli("assign", model, "new.xlsx", few)[2]
    assert "20 rows. An Excel output" in cli("assign", model, "new.csv", "--labels=o.xlsx", few)[2]
    assert "20 rows. A model of a log" in cli("assign", log_model, "old", few)[2]


def test_default_limits_bind_only_what_is_read_whole(cli, model):
    parquet.write_table(pyarrow.table({"x": np.zeros(10**7 + 1, np.int8)}), "new.parquet")
    assert "10,000,000 rows" in cli("assign", model, "new.parquet", "--labels=o.xlsx")[2]
    assert "lacks 4 columns" in cli("assign", model, "new.parquet")[2]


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
