"""The same cells give the same answer, whatever holds them."""

import io
import json

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest

from cvi_tune import ClusterSearch, read_table

N = 90
ANSWERS = ["tennis", "piano", "golf", "chess"]


def columns_of(seed):
    """Columns of many kinds, with gaps. Every float is one that float32 holds exactly."""
    rng = np.random.default_rng(seed)
    group = np.arange(N) % 3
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


def containers(columns):
    arrow = pyarrow.table(columns)
    frame = pd.DataFrame(columns, dtype=object)
    typed = arrow.to_pandas(integer_object_nulls=True)
    yield "objects", frame
    yield "NumPy types", typed
    yield "float32", typed.astype({"x": "float32"})
    yield "nullable types", frame.astype({"customer": "Int64"}).convert_dtypes()
    yield "Arrow types", arrow.to_pandas(types_mapper=pd.ArrowDtype)
    yield "Polars", polars.DataFrame(columns)
    yield "Parquet", read_table(io.BytesIO(typed.to_parquet()))
    yield "JSON", read_table(io.BytesIO(as_json(columns)))
    yield "CSV", read_table(io.BytesIO(frame.to_csv(index=False).encode()))


@pytest.mark.parametrize(("seed", "by"), [(0, None), (2, "customer")])
def test_every_container_gives_the_same_roles_and_scores(seed, by):
    roles = None if by else {"customer": "ignore"}
    found = {}
    for name, X in containers(columns_of(seed)):
        search = ClusterSearch("kmeans", k=3, by=by, roles=roles, n_jobs=1).fit(X)
        found[name] = (dict(search.columns_["role"]), search.best_trial_.values, [*search.labels_])
    roles = found["objects"][0]
    if by:
        assert roles["mean mass"] == "measurement"
    else:
        assert (roles["mass"], roles["tags"]) == ("measurement", "ticks")
    for name, outcome in found.items():
        assert outcome == found["objects"], name


def test_arrows_ranked_levels_keep_their_order():
    ranked = pd.Categorical(["oak", "elm", "fir"] * 30, ["oak", "fir", "elm"], ordered=True)
    frame = pd.DataFrame({"size": ranked, "x": np.random.default_rng(0).normal(size=N)})
    arrow = pyarrow.table(frame).to_pandas(types_mapper=pd.ArrowDtype)
    from_pandas, from_arrow = (ClusterSearch("kmeans", k=3).fit(X) for X in (frame, arrow))
    assert from_arrow.columns_["role"]["size"] == "rating"
    assert from_arrow.best_trial_.values == from_pandas.best_trial_.values


@pytest.mark.parametrize("cell", ["0x1F", '"0X1f"', "True"])
def test_a_word_far_below_whole_numbers_is_a_stray(cell):
    rows = ["a,b", *(f"{n},{cell if n == 250 else n % 7}" for n in range(300))]
    assert read_table(io.BytesIO("\n".join(rows).encode())).strays == {"b": {252: cell.strip('"')}}


def test_only_json_lists_of_words_stay_whole():
    columns = {"at": [[1, 2], []], "digits": [["1"], ["2"]], "both": [["a"], [3]]}
    table = read_table(io.BytesIO(as_json(columns | {"own": [{"tags": ["a", "b"]}, {"tags": []}]})))
    assert list(table.kinds) == ["at.1", "at.2", "digits.1", "both.1", "own.tags"]


def test_a_model_of_a_json_lists_items_still_finds_them(cli, tmp_path):
    path = tmp_path / "t.jsonl"
    columns = columns_of(0)
    path.write_bytes(as_json(columns))
    table = read_table(path)
    items = pd.DataFrame([dict(enumerate(tags or [], 1)) for tags in columns["tags"]])
    search = ClusterSearch("kmeans", k=3).fit(items.add_prefix("tags.").assign(x=columns["x"]))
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
    frames = wide, wide.astype("float32")
    for frame in frames:
        search = ClusterSearch("kmeans", k=2, scale="auto", missing_values=stated).fit(frame)
        with_gaps = search.transform(wide.replace(999.9, np.nan))
        for given in frames:
            assert search.transform(given) == pytest.approx(with_gaps, abs=1e-5)


def test_json_lists_are_spread_at_any_depth():
    orders = [[{"tags": ["a"], "sizes": [[1, 2]]}], [{"tags": ["b"], "sizes": [[3, 4]]}]]
    data = read_table(io.BytesIO(as_json({"orders": orders}))).data
    assert data.iloc[1].to_dict() == {
        "orders.1.tags": ["b"],
        "orders.1.sizes.1.1": 3,
        "orders.1.sizes.1.2": 4,
    }
