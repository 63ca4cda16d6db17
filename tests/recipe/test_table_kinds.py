"""Logs, counts, texts, curves and surveys, each beside its near misses."""

import importlib.util
import json
import sys

import numpy as np
import pandas as pd
import pytest
from helpers import GROUP, ROOT, TOPICS, ari, curves, texts
from scipy import sparse
from sklearn.datasets import load_digits

from cvi_tune import ClusterSearch, load_model, read_table
from cvi_tune.points.dataset import prepare
from cvi_tune.recipe.options import TableOptions


def roles_of(X, **options):
    return {c.role for c in prepare(X, TableOptions(scale="auto", **options)).recipe.used}


def orders(seed=0):
    """120 customers, who differ in how often they come, what they buy and what they pay."""
    rng, kind = np.random.default_rng(seed), GROUP[:120]
    who = rng.permutation(np.repeat(np.arange(120), 4 + rng.poisson(np.array([4, 12, 30])[kind])))
    own, n = kind[who], len(who)
    aisle = np.where(rng.random(n) < 0.8, own, rng.integers(0, 3, n))
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 300, n), "D")
    columns = {
        "line_id": np.arange(n),
        "customer": [f"C{number:03}" for number in who],
        "country": np.array(["FR", "DE"])[who // 60],
        "date": days.strftime("%d/%m/%Y"),
        "aisle": np.array(["food", "toys", "tools"])[aisle],
        "till": rng.choice(["left", "right"], n),
        "amount": rng.lognormal(2 + own, 0.4).round(2),
    }
    return pd.DataFrame(columns), own


LOG, KIND = orders()


@pytest.fixture(scope="module")
def by_customer():
    return ClusterSearch(by="customer").fit(LOG)


def test_a_log_is_summed_up_as_pandas_would(by_customer):
    assert ari(KIND, by_customer.labels_) > 0.95
    log = LOG.assign(date=pd.to_datetime(LOG["date"], dayfirst=True), toys=LOG["aisle"] == "toys")
    each = log.assign(cluster=by_customer.labels_).groupby("customer")
    expected = {
        "lines": each.size(),
        "days since last": (log["date"].max() - each["date"].max()).dt.days,
        "mean amount": each["amount"].mean(),
        "total amount": each["amount"].sum(),
        "share of aisle toys": each["toys"].mean(),
    }
    profile, clusters = by_customer.profile(), each["cluster"].first()
    for name, values in expected.items():
        assert list(profile[f"median {name}"]) == pytest.approx(
            list(values.groupby(clusters).median())
        )
    assert profile["size"].sum() == 120
    assert set(clusters[profile["typical_rows"][1]]) == {1}
    roles = by_customer.columns_["role"]
    assert list(roles[["country", "till", "line_id"]]) == ["describe", "ignore", "ignore"]


def test_a_model_of_a_log_labels_its_lines(by_customer, tmp_path):
    model, labels = load_model(by_customer.save(tmp_path / "m")), by_customer.labels_
    is_kept = (LOG["customer"] < "C010").to_numpy()
    needed = LOG[is_kept].drop(columns=["country", "till", "line_id"])[::-1]
    assert np.array_equal(model.predict(needed), labels[is_kept][::-1])
    assert np.array_equal(by_customer.best_estimator_.predict(LOG), labels)
    new, kind = orders(1)
    new.loc[0, "customer"] = None
    found = model.assign(new)["cluster"]
    assert (found[0], ari(found[1:], kind[1:]) > 0.9) == (-1, True)
    assert ari(ClusterSearch(by="customer", like=model).fit_predict(new), found) > 0.9
    with pytest.raises(ValueError, match=r"lacks 1 column.*'amount'"):
        model.predict(LOG.drop(columns="amount"))


def test_hints_on_a_log_name_its_lines():
    known = np.where(np.arange(len(LOG)) < 30, np.array(["rare", "often", "often"])[KIND], None)
    search = ClusterSearch(by="customer").fit(LOG, known=known)
    assert ari(KIND > 0, search.labels_) > 0.9
    for a, b in search.questions(3):
        assert LOG["customer"][a] != LOG["customer"][b]
    with pytest.raises(ValueError, match="contradict"):
        search.steer(apart=[LOG.index[LOG["customer"] == "C001"][:2]])


def test_a_log_on_the_command_line(cli, by_customer):
    LOG.to_csv("log.csv", index=False)
    assert "pass --by customer" in cli("search", "log.csv", "--trials=3")[1]
    words = ("search", "log.csv", "--by=customer", "--labels=l.csv", "--save=m.cvi")
    out = cli(*words, "--report=r.html", "--profile=p.xlsx", "--ignore=date")[1]
    assert ("40 customers" in out, "days since" in out) == (True, False)
    labels = pd.read_csv("l.csv")["cluster"]
    assert ari(labels, KIND) > 0.95
    assert "Assigned 120 customers" in cli("assign", "m.cvi", "log.csv", "--labels=a.csv")[1]
    assert pd.read_csv("a.csv")["cluster"].equals(labels)
    assert ClusterSearch(by="customer").fit(read_table("log.csv")).questions(
        2
    ) == by_customer.questions(2)
    assert "no column 'who'" in cli("search", "log.csv", "--by=who")[2]
    LOG.drop_duplicates("customer").to_csv("once.csv", index=False)
    assert "--by" not in cli("search", "once.csv", "--trials=3")[1]


def counts(seed=0, width=800):
    rng = np.random.default_rng(seed)
    lift = np.exp(1.6 * rng.normal(size=(3, width)) * (rng.random((3, width)) < 0.08))
    return rng.poisson(
        (rng.lognormal(-1.5, 1.5, width) * lift)[GROUP] * rng.lognormal(0, 0.8, (240, 1))
    )


def test_counts_in_any_container_give_one_answer(cli, monkeypatch):
    X = counts()
    frame = pd.DataFrame(X).add_prefix("gene")
    search = ClusterSearch(scale="auto").fit(frame)
    assert ari(GROUP, search.labels_) > 0.95
    assert search.profile()["name"].str.contains("gene").all()
    assert np.array_equal(
        load_model(search.save("m.cvi")).predict(sparse.csr_array(X)), search.labels_
    )
    for same in (X, sparse.csc_matrix(X), frame.astype(pd.SparseDtype(int, 0))):
        other = ClusterSearch(scale="auto").fit(same)
        assert np.array_equal(other.labels_, search.labels_)
        assert np.array_equal(load_model(other.save("m.cvi")).predict(same), search.labels_)
        assert ari(other.predict(3 * X[:30]), GROUP[:30]) == 1
    assert set(ClusterSearch("kmeans", k=3).fit(sparse.csr_array(X)).columns_["role"]) == {
        "measurement"
    }

    def at_most_a_part(self, *args, **options):
        assert self.shape[1] < X.shape[1] / 2 or self.shape[0] <= 3
        return as_dense(self, *args, **options)

    as_dense = sparse.csr_array.toarray
    monkeypatch.setattr(sparse.csr_array, "toarray", at_most_a_part)
    ClusterSearch(scale="auto").fit(sparse.csr_array(X)).report("r.html")


def test_twenty_thousand_columns_in_a_file(cli):
    pd.DataFrame(counts(width=20_000)[:45]).add_prefix("g").to_csv("t.csv", index_label="cell_id")
    facts = json.loads(cli("search", "t.csv", "--json")[1])
    assert (facts["n_clusters"], len(facts["columns"])) == (3, 20_000)
    assert any(line.endswith("vary more: 18,000 columns.") for line in facts["table"])


def test_other_whole_numbers_are_no_counts():
    rng = np.random.default_rng(0)
    for X in (
        load_digits().data[:200],
        rng.integers(0, 3, (99, 600)),
        rng.integers(0, 101, (99, 80)),
    ):
        assert "count" not in roles_of(X)
    assert roles_of(pd.DataFrame(counts()).replace(0, np.nan)) == {"count"}
    few = pd.DataFrame(counts()[:, :20]).add_prefix("g")
    assert "count" not in roles_of(few) | roles_of(counts(width=100), roles={"*": "measurement"})
    assert roles_of(few, roles={"g*": "count"}) == {"count"}
    with pytest.raises(ValueError, match=r"'g0'.*negative"):
        roles_of(few.assign(g0=-1), roles={"g*": "count"})


@pytest.mark.parametrize("script", TOPICS)
def test_texts_are_clustered_and_named_by_their_words(cli, script):
    texts(script).to_csv("t.csv", index=False)
    facts = json.loads(cli("search", "t.csv", "--json", "--labels=l.csv", "--save=m.cvi")[1])
    labels = pd.read_csv("l.csv")["cluster"]
    assert ari(labels, GROUP) > 0.95
    for cluster in facts["profiles"]:
        topic = TOPICS[script].split(";")[np.bincount(GROUP[labels == cluster["cluster"]]).argmax()]
        assert set(cluster["name"].split(", ")) <= set(topic.split())
    assert np.array_equal(load_model("m.cvi").predict(texts(script)[:9]), labels[:9])


def test_text_beside_other_columns_is_used_on_request(cli):
    table = texts("latin").assign(stars=np.random.default_rng(0).integers(1, 6, 240))
    table.loc[3, "note"] = None
    table.to_csv("t.csv", index=False)
    assert "--role note=text" in cli("search", "t.csv", "--trials=3")[1]
    assert ari(ClusterSearch(roles={"note": "text"}).fit_predict(table), GROUP) > 0.95
    with pytest.raises(ValueError, match="No column"):
        ClusterSearch().fit(pd.DataFrame({"name": [f"Ann Lee{'e' * row}" for row in range(30)]}))


def test_sentences_with_commas_are_one_column(tmp_path):
    lines = [text.replace(" ", ", ", row % 4) for row, text in enumerate(texts("latin")["note"])]
    (tmp_path / "t.csv").write_text("\n".join(["note", *lines]))
    assert read_table(tmp_path / "t.csv").data["note"].tolist() == lines


def test_a_text_model_says_what_it_needs(monkeypatch):
    monkeypatch.setitem(sys.modules, "sentence_transformers", None)
    with pytest.raises(ImportError, match=r"cvi-tune\[text\]"):
        ClusterSearch(text_model="not-installed").fit(texts("latin"))
    with pytest.raises(ValueError, match="needs a column of text"):
        ClusterSearch(text_model="not-installed").fit(np.eye(9))


@pytest.mark.integration
@pytest.mark.skipif(
    not importlib.util.find_spec("sentence_transformers"), reason="needs the extra 'text'"
)
def test_a_text_model_knows_words_that_the_table_lacks(cli):
    texts("latin").to_csv("t.csv", index=False)
    words = ("--text-model", "all-MiniLM-L6-v2", "--pick=k=3", "--save=m.cvi", "--labels=l.csv")
    assert cli("search", "t.csv", *words)[0] == 0
    labels, model = pd.read_csv("l.csv")["cluster"], load_model("m.cvi")
    assert ari(labels, GROUP) > 0.9
    new = pd.DataFrame({"note": ["the striker's penalty", "mortgage interest", "a stew recipe"]})
    assert model.predict(new).tolist() == labels[:3].tolist()
    assert np.array_equal(model.predict(texts("latin")[::-2]), labels[::-2])


def test_a_curve_keeps_its_unit_and_gets_its_true_order(cli):
    seen = []

    def clusterer(X, k):
        seen.append(X)
        return GROUP

    ClusterSearch(clusterer, k=3, scale="auto").fit(curves().sort_index(axis=1))
    pd.testing.assert_frame_equal(seen[0], curves())
    table = curves().sort_index(axis=1).assign(site=np.arange(240) % 2, peak=curves().max(axis=1))
    table.mask(np.random.default_rng(0).random(table.shape) < 0.03).to_csv("t.csv")
    facts = json.loads(cli("search", "t.csv", "--json", "--save=m.cvi")[1])
    assert (facts["n_rows"], facts["sizes"]) == (240, [80] * 3)
    assert facts["columns"][:24] == list(curves())
    assert [
        c["rows"] for c in json.loads(cli("assign", "m.cvi", "t.csv", "--json")[1])["clusters"]
    ] == [80] * 3


@pytest.mark.parametrize(
    "names",
    [
        [f"{hour:02}:00" for hour in range(24)],
        [f"{400 + 2.5 * step}nm" for step in range(24)],
        [f"load_h{hour}" for hour in range(24)],
        pd.date_range("2024-01-20", periods=24).strftime("%Y-%m-%d").tolist(),
    ],
)
def test_a_series_by_any_names(names):
    table = curves().set_axis(names, axis=1).sample(frac=1, axis=1, random_state=0)
    assert prepare(table, TableOptions(scale="auto")).recipe.names == names


def test_numbered_columns_that_are_no_curve():
    rng = np.random.default_rng(0)
    blocks = np.repeat(rng.normal(size=(240, 3)), 4, axis=1) + 0.3 * rng.normal(size=(240, 12))
    for X in (rng.normal(size=(240, 20)), blocks, load_digits(as_frame=True).data[:240]):
        assert "curve" not in roles_of(pd.DataFrame(X).add_prefix("v"))
    assert "curve" not in roles_of(curves(), roles={"*": "measurement"})


def answers():
    """Three tastes, under a habit of rating high or low that is much stronger."""
    rng, items = np.random.default_rng(0), np.arange(18)
    habit = np.where(np.arange(240) % 2, 7.5, 2.5)[:, None]
    raw = habit + 2.4 * (items % 3 == GROUP[:, None]) - 0.8 + rng.normal(0, 0.9, (240, 18))
    return pd.DataFrame(raw.round().clip(0, 10).astype(int)).add_prefix("q")


def test_a_battery_keeps_its_scale():
    table = answers().assign(q0=lambda t: t["q0"] // 3 + 3, income=np.arange(240) * 1.5)
    coders = prepare(table, TableOptions(scale="auto")).recipe.coding.coders
    assert len({coder.spread for coder in coders if coder.sources[0] < 18}) == 1


def test_clusters_of_a_rating_habit_are_called_so_and_centring_finds_the_tastes(cli):
    answers().to_csv("t.csv", index=False)
    assert "--centre-rows" in cli("search", "t.csv", "--pick", "k=2")[1]
    status, out, _ = cli("search", "t.csv", "--centre-rows", "--labels=l.csv", "--save=m.cvi")
    labels = pd.read_csv("l.csv")["cluster"]
    assert (status, "--centre-rows" in out, ari(labels, GROUP) > 0.95) == (0, False, True)
    assert np.array_equal(load_model("m.cvi").predict(answers() + 1), labels)
    with pytest.raises(ValueError, match="centre_rows needs"):
        ClusterSearch(centre_rows=True).fit(np.random.default_rng(0).normal(size=(50, 3)))


def test_a_study_of_learnt_components_resumes(tmp_path):
    def search(X):
        return ClusterSearch("kmeans", k=(2, 4), scale="auto", storage=str(tmp_path / "log")).fit(X)

    assert (
        len(search(counts()).study_.trials)
        == len(search(sparse.csr_array(counts())).study_.trials)
        == 3
    )
    with pytest.raises(ValueError, match="differs from this search in the data"):
        search(counts(1))


@pytest.mark.parametrize("name", ["log", "kinds"])
def test_a_stored_model_of_these_kinds_labels_as_it_did(name):
    """The fixtures were written when the roles were new. Never regenerate them."""
    table = pd.read_csv(stem := ROOT / f"tests/fixtures/model-2-{name}.csv")
    found = load_model(stem.with_suffix(".cvi")).assign(table)
    assert found["cluster"].tolist() == table["cluster"].tolist()
    assert found["firmness"].tolist() == pytest.approx(table["firmness"].tolist(), abs=0.002)


def one_cloud_of(kind, rng):
    if kind == "counts":
        return rng.poisson(rng.lognormal(-1.5, 1.6, 900) * rng.lognormal(0, 0.7, (400, 1)))
    if kind == "hours":
        return pd.DataFrame({"hour": rng.integers(0, 24, 400), "x": rng.normal(size=400)})
    words = ["".join(rng.choice(list("abcdefghijklmnop"), 5)) for _ in range(900)]
    shares = 1 / np.arange(1, 901)
    return pd.DataFrame({"t": map(" ".join, rng.choice(words, (400, 9), p=shares / shares.sum()))})


@pytest.mark.parametrize("kind", ["counts", "hours", "texts"])
def test_what_the_coding_makes_is_not_taken_for_groups(kind):
    for seed in range(2):
        X = one_cloud_of(kind, np.random.default_rng(seed))
        assert ClusterSearch(scale="auto").fit(X).verdict_ == "continuum"


def test_real_groups_of_those_kinds_are_still_seen():
    assert ClusterSearch(scale="auto").fit(counts()[:30]).verdict_ != "continuum"
    assert ClusterSearch().fit(texts("latin")).verdict_ == "overlapping"
