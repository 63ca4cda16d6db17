"""The same cells give the same answer, whatever holds them."""

import io
import json

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest

from cvi_tune import ClusterSearch, read_table
from cvi_tune.tables.dataset import prepare
from cvi_tune.tables.reading import delimited_parsers
from cvi_tune.tables.recipe.options import TableOptions
from cvi_tune.tables.table import Table

N = 90
ANSWERS = ["tennis", "piano", "golf", "chess"]


def columns_of(seed):
    """Columns of many kinds, with gaps. Every float is one that float32 holds exactly."""
    rng, group = np.random.default_rng(seed), np.arange(N) % 3
    columns = {
        "customer": [1234567890123456000 + row % (N // 3) for row in range(N)],
        "x": (np.round(16 * rng.normal(8 * group)) / 16).tolist(),
        "stock": rng.integers(100, 900, N).tolist(),
        "mass": [f"{v:.2f} kg" for v in rng.normal(60 + 9 * group)],
        "plan": np.array(["basic", "Gold", "NA"])[(group + (rng.random(N) < 0.2)) % 3].tolist(),
        "member": (rng.random(N) < 0.5).tolist(),
        "tags": [rng.choice(ANSWERS, rng.integers(1, 4), replace=False).tolist() for _ in group],
    }
    for cells in columns.values():
        cells[rng.integers(10, N - 10)] = None
    return columns


def as_json(columns):
    records = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return "\n".join(map(json.dumps, records)).encode()


def containers(columns, monkeypatch):
    arrow, frame = pyarrow.table(columns), pd.DataFrame(columns, dtype=object)
    typed = arrow.to_pandas(integer_object_nulls=True)
    yield "objects", frame
    yield "NumPy types", typed
    yield "float32", typed.astype({"x": "float32"})
    yield "nullable types", frame.astype({"customer": "Int64"}).convert_dtypes()
    yield "Arrow types", arrow.to_pandas(types_mapper=pd.ArrowDtype)
    yield "Polars", polars.DataFrame(columns)
    yield "Parquet", read_table(io.BytesIO(typed.to_parquet()))
    yield "JSON", read_table(io.BytesIO(as_json(columns)))
    text = frame.to_csv(index=False).encode()
    yield "small CSV", read_table(io.BytesIO(text))
    monkeypatch.setattr(delimited_parsers, "_LEAST_BYTES_FOR_ARROW", 0)
    yield "large CSV", read_table(io.BytesIO(text))


@pytest.mark.parametrize(("seed", "by"), [(0, None), (1, None), (2, "customer")])
def test_every_container_gives_the_same_roles_and_points(monkeypatch, seed, by):
    options = TableOptions(by=by, roles=None if by else {"customer": "ignore"})
    found = {name: prepare(X, options) for name, X in containers(columns_of(seed), monkeypatch)}
    roles = {name: {c.name: c.role for c in d.recipe.columns} for name, d in found.items()}
    first = found["objects"]
    if by:
        assert (len(first.cells), "mean mass" in first.recipe.names) == (N // 3, True)
    else:
        assert (roles["objects"]["mass"], roles["objects"]["tags"]) == ("measurement", "ticks")
    for name, dataset in found.items():
        assert (roles[name], dataset.fingerprint) == (roles["objects"], first.fingerprint), name
        assert np.array_equal(dataset.points.rows, first.points.rows), name


def test_arrows_ranked_levels_keep_their_order():
    ranked = pd.DataFrame({"size": pd.Categorical(list("SLM"), list("SML"), ordered=True)})
    arrow = pyarrow.table(ranked).to_pandas(types_mapper=pd.ArrowDtype)
    assert Table.of(arrow).order("size") == list("SML")


@pytest.mark.parametrize("cell", ["0x1F", '"0X1f"'])
def test_a_hex_cell_is_a_stray_in_a_large_file_too(monkeypatch, cell):
    monkeypatch.setattr(delimited_parsers, "_LEAST_BYTES_FOR_ARROW", 0)
    rows = ["a,b", *(f"{n},{cell if n == 250 else n % 7}" for n in range(300))]
    assert read_table(io.BytesIO("\n".join(rows).encode())).strays == {"b": {252: cell.strip('"')}}


def test_only_json_lists_of_words_stay_whole():
    columns = {"at": [[1, 2], []], "digits": [["1"], ["2"]], "both": [["a"], [3]]}
    table = read_table(io.BytesIO(as_json(columns | {"own": [{"tags": ["a", "b"]}, {"tags": []}]})))
    assert list(table.kinds) == ["at.1", "at.2", "digits.1", "both.1", "own.tags"]


def test_a_model_of_a_json_lists_items_still_finds_them(cli, tmp_path):
    (path := tmp_path / "t.jsonl").write_bytes(as_json(columns_of(0)))
    table = read_table(path)
    search = ClusterSearch("kmeans", k=3).fit(table.as_once_read())
    assert search.columns_["role"]["tags.2"] == "category"
    assert np.array_equal(search.predict(table), search.labels_)
    cli("assign", search.save("m.cvi"), path, "--labels=l.csv")
    assert np.array_equal(pd.read_csv("l.csv")["cluster"], search.labels_)


@pytest.mark.parametrize("output", ["l.csv", "l.parquet"])
def test_labelled_rows_keep_their_ticks(cli, tmp_path, output):
    (tmp_path / "t.jsonl").write_bytes(as_json(columns_of(0)))
    words = ("--algorithms=kmeans", "--k=3", "--json", "--profile=p.xlsx")
    found = [cli("search", "t.jsonl", *words, "--labels", output), cli("search", output, *words)]
    first, again = (json.loads(out) for _, out, _ in found)
    assert (again["roles"]["tags"], again["t"]) == ("ticks", first["t"])


@pytest.mark.parametrize("stated", [None, [999.9]])
def test_a_code_for_no_answer_is_found_in_float32(stated):
    wide = pd.DataFrame(np.random.default_rng(0).normal(size=(N, 2)), columns=["temp", "wind"])
    wide.loc[::10, "temp"] = 999.9
    frames, options = (wide, wide.astype("float32")), {"scale": "auto", "missing_values": stated}
    for frame in frames:
        dataset = prepare(frame, TableOptions(**options))
        assert "Took 999.9 as no answer" in dataset.table.guesses[0]
        for cells in (dataset.cells, *map(dataset.recipe.read, frames)):
            assert np.isnan(cells).sum() == N // 10
    earlier = prepare(frames[1], TableOptions(**options, version=VERSION_2))
    assert np.array_equal(earlier.cells, frames[1])
    assert np.array_equal(earlier.recipe.read(frames[1]), frames[1])


def test_an_earlier_study_reads_arrow_and_json_as_it_did():
    columns, options = columns_of(0), TableOptions(version=VERSION_2)
    arrow = pyarrow.table(columns).to_pandas(types_mapper=pd.ArrowDtype)
    assert "mass" not in prepare(arrow, options).recipe.names
    assert "tags.2" in prepare(read_table(io.BytesIO(as_json(columns))), options).recipe.names
