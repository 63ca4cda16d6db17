"""Logs, whose customers are clustered."""

import numpy as np
import pandas as pd
import pytest
from helpers import GROUP, ari

from cvi_tune import ClusterSearch, load_model, read_table


def orders(seed=0):
    """120 customers, who differ in how often they come, what they buy and what they pay."""
    rng = np.random.default_rng(seed)
    kind = GROUP[:120]
    who = rng.permutation(np.repeat(np.arange(120), 4 + rng.poisson(np.array([4, 12, 30])[kind])))
    kinds = kind[who]
    n = len(who)
    aisle = np.where(rng.random(n) < 0.8, kinds, rng.integers(0, 3, n))
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 300, n), "D")
    columns = {
        "line_id": np.arange(n),
        "customer": [f"C{number:03}" for number in who],
        "country": np.array(["FR", "DE"])[who // 60],
        "date": days.strftime("%d/%m/%Y"),
        "aisle": np.array(["food", "toys", "tools"])[aisle],
        "till": rng.choice(["left", "right"], n),
        "amount": rng.lognormal(2 + kinds, 0.4).round(2),
    }
    return pd.DataFrame(columns), kinds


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
    profile = by_customer.profile()
    clusters = each["cluster"].first()
    for name, values in expected.items():
        assert list(profile[f"median {name}"]) == pytest.approx(
            list(values.groupby(clusters).median())
        )
    assert profile["size"].sum() == 120
    assert set(clusters[profile["typical_rows"][1]]) == {1}
    roles = by_customer.columns_["role"]
    assert list(roles[["country", "till", "line_id"]]) == ["describe", "ignore", "ignore"]


def test_a_model_of_a_log_labels_its_lines(by_customer, tmp_path):
    model = load_model(by_customer.save(tmp_path / "m"))
    labels = by_customer.labels_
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
    assert "clustered by customer" in cli("search", "log.csv", "--trials=3")[1]
    assert f"Used {len(LOG):,} rows" in cli("search", "log.csv", "--trials=3", "--by=none")[1]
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
