"""A dict is a row, and is read as that row is inside a whole frame."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import GROUP, blobs, curves, customers, texts
from scipy import sparse

from cvi_tune import ClusterSearch, load_model, read_table

pytestmark = pytest.mark.filterwarnings("ignore:(Column|In )")
N = len(GROUP)


def fitted(X, folder, **options):
    return load_model(ClusterSearch(["kmeans"], k=3, **options).fit(X).save(folder / "m.cvi"))


def as_json(frame):
    return json.loads(json.dumps(frame.astype(object).where(pd.notna, None).to_dict("records")))


def by_group(rng, *cells):
    usual = np.where(rng.random(N) < 0.8, GROUP, rng.integers(0, 3, N))
    return pd.Series([cells[group] for group in usual], dtype=object)


def spoilt(rng, column, *cells):
    """The column with each of the cells in a few rows."""
    column = pd.Series(column).astype(object)
    for cell in cells:
        column.iloc[rng.integers(0, N, 4)] = cell
    return column


def written(rng):
    size = rng.normal(20 + 9 * GROUP, 3).round(1)
    columns = {
        "size": spoilt(rng, size, None, "n/a", "ask", "21.5", "2024-01-05", np.inf, -999),
        "weight": spoilt(rng, [f"{s} kg" for s in rng.permutation(size)], None, "9000 g", 25),
        "price": spoilt(rng, [f"{s}".replace(".", ",") for s in 2 * size], "1.234", "1,234", 40.5),
        "rooms": by_group(rng, 1, "2", "3+"),
        "release": by_group(rng, "3.1", "3.10", "beta"),
        "region": spoilt(rng, by_group(rng, "NA", "EU", "none"), None, ""),
        "member": spoilt(rng, by_group(rng, True, False, True), None),
        "type code": spoilt(rng, by_group(rng, 1, 2, 7), None, "2", 2.0),
        "mood": spoilt(rng, by_group(rng, "never", "sometimes", "always"), None, "Often"),
    }
    return pd.DataFrame(columns), {}, {"measurement", "category", "yes/no", "rating"}


def shaped(rng):
    days = np.array(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"])
    columns = {
        "hour": spoilt(rng, (8 * GROUP + rng.integers(0, 8, N)), None, "7"),
        "weekday": spoilt(rng, days[2 * GROUP + rng.integers(0, 3, N)], None),
        "lat": spoilt(rng, rng.normal(10 * GROUP, 3), None, "2024-01"),
        "lon": rng.normal(20 * GROUP, 3),
        "likes": spoilt(rng, by_group(rng, ["a", "b"], ["b", "c"], ["c", "a", "d"]), None),
        "owns": spoilt(rng, by_group(rng, "car; tv", "tv; 1", "1; car"), None, "1", "tv"),
        "vector": spoilt(rng, rng.normal(GROUP[:, None], 1, (N, 4)).tolist(), None),
        "note": spoilt(rng, texts("latin")["note"], None, "", 12),
    }
    roles = {"cycle", "place", "ticks", "embedding", "text"}
    return pd.DataFrame(columns), {"roles": {"note": "text"}}, roles


def survey(rng):
    answers = rng.normal(2 + (GROUP[:, None] + np.arange(6)) % 3, 1).round().clip(1, 5)
    frame = pd.DataFrame(answers).add_prefix("q").apply(lambda c: spoilt(rng, c, 99, "refused"))
    return frame, {"missing_values": [99, "refused"], "centre_rows": True}, {"rating"}


def series(rng):
    frame = curves().add_prefix("t").round(2)
    return frame.assign(t5=spoilt(rng, frame["t5"], None, "1e999", "off")), {}, {"curve"}


def counts(rng):
    frame = pd.DataFrame(rng.poisson(rng.gamma(1, 3, (3, 8))[GROUP])).add_prefix("gene_")
    return frame, {"roles": {"gene_*": "count"}}, {"count"}


def plain(rng):
    return pd.DataFrame(rng.normal(GROUP[:, None], 1, (N, 3)), columns=list("abc")), {}, set()


@pytest.mark.parametrize("make", [written, shaped, survey, series, counts, plain])
def test_a_record_is_read_as_its_row_is_in_a_whole_frame(make, tmp_path):
    searched, options, roles = make(np.random.default_rng(0))
    search = ClusterSearch("kmeans", k=3, **options).fit(searched)
    model = load_model(search.save(tmp_path / "m.cvi"))
    assert set(search.columns_["role"]) >= roles
    new = make(np.random.default_rng(1))[0]
    records = as_json(new)
    distances = model.transform(new)
    np.testing.assert_allclose(np.vstack(list(map(model.transform, records))), distances, atol=1e-6)
    np.testing.assert_allclose(model.transform(records), distances, atol=1e-6)
    pd.testing.assert_frame_equal(model.assign(records), model.assign(new))
    assert [model.predict(record)[0] for record in records] == model.predict(new).tolist()


def test_a_customers_records_are_read_as_in_the_whole_log(tmp_path):
    rng = np.random.default_rng(0)
    who = 3 * rng.integers(0, 25, N) + GROUP
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(90 * GROUP + rng.integers(0, 90, N), "D")
    columns = {
        "customer": 10**17 + who,
        "date": spoilt(rng, days.strftime("%d/%m/%Y"), None),
        "amount": spoilt(rng, rng.normal(20 + 9 * GROUP, 3).round(2), None, "void"),
        "aisle": by_group(rng, "food", "toys", "tools"),
    }
    log = pd.DataFrame(columns)
    model = fitted(log, tmp_path, by="customer")
    records = as_json(log)
    assert model.recipe.log.date == "date"
    labels = model.predict(log)
    assert np.array_equal(model.predict(records), labels)
    for lines in log.groupby("customer").indices.values():
        assert np.array_equal(model.predict([records[line] for line in lines]), labels[lines])
    undated = {**records[0], "customer": 1, "date": None}
    assert model.predict(undated) == model.predict([*records, undated])[-1]


FRAME = customers()[0]
RECORD = as_json(FRAME)[0]


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return fitted(FRAME, tmp_path_factory.mktemp("records"))


def test_keys_match_as_names_do_in_each_record(model):
    shouted = {f" {key.upper()}": cell for key, cell in reversed(RECORD.items())} | {"x": {"y": []}}
    assert model.predict(shouted).shape == (1,)
    assert model.transform([RECORD, shouted]) == pytest.approx(model.transform(FRAME.iloc[[0, 0]]))


def test_a_key_that_some_lack_is_a_gap_and_one_that_all_lack_is_named(model):
    short = {key: cell for key, cell in RECORD.items() if key != "age"}
    lacking, empty, whole = model.transform([short, {**RECORD, "age": None}, RECORD])
    assert lacking == pytest.approx(empty)
    assert lacking != pytest.approx(whole)
    for X in (short, [short, short], {}):
        with pytest.raises(ValueError, match=r"lacks .* 'age'"):
            model.predict(X)


@pytest.mark.parametrize(
    ("X", "message"),
    [
        ([], "no rows"),
        ([RECORD, [1, 2]], "Record 1 is of type list"),
        *((FRAME.to_dict(form), "whole columns") for form in ("list", "dict", "series")),
    ],
)
def test_what_is_no_list_of_rows_is_refused(model, X, message):
    with pytest.raises(ValueError, match=message):
        model.predict(X)


def test_a_lone_list_is_a_cell_where_the_role_takes_one(tmp_path):
    frame = pd.DataFrame({"vector": blobs(n_columns=4)[0].tolist()})
    model = fitted(frame, tmp_path)
    assert model.predict(as_json(frame)[1]) == model.predict(frame)[1]
    with pytest.raises(ValueError, match="whole columns"):
        model.predict(frame.to_dict("list"))


def test_a_model_with_no_names_takes_no_dict(tmp_path):
    with pytest.raises(ValueError, match="no column names"):
        fitted(blobs()[0], tmp_path).predict({"x": 1, "y": 2})
    model = fitted(blobs()[0], tmp_path)
    rows = blobs()[0][:2]
    for X in (rows.tolist(), sparse.dok_array(rows)):  # the second is a dict too
        assert model.predict(X).tolist() == model.predict(rows).tolist()


def test_nested_records_match_the_json_file_that_was_searched(tmp_path):
    records = [{"size": {"width": x}, "at": [y]} for x, y in blobs()[0].tolist()]
    path = tmp_path / "rows.json"
    path.write_text(json.dumps(records))
    table = read_table(path)
    model = fitted(table, tmp_path)
    assert np.array_equal(model.predict(records), model.predict(table))
