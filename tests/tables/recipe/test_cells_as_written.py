"""The user's cells stay as written, and private ones stay out of what is passed on."""

import json
import pickle
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import polars
import pytest
from helpers import blobs
from preparing import prepared
from scipy import sparse

from cvi_tune import ClusterSearch, read_table

QUICK = ("--algorithms", "kmeans", "--k", "3")
X, GROUP = blobs(60)
BASE = pd.DataFrame(X.round(2), columns=["x", "y"])


def levels_of(table, **options):
    """The number of levels of the column "kind", and of its gaps."""
    cells = prepared(table, **options).cells[:, -1]
    return pd.Series(cells).nunique(), np.isnan(cells).sum()


@pytest.mark.parametrize(
    ("cells", "role"),
    [
        (["NA", "EU", "APAC"], None),
        (["NA", "Europe", "-"], None),
        (["3.1", "3.10", "v4", "v5", "v6"], None),
        (["3.1", "3.10", "3.2"], "category"),
        (["NA", "n/a", "007", "7"], "category"),
    ],
)
def test_levels_keep_their_spelling(tmp_path, cells, role):
    frame = BASE.assign(kind=[None, *np.resize(cells, len(X) - 1)])
    frame.to_csv(tmp_path / "t.csv", index=False)
    for table in (frame, read_table(tmp_path / "t.csv")):
        assert levels_of(table, roles=role and {"kind": role}) == (len(cells), 1)


@pytest.mark.parametrize(
    ("cells", "n_gaps"), [(["male", "female", "NA"], 20), (["EU", "APAC", "NA"], 0)]
)
def test_where_the_numbers_spell_a_gap_so_the_words_do_too(tmp_path, cells, n_gaps):
    frame = BASE.assign(x=BASE["x"].mask(BASE.index == 7), kind=np.array(cells)[GROUP])
    frame.to_csv(tmp_path / "t.csv", index=False, na_rep="NA")
    assert levels_of(read_table(tmp_path / "t.csv"))[1] == n_gaps


def test_north_america_is_a_region(data_folder):
    table = read_table(data_folder / "analyst/order_lines.csv")
    (name,) = (name for name in table.kinds if (table.written(name) == "NA").any())
    assert ClusterSearch("kmeans", k=2, max_rows=200).fit(table).columns_["gaps"][name] == 0


TEXTS = {
    "phone": ["+447700900123", "+447700900124"],
    "code": ["2E2", "3E1"],
    "version": ["1.10", "1.2"],
    "offer": ["45%", "5%"],
    "note": ["1.10", "2.5", "3", "see above"],
    "tag": ["<r><t>x</t></r>", "<r></r></is></c><c><f>1+1</f></c><c><is><r></r>"],
}


@pytest.mark.parametrize("source", ["t.csv", "t.xlsx", "t.jsonl"])
def test_text_stays_text_in_excel_and_parquet(cli, source):
    frame = BASE.assign(**{name: np.resize(cells, len(X)) for name, cells in TEXTS.items()})
    frame["count"] = np.arange(len(X)) * 3
    frame.to_csv("t.csv", index=False, float_format="%.2f")
    frame.to_json("t.jsonl", orient="records", lines=True)
    frame.to_excel("t.xlsx", index=False, engine="openpyxl")
    for output in ("o.xlsx", "o.parquet"):
        assert cli("search", source, *QUICK, "--columns", "x,y", "--labels", output)[0] == 0
    in_excel = [list(row[:-1]) for row in openpyxl.load_workbook("o.xlsx").active.values]
    assert in_excel[1:] == frame.to_numpy().tolist()
    assert pd.read_parquet("o.parquet").iloc[:, :-1].to_numpy().tolist() == in_excel[1:]


@pytest.mark.parametrize("name", ["n_jobs", "max_rows", "X has", "study_name"])
def test_an_error_leaves_the_users_names_alone(cli, name):
    BASE.assign(**{name: "a"}).to_csv("t.csv", index=False)
    assert f"Column {name!r} holds no" in cli("search", "t.csv", "--role", f"{name}=amount")[2]
    assert f"x, y, {name}." in cli("search", "t.csv", "--ignore", "z")[2]
    assert "--jobs must" in cli("search", "t.csv", "--jobs", "0")[2]


def test_nothing_of_an_ignored_column_is_passed_on(cli):
    private = {
        "email": [f"secret{n}@example.org" for n in range(len(X))],
        "illness": np.array(["secret a", "secret b", "secret c"])[GROUP],
        "salary": ["secret", *(777_123 + GROUP[1:])],
    }
    frame = BASE.assign(**private)
    frame.to_csv("t.csv", index=False)
    words = ("search", "t.csv", *QUICK, "--ignore", ",".join(private))
    said = [cli(*words, "--report=cli.html", "--profile=p.csv")[1], cli(*words, "--json")[1]]
    search = ClusterSearch("kmeans", k=3, roles=dict.fromkeys(private, "ignore")).fit(frame)
    said += [search.profile().to_csv(), search._repr_html_()]
    files = [search.report("r.html"), Path("cli.html"), Path("p.csv")]
    for content in (*map(Path.read_bytes, files), *map(str.encode, said), pickle.dumps(search)):
        for secret in (b"secret", b"777123", b"777,123", np.float64(777_123).tobytes()):
            assert secret not in content
    assert pickle.loads(pickle.dumps(search)).profile()["name"].equals(search.profile()["name"])


@pytest.mark.parametrize("ignored", ["Customer", "cust*"])
def test_an_ignored_by_column_gives_way_to_the_first_lines(cli, ignored):
    log = pd.concat([BASE, BASE + 0.1]).assign(customer=[f"secret{n}" for n in BASE.index] * 2)
    log.to_csv("t.csv", index=False)
    words = ("search", "t.csv", *QUICK, "--by=customer", "--ignore", ignored, "--json")
    out = cli(*words, "--report=r.html", "--profile=p.xlsx", "--labels=l.csv")[1]
    cells = [list(sheet.values) for sheet in openpyxl.load_workbook("p.xlsx")]
    assert "secret" not in f"{out} {cells} {Path('r.html').read_text('utf-8')}"
    labelled = pd.read_csv("l.csv").rename(lambda row: f"line {row + 2}")
    assert labelled["customer"].tolist() == log["customer"].tolist()
    for profile in json.loads(out)["profiles"]:
        assert labelled["cluster"][profile["typical_rows"]].tolist() == [profile["cluster"]] * 3


def test_a_polars_enum_is_a_category_unless_it_is_called_a_rating():
    kinds = polars.Series(np.array(["b", "c", "a"])[GROUP], dtype=polars.Enum(["c", "b", "a"]))
    frame = polars.from_pandas(BASE).with_columns(kind=kinds)
    assert ClusterSearch("kmeans", k=3).fit(frame).columns_["role"]["kind"] == "category"
    cells = prepared(frame, roles={"kind": "rating"}).cells
    assert np.array_equal(cells[:, -1], np.array([1, 0, 2])[GROUP])


def test_sparse_indices_of_64_bits():
    narrow = sparse.csr_array(blobs(90, n_columns=80, gap=40)[0])
    wide = narrow.copy()
    wide.indices = wide.indices.astype(np.int64)
    wide.indptr = wide.indptr.astype(np.int64)
    search = ClusterSearch(metric="manhattan", k=(2, 4))
    assert np.array_equal(search.fit(wide).predict(wide * 1.001), search.fit_predict(narrow))


@pytest.mark.parametrize("options", [{}, {"roles": {"x": "measurement"}}])
def test_an_id_among_plain_numbers_is_left_out(options):
    search = ClusterSearch("kmeans", k=3, **options).fit(BASE.assign(id=range(len(X))))
    assert search.columns_["role"]["id"] == "ignore"


def test_a_stated_scale_leaves_an_id_out_unless_it_is_named():
    table = BASE.assign(id=range(len(X)))
    for roles, role in ((None, "ignore"), ({"id": "measurement"}, "measurement")):
        search = ClusterSearch("kmeans", k=3, scale="standard", roles=roles).fit(table)
        assert search.columns_["role"]["id"] == role


def test_firmness_has_the_files_decimal_mark(cli):
    BASE.to_csv("t.csv", index=False, sep=";", decimal=",")
    assert json.loads(cli("search", "t.csv", *QUICK, "--save=m.cvi", "--json")[1])["n_rows"] == 60
    cli("assign", "m.cvi", "t.csv", "--labels", "o.csv")
    assert "." not in Path("o.csv").read_text()
