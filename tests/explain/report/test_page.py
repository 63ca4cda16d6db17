"""What the report says, to whom, and one grouping at a time."""

import html
import re
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import blobs, bodies, curves, customers
from pages import data_of, opened, readers_part, switch
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.cluster import AgglomerativeClustering, KMeans
from sklearn.datasets import load_iris

from cvi_tune import ClusterSearch, plot_clusters

MARKUP = "</script><img src=x onerror=alert(1)>$x"


@pytest.fixture(scope="module")
def iris(tmp_path_factory):
    table = load_iris(as_frame=True).data.rename(columns={"petal length (cm)": MARKUP})
    search = ClusterSearch({MARKUP: "gmm", "ward": "ward"}, scale="none").fit(table)
    return search, search.report(tmp_path_factory.mktemp("report") / "iris.html")


def test_it_opens_with_the_answer_and_uses_original_units(iris):
    page = iris[1].read_text("utf-8")
    assert re.search("<h1>(.*?)</h1>", page)[1] == "2 clusters in the table"
    assert "The 150 rows fall into 2 clusters, which hold 67% and 33%. " in readers_part(page)
    assert "<img" not in page
    assert f"low {html.escape(MARKUP)}: median 1.5, against 4.35 overall" in page
    assert page.index('class="card"') < page.index("Pareto") < page.index("Silhouette")
    assert "a Gaussian mixture" in ClusterSearch("gmm").fit(X).report(
        iris[1].with_name("g.html")
    ).read_text("utf-8")


def test_the_analysts_part_is_closed_and_holds_the_jargon(browser, tmp_path):
    table = customers()[0].assign(age=lambda rows: rows["age"].where(rows.index % 30 > 0, 999))
    path = ClusterSearch(scale="auto").fit(table).report(tmp_path / "r.html")
    jargon = ["confidence", "Pareto", "kmeans", "lca", "Took 999"]
    with opened(browser, path) as page:
        assert not [word for word in [*jargon, "--", "Blend"] if word in page.inner_text("body")]
        page.click("text=For the analyst, with 1 point to check")
        assert [word for word in jargon if word in page.inner_text("body")] == jargon


def test_it_is_open_for_a_study_of_ones_own(tmp_path):
    search = ClusterSearch(lambda trial: np.arange(90) % trial.suggest_int("k", 2, 3), n_trials=3)
    assert '<details id="analyst" open>' in search.fit(X).report(tmp_path / "r.html").read_text(
        "utf-8"
    )


@pytest.mark.parametrize("width", [1200, 360])
def test_a_point_of_the_decision_space_opens_its_grouping(browser, iris, width):
    search, path = iris
    with opened(browser, path, width) as page:
        assert MARKUP in page.inner_text("#grouping")
        page.click("#analyst > summary")
        assert MARKUP in page.inner_text("#legend")
        trial = search.results_.query("k == 3").index[0]
        point = page.locator(f'#space a[href="#grouping={trial}"]').last
        point.hover()
        assert "3 clusters" in page.inner_text("#tip")
        switch(page, point)
        assert page.locator(".card").count() == 3


def test_a_switch_changes_every_statement_and_back_and_reload_keep_the_place(browser, tmp_path):
    search = ClusterSearch().fit(load_iris(as_frame=True).data)
    path = search.report(tmp_path / "r.html")
    first = search.confidence_
    k = search.choose("finer").n_clusters_
    with opened(browser, path) as page:
        page.click("#analyst > summary")
        assert "separate groups" in page.inner_text(".lead")
        switch(page, page.locator(".lead a"))
        for _ in range(2):
            assert page.title() == page.inner_text("h1") == f"{k} finer clusters in the table"
            assert "convenient cuts" in page.inner_text(".lead")
            said = page.locator("[data-of]:not([hidden])").text_content()
            assert (f"{search.confidence_:.2f} out" in said, f"{first:.2f} out" in said) == (
                True,
                False,
            )
            page.reload()
        page.go_back()
        page.locator("h1:text-matches('^2 clusters')").wait_for()
        assert not page.is_visible("#back")
        page.go_forward()
        switch(page, page.locator("#back"))
        assert page.locator(".card").count() == 2


def tags_beside(first, others, tmp_path):
    """The tags and the colours in a page that opens with ``first``, by the name of a partition."""
    X = 20.0 * first[:, None] + np.random.default_rng(0).normal(size=(len(first), 2))
    X[:, 1] += sum(0.3 * labels for labels in others.values())
    found = {}
    for name, labels in others.items():
        search = ClusterSearch({"first": first, name: labels}, k=(2, 60)).fit(X)
        trials = search.results_.reset_index(drop=True).set_index("algorithm")["trial"]
        page = search.choose(trials["first"]).report(tmp_path / "r.html").read_text("utf-8")
        for key in ("first", name):
            clusters = data_of(page)["groupings"][str(trials[key])]["clusters"]
            found[key] = {cluster["tag"]: cluster["colour"] for cluster in clusters}
            assert len(set(found[key].values())) == len(clusters)
    return found


def test_a_cluster_keeps_its_number_and_colour_and_its_parts_get_shades(tmp_path):
    others = {
        "split": np.repeat([1, 2, 0, 3], [30, 20, 40, 10]),
        "joined": np.repeat([0, 1, 0], [50, 40, 10]),
        "across": np.arange(100) % 2,
    }
    tags = tags_beside(np.repeat([0, 1, 2], [50, 40, 10]), others, tmp_path)
    zero, one, two = tags["first"].values()
    # Numbered by size, the two parts of 0 come after 1.
    assert list(tags["split"]) == ["1", "0a", "0b", "2"]
    assert [tags["split"][tag] for tag in ("0a", "1", "2")] == [zero, one, two]
    assert tags["joined"] == {"0+2": zero, "1": one}
    assert list(tags["across"]) == ["A", "B"]


def test_no_two_of_many_clusters_share_a_colour(tmp_path):
    points = plot_clusters(*blobs(500, k=250)).collections
    assert len({tuple(marks.get_facecolor()[0]) for marks in points}) == 250
    tags = tags_beside(np.arange(600) // 590, {"many": np.arange(600) // 10}, tmp_path)
    assert len(tags["many"]) == 60


def test_a_report_leaves_the_search_as_it_was(tmp_path):
    search = ClusterSearch(storage=str(tmp_path / "s.log")).fit(load_iris().data).split(0)
    before = (tmp_path / "s.log").read_bytes(), search.labels_.tolist()
    search.report(tmp_path / "r.html")
    assert ((tmp_path / "s.log").read_bytes(), search.labels_.tolist()) == before


def test_a_million_rows_stay_small(tmp_path):
    search = ClusterSearch("kmeans", k=(2, 4), max_rows=3000).fit(blobs(1_000_000)[0])
    page = search.report(tmp_path / "big.html").read_text("utf-8")
    assert len(page) < 1_000_000
    assert "333,334 rows (33%)" in page
    assert len(data_of(page)["rows"]["patterns"]) == 3000


X = blobs(90, n_columns=3)[0]


@pytest.mark.parametrize(
    ("data", "metric"),
    [(X[:, :1], "euclidean"), (sparse.csr_array(X), "cosine"), (cdist(X, X), "precomputed")],
)
def test_other_kinds_of_data(tmp_path, data, metric):
    search = ClusterSearch("spectral", metric=metric).fit(data)
    found = data_of(search.report(tmp_path / "r.html").read_text("utf-8"))
    assert len(found["pictures"]["scatter"]["points"]) == 90
    assert np.median(found["groupings"][str(found["first"])]["firmness"]) > 90
    assert search.plot(kind="clusters").collections


def test_the_command_states_the_table_and_itself_but_not_its_storage(cli):
    pd.DataFrame(X, columns=["a", "b", "c"]).assign(kind="x").to_csv("my table.csv", index=False)
    cli("search", "my table.csv", "--k", "2:4", "--storage", "secret.log", "--report", "r.html")
    page = Path("r.html").read_text("utf-8")
    assert "Left out (constant): kind." in page
    command = data_of(page)["search"]["command"]
    assert command == "cvi-tune search 'my table.csv' --k 2:4 --labels r-labels.csv"
    assert "secret" not in page


def test_the_command_writes_over_nothing_and_no_path_is_absolute(cli):
    folder = Path("o'secret folder").resolve()
    folder.mkdir()
    pd.DataFrame(X, columns=["a", "b", "c"]).to_csv(folder / "t.csv", index=False)
    words = "search", str(folder / "t.csv"), "--algorithms=kmeans", "--k=3"
    cli(*words, "--save", str(folder / "old.cvi"))
    names = {"report": "r.html", "save": "m.cvi", "labels": "r-labels.csv", "profile": "p.csv"}
    outputs = [f"--{option}={folder / name}" for option, name in names.items()]
    cli(*words, f"--like={folder / 'old.cvi'}", "--no-rows", *outputs)
    page = (folder / "r.html").read_text("utf-8")
    assert "secret" not in page
    assert data_of(page)["search"]["command"] == (
        "cvi-tune search t.csv --algorithms=kmeans --k=3 --like=old.cvi --labels r-labels-2.csv"
    )


def test_python_gives_no_absolute_path_away_either(tmp_path):
    folder = tmp_path / "secret"
    folder.mkdir()

    def suggest(trial):
        trial.suggest_categorical("weights", [str(folder / "a.pt")])
        return KMeans(trial.suggest_int("k", 2, 3), n_init=1, random_state=0)

    like = ClusterSearch("kmeans", k=3).fit(X).save(folder / "old.cvi")
    cached = AgglomerativeClustering(memory=str(folder / "cache"))
    for algorithms, left in ((suggest, "weights=a.pt"), ([cached], "memory='cache'")):
        search = ClusterSearch(algorithms, n_trials=4, like=like, storage=str(folder / left[0]))
        path = search.fit(X).report(folder / "r.html", source=str(folder / "t.csv"))
        page = path.read_text("utf-8")
        assert "secret" not in page
        assert all(text in page for text in (left, "like='old.cvi'", "clusters in t.csv"))


def test_a_dask_frames_page_states_its_true_rows_and_has_no_download(browser, tmp_path):
    dask_frame = pytest.importorskip("dask.dataframe")
    table = dask_frame.from_pandas(pd.DataFrame(blobs(6000)[0], columns=["a", "b"]), 3)
    search = ClusterSearch("kmeans", k=3, max_rows=100).fit(table)
    with opened(browser, search.report(tmp_path / "r.html")) as page:
        assert "2,000 rows that were drawn from the table's 6,000" in page.inner_text(".lead")
        assert "sizes are of a sample of 2,000 of the 6,000 rows" in page.inner_text("#sample")
        assert (page.is_visible("#save-labels"), page.is_visible("#code")) == (False, True)


@pytest.mark.parametrize("has_rows", [True, False])
def test_a_scatter_shows_a_small_far_cluster_and_its_labels_hide_no_mark(
    browser, tmp_path, has_rows
):
    table, groups = blobs(300, gap=40)
    table[:4] += 1500
    groups[:4] = 3
    search = ClusterSearch({"given": groups}).fit(table).rename({0: "A rather long name"})
    with opened(browser, search.report(tmp_path / "r.html", rows=has_rows)) as page:
        marks, plates = (
            [node.bounding_box() for node in page.locator(f"#scatter .{kind}").all()]
            for kind in ("marks", "plate")
        )
    assert len(marks) == len(plates) == 4
    for mark, plate in product(marks, plates):
        x, y = (
            mark["x"] + mark["width"] / 2 - plate["x"],
            mark["y"] + mark["height"] / 2 - plate["y"],
        )
        assert not (0 < x < plate["width"] and 0 < y < plate["height"])
    ax = search.plot(kind="clusters")
    far = ax.transData.transform(table[:4])
    assert ax.bbox.count_contains(far) == 4
    assert not any(
        label.get_bbox_patch().get_window_extent().count_contains(far) for label in ax.texts
    )


def test_curves_of_small_changes_have_a_scale(browser, tmp_path):
    changes = curves().diff(axis=1).dropna(axis=1) / 600
    search = ClusterSearch("kmeans", k=3, roles={"*": "curve"}).fit(changes)
    with opened(browser, search.report(tmp_path / "r.html"), 360) as page:
        assert page.locator("#curves svg").first.locator("[text-anchor=end]").count() >= 2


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
    assert re.search(
        r"There are also \d clusters by shape",
        readers_part(search.report(tmp_path / "r.html").read_text("utf-8")),
    )
    for name in ("chosen", "edited"):
        with opened(browser, search.report(tmp_path / f"{name}.html"), 1100) as page:
            for number, k in search.shortlist_["k"].items():
                switch(page, page.locator(f'.offer [href="#grouping={number}"]'))
                assert page.locator(".card:visible").count() == k
        search.split(0)
