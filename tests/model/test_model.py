"""Saved models, assign, and choosing another partition."""

import json
import os
import pickle
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars
import pytest
from helpers import ari, blobs, customers
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import load_iris, make_circles

from cvi_tune import ClusterSearch, load_model

X, LABELS = blobs(300, n_columns=4, gap=5)
RINGS = make_circles(600, noise=0.04, factor=0.5, random_state=0)[0]
PLACES = pd.DataFrame(X[:, :2], columns=["lat", "lon"])
KINDS = {
    "array": (X, {"scale": "robust"}),
    "float32": (X.astype(np.float32), {"scale": "standard"}),
    "rings": (RINGS, {}),
    "sampled": (X, {"max_rows": 100}),
    "numbered columns": (pd.DataFrame(X), {}),
    "mixed": (customers()[0], {}),
    "polars": (polars.from_pandas(customers()[0]), {}),
    "places": (PLACES, {"metric": "haversine"}),
    "sparse": (sparse.csr_array(X), {"metric": "cosine"}),
    "manhattan": (X, {"metric": "manhattan"}),
    "distances": (cdist(X, X), {"metric": "precomputed", "max_rows": 150}),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_saved_model_gives_back_the_labels(kind, tmp_path):
    data, options = KINDS[kind]
    search = ClusterSearch(k=(2, 5), **options).fit(data)
    model = load_model(search.save(tmp_path / "m.cvi"))
    assert np.array_equal(model.predict(data), search.labels_)
    found = model.assign(data)
    assert np.array_equal(found["cluster"], search.labels_)
    assert found["firmness"].median() > 0.9
    assert found["unusual"].mean() < 0.03
    if isinstance(data, np.ndarray):
        assert np.array_equal(model.predict(data * 1.01), search.predict(data * 1.01))


def test_firmness_and_the_flag(tmp_path):
    data, labels = blobs(600, k=2, gap=7)
    model = load_model(ClusterSearch("kmeans", k=2).fit(data).save(tmp_path / "m"))
    centre = data[labels == 0].mean(axis=0)
    found = model.assign([centre, data.mean(axis=0), 30 * centre])
    assert found["firmness"][0] > 0.99
    assert found["firmness"][1] < 0.85
    assert found["unusual"][[0, 2]].tolist() == [False, True]
    assert model.assign(blobs(2000, k=2, gap=7, seed=5)[0])["unusual"].mean() < 0.02


def test_a_gap_does_not_stop_a_model_of_plain_numbers(tmp_path):
    frame = load_iris(as_frame=True).data
    search = ClusterSearch("kmeans", k=3, scale="standard").fit(frame)
    gappy = frame.mask(np.arange(600).reshape(150, 4) % 7 == 0).iloc[:, ::-1]
    assert np.mean(load_model(search.save(tmp_path / "m")).predict(gappy) == search.labels_) > 0.93


def test_the_reference_is_bounded_and_finds_near_rows(tmp_path):
    data, ring = make_circles(60_000, noise=0.04, factor=0.5, random_state=0)
    path = ClusterSearch({"rings": ring}, max_rows=4000).fit(data).save(tmp_path / "m")
    assert path.stat().st_size < data.nbytes / 5
    assert ari(ring, load_model(path).predict(data)) > 0.999


@pytest.fixture
def saved(cli):
    customers()[0].to_csv("old.csv", index=False)
    assert (
        cli("search", "old.csv", "--k", "2:5", "--save", "m.cvi", "--labels", "old-out.csv")[0] == 0
    )
    return Path("m.cvi")


def test_assign(cli, saved):
    assert cli("assign", saved, "old.csv", "--labels", "same.csv")[0] == 0
    before = pd.read_csv("old-out.csv")["cluster"]
    assert pd.read_csv("same.csv")["cluster"].equals(before)

    new, groups = customers(seed=1)
    new = new[groups != 0].iloc[:, ::-1].reset_index(drop=True)
    groups = groups[groups != 0]
    new.loc[0, "plan"] = "=platinum"
    new.loc[1, "age"] = np.nan
    new.loc[2, "age"] = 900
    new.rename(columns=str.upper).assign(extra="x").to_csv("new.csv", index=False)
    status, out, _ = cli("assign", saved, "new.csv", "--labels", "out.csv", "--json")
    found = pd.read_csv("out.csv")
    facts = json.loads(out)
    assert (status, list(found)[-3:]) == (0, ["cluster", "firmness", "unusual"])
    assert ari(groups, found["cluster"]) > 0.9
    assert found["unusual"][2]
    assert facts["share_moved"] == pytest.approx(1 / 3, abs=0.02)
    assert "=platinum" in " ".join(facts["table"])
    assert "share now" in cli("assign", saved, "new.csv")[1]

    new.head(1).to_csv("one.csv", index=False)
    assert cli("assign", saved, "one.csv")[1].startswith("Assigned 1 row.")
    new.drop(columns=["age", "plan"]).to_csv("short.csv", index=False)
    assert (
        "lacks 2 columns that the search used: 'age', 'plan'"
        in cli("assign", saved, "short.csv")[2]
    )
    assert "would overwrite" in cli("assign", saved, "new.csv", "--labels", "new.csv")[2]


@pytest.mark.parametrize("options", [["--missing", "impute"], ["--scale", "none"]])
def test_assign_repeats_the_preparation(cli, options):
    frame = pd.DataFrame(X).add_prefix("m")
    frame.mask(np.random.default_rng(0).random(X.shape) < 0.2).to_csv("t.csv", index=False)
    cli("search", "t.csv", "--k", "2:4", "--save", "m", "--labels", "a.csv", *options)
    cli("assign", "m", "t.csv", "--labels", "b.csv")
    assert pd.read_csv("a.csv")["cluster"].equals(pd.read_csv("b.csv")["cluster"])


def test_commands_load_only_what_they_need(saved):
    def loaded(*words):
        code = f"import sys; from cvi_tune.cli import main; main({words}); print(*sys.modules)"
        return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())

    assert {"optuna", "matplotlib", "pandas"} & loaded("assign", "m.cvi", "old.csv") == {"pandas"}
    heavy = {"optuna", "matplotlib", "sqlalchemy", "plotly", "umap"}
    assert heavy & loaded("search", "old.csv", "--k", "2:3") == {"optuna"}


def rewritten(path, change):
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    change(members)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)


def in_index(old, new):
    return lambda m: m.update({"model.json": m["model.json"].replace(old, new, 1)})


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda p: p.write_bytes(p.read_bytes()[:-300]), "damaged or cut short"),
        (lambda p: p.write_bytes(b""), "not a cvi-tune model"),
        (lambda p: p.write_bytes(pickle.dumps(ClusterSearch())), "not a cvi-tune model"),
        (lambda p: rewritten(p, lambda m: m.pop("model.json")), "not a cvi-tune model"),
        (
            lambda p: rewritten(p, lambda m: m.update({"model.json": bytes(17 * 10**6)})),
            "too large",
        ),
        (lambda p: os.truncate(p, 257 * 10**6), "too large"),
        (lambda p: rewritten(p, lambda m: m.update(big=bytes(257 * 10**6))), "too large"),
        (lambda p: rewritten(p, lambda m: m.update({"0.bin": b"1234"})), "damaged"),
        (lambda p: rewritten(p, in_index(b'_version": 4', b'_version": 5')), "Upgrade cvi-tune"),
        (lambda p: rewritten(p, in_index(b'"kind": "recipe"', b'"kind": "Popen"')), "damaged"),
        (lambda p: rewritten(p, in_index(b'"<f8"', b'"|O"')), "damaged"),
    ],
)
def test_a_bad_model_is_refused(cli, saved, spoil, message):
    spoil(saved)
    status, out, err = cli("assign", saved, "old.csv")
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert message in err


def test_choosing_another_partition(tmp_path):
    data = load_iris().data
    search = ClusterSearch().fit(data)
    first, second = search.shortlist_.index[:2]
    expected = search.labels_for(second)
    k = search.shortlist_["k"][second]
    assert k != search.n_clusters_
    search.choose(search.shortlist_.iloc[1])
    assert (search.n_clusters_, search.best_trial_.number, len(search.profile())) == (k, second, k)
    model = load_model(search.save(tmp_path / "m"))
    for labels in (search.labels_, search.predict(data), model.predict(data)):
        assert np.array_equal(labels, expected)
    assert np.array_equal(search.best_estimator_.labels_, expected)
    assert f"<h1>{k} clusters" in search.report(tmp_path / "r.html").read_text("utf-8")
    assert search.choose(first).n_clusters_ != k
    with pytest.raises(ValueError, match="not a row"):
        search.choose(10_000)


def test_pick(cli):
    load_iris(as_frame=True).data.to_csv("iris.csv", index=False)
    second = json.loads(cli("search", "iris.csv", "--json")[1])["shortlist"][1]
    outputs = ["--labels", "a.csv", "--save", "m", "--profile", "p.csv", "--json"]
    assert json.loads(cli("search", "iris.csv", "--pick", "2", *outputs)[1])["t"] == second["t"]
    assert pd.read_csv("a.csv")["cluster"].nunique() == second["k"] == len(pd.read_csv("p.csv"))
    assert len(load_model("m").names) == second["k"]
    assert "--pick 40 is beyond" in cli("search", "iris.csv", "--pick", "40")[2]
