"""The report, as a file and in a real browser."""

import html
import re
from pathlib import Path

import pandas as pd
import pytest
from helpers import blobs, bodies
from pages import data_of, opened
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import load_iris

from cvi_tune import ClusterSearch

MARKUP = "</script><img src=x onerror=alert(1)>$x"


@pytest.fixture(scope="module")
def iris(tmp_path_factory):
    table = load_iris(as_frame=True).data.rename(columns={"petal length (cm)": MARKUP})
    search = ClusterSearch({MARKUP: "gmm", "ward": "ward"}).fit(table)
    return search, search.report(tmp_path_factory.mktemp("report") / "iris.html")


def test_it_opens_with_the_answer_and_uses_original_units(iris):
    page = iris[1].read_text("utf-8")
    assert re.search("<h1>(.*?)</h1>", page)[1] == "2 clusters in the table"
    lead = html.unescape(re.search('class="lead">(.*?)</p>', page)[1])
    assert lead.startswith("The 150 rows fall into 2 clusters, which hold 67% and 33%. ")
    assert len(re.findall(r"\.( [A-Z]|$)", lead)) == 3
    assert "<img" not in page
    assert f"low {html.escape(MARKUP)}: median 1.5, against 4.35 overall" in page
    assert page.index('class="card"') < page.index("Pareto") < page.index("Silhouette")
    assert "a Gaussian mixture" in ClusterSearch("gmm").fit(X).report(
        iris[1].with_name("g.html")
    ).read_text("utf-8")


@pytest.mark.parametrize("width", [1200, 360])
def test_in_a_browser(browser, iris, width):
    search, path = iris
    with opened(browser, path, width) as page:
        assert page.locator(".card:visible").count() == 2
        assert MARKUP in page.inner_text("#profile")
        assert MARKUP in page.inner_text("#legend")

        point = page.locator(f'#space [data-panel="{search.alternatives_.index[0]}"]').last
        point.hover()
        assert "3 clusters" in page.inner_text("#tip")
        point.click()
        assert page.inner_text("#panel-title").startswith("3 clusters")
        assert page.locator(".card:visible").count() == 3
        page.locator(".offer button").first.click()
        assert page.locator(".card:visible").count() == 2

        def colours(plot):
            return set(
                page.eval_on_selector_all(
                    f"{plot} path[transform]", "all => all.map(p => p.getAttribute('fill'))"
                )
            )

        assert len(colours("#scatter")) == len(colours("#space")) == 2
        assert not colours("#scatter") & colours("#space")


@pytest.mark.parametrize(("k", "n_columns"), [(60, 2), (2, 200)])
def test_many_clusters_or_columns_on_a_phone_and_on_paper(browser, tmp_path, k, n_columns):
    data, labels = blobs(600, k=k, n_columns=n_columns)
    labels[labels == 1] = [1] + [0] * (600 // k - 1) if k > 2 else 1
    path = ClusterSearch({"given": labels}).fit(data).report(tmp_path / "r.html")
    for width, media in ((360, "screen"), (700, "print")):
        with opened(browser, path, width) as page:
            page.emulate_media(media=media)
            assert page.locator(".card:visible").count() == k
            assert not re.search(r"\b1 (rows|clusters)", page.inner_text("main"))
            assert ("1 row " in page.inner_text("main")) == (k > 2)
            assert page.pdf().count(b"/Type /Page\n") in range(2, 15)


def test_a_million_rows_stay_small(tmp_path):
    search = ClusterSearch("kmeans", k=(2, 4), max_rows=3000).fit(blobs(1_000_000)[0])
    page = search.report(tmp_path / "big.html").read_text("utf-8")
    assert len(page) < 1_000_000
    assert "333,334 rows (33%)" in page


X = blobs(90, n_columns=3)[0]


@pytest.mark.parametrize(
    ("data", "metric"),
    [(X[:, :1], "euclidean"), (sparse.csr_array(X), "cosine"), (cdist(X, X), "precomputed")],
)
def test_other_kinds_of_data(tmp_path, data, metric):
    search = ClusterSearch("spectral", metric=metric).fit(data)
    planes = data_of(search.report(tmp_path / "r.html").read_text("utf-8"))["planes"]
    assert {len(plane["points"]) for plane in planes.values()} == {90}
    assert search.plot(kind="clusters").collections


def test_the_command_states_the_table_and_itself_but_not_its_storage(cli):
    pd.DataFrame(X, columns=["a", "b", "c"]).assign(kind="x").to_csv("my table.csv", index=False)
    cli("search", "my table.csv", "--k", "2:4", "--storage", "secret.log", "--report", "r.html")
    page = Path("r.html").read_text("utf-8")
    assert "Left out (constant): kind." in page
    assert "cvi-tune search &#x27;my table.csv&#x27; --k 2:4 --report r.html" in page
    assert "secret" not in page


def test_in_a_notebook(iris):
    shown = iris[0]._repr_mimebundle_()["text/html"]
    assert "The 150 rows fall into 2 clusters" in shown
    assert shown.count("Rule: ") == 2
    assert "finer: splits cluster 0 in 2" in shown
    assert shown.count("<img") == shown.count("data:image/png") == 1
    assert "ClusterSearch" in ClusterSearch()._repr_html_()


def test_every_entry_of_the_shortlist_opens(browser, tmp_path):
    search = ClusterSearch(scale="auto").fit(bodies()[0])
    assert search.shortlist_["view"].nunique() > 1
    for name in ("chosen", "edited"):
        with opened(browser, search.report(tmp_path / f"{name}.html"), 1100) as page:
            for number, k in search.shortlist_["k"].items():
                page.locator(f'.offer [data-trial="{number}"]').click()
                assert page.locator(".card:visible").count() == k
        search.split(0)
