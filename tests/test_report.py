"""The report, as a file and in a real browser."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
from helpers import blobs
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import load_iris

from cvi_tune import ClusterSearch

MARKUP = "</script><img src=x onerror=alert(1)>$x"


def data_of(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page)[1])


@pytest.fixture(scope="module")
def iris(tmp_path_factory):
    table = load_iris(as_frame=True).data.rename(columns={"petal length (cm)": MARKUP})
    search = ClusterSearch({MARKUP: "gmm", "ward": "ward"}).fit(table)
    return search, search.report(tmp_path_factory.mktemp("report") / "iris.html")


def test_it_opens_with_the_answer_and_uses_original_units(iris):
    page = iris[1].read_text("utf-8")
    opening = re.search("<h1>(.*?)</h1>", page)[1]
    assert re.fullmatch(
        r"The data form 2 clusters, .* strong structure; the runner-up is 3 .*", opening
    )
    assert "<img" not in page
    assert "Silhouette" in page
    setosa = data_of(page)["partitions"][str(iris[0].best_trial_.number)]["clusters"][1]
    assert setosa["rows"] == 50
    assert setosa["traits"][0] == {
        "column": MARKUP,
        "direction": "low",
        "mean": "1.5",
        "overall": "3.8",
    }


@pytest.mark.parametrize("width", [1200, 360])
def test_in_a_browser(iris, width):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("chromium is not installed")
    from playwright.sync_api import sync_playwright

    search, path = iris
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium).new_page()
        page.set_viewport_size({"width": width, "height": 800})
        trouble, requests = [], []
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: trouble.append(what))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        assert page.locator("#profile tbody tr").count() == 2
        assert MARKUP in page.inner_text("#profile")
        assert MARKUP in page.inner_text("#legend")

        point = page.locator(f'#space [data-panel="{search.alternatives_.index[0]}"]').last
        point.hover()
        assert "3 clusters" in page.inner_text("#tip")
        point.click()
        assert page.inner_text("#panel-title").startswith("3 clusters")
        assert page.locator("#profile tbody tr").count() == 3
        page.locator("button").first.click()
        assert "the choice" in page.inner_text("#panel-title")
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert (trouble, requests) == ([], [path.as_uri()])


def test_a_million_rows_stay_small(tmp_path):
    search = ClusterSearch("kmeans", k=(2, 6), max_rows=3000).fit(blobs(1_000_000)[0])
    path = search.report(tmp_path / "big.html")
    assert path.stat().st_size < 10_000_000
    for number, partition in data_of(path.read_text("utf-8"))["partitions"].items():
        assert partition["estimated"] == (int(number) != search.best_trial_.number)
        assert sum(c["rows"] for c in partition["clusters"]) == pytest.approx(1_000_000, abs=6)


X = blobs(90, n_columns=3)[0]


@pytest.mark.parametrize(
    ("data", "metric"),
    [(X[:, :1], "euclidean"), (sparse.csr_array(X), "cosine"), (cdist(X, X), "precomputed")],
)
def test_other_kinds_of_data(tmp_path, data, metric):
    search = ClusterSearch("spectral", metric=metric).fit(data)
    assert len(data_of(search.report(tmp_path / "r.html").read_text("utf-8"))["points"]) == 90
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
    assert "The data form 2 clusters" in shown
    assert shown.count("<img") == shown.count("data:image/png") == 1
    assert "ClusterSearch" in ClusterSearch()._repr_html_()
