"""The right picture for each table, and what the page says at its top."""

import html
import json
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers import blobs, curves, customers, texts
from pages import data_of, opened
from sklearn.neighbors import KNeighborsClassifier

from cvi_tune import ClusterSearch, plot_clusters

TABLE = customers()[0]


def marks_of(ax):
    groups = [np.array(points.get_offsets()) for points in ax.collections]
    return np.vstack(groups), np.repeat(np.arange(len(groups)), list(map(len, groups)))


def note_of(search, tmp_path):
    page = search.report(tmp_path / "r.html").read_text("utf-8")
    return data_of(page)["pictures"]["scatter"]["note"]


def test_two_columns_are_drawn_as_they_are():
    table = pd.DataFrame(blobs()[0] * [1, 100], columns=["age", "income"])
    ax = ClusterSearch(scale="auto").fit(table).plot(kind="clusters")
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("age", "income")
    assert np.sort(marks_of(ax)[0], axis=0) == pytest.approx(np.sort(table, axis=0))


def test_the_scatter_shows_a_separation_that_the_widest_axes_miss(tmp_path):
    X, groups = blobs(600, n_columns=6)
    X[:, 2:4] *= 15
    turned = X @ np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6)))[0]
    search = ClusterSearch({"given": groups}).fit(turned)
    xy, labels = marks_of(search.plot(kind="clusters"))
    assert KNeighborsClassifier().fit(xy[::2], labels[::2]).score(xy[1::2], labels[1::2]) > 0.9
    assert "flatters" not in note_of(search, tmp_path)


def test_a_picture_that_flatters_says_so(tmp_path):
    X = np.random.default_rng(0).normal(size=(90, 60))
    search = ClusterSearch({"at random": np.arange(90) % 3}).fit(X)
    assert "flatters: with so many columns" in note_of(search, tmp_path)
    assert "flatter" in search.plot(kind="clusters").get_title("left")


def places():
    X = blobs(240)[0] * 0.5 + [180, -17]
    depth = np.random.default_rng(0).normal(size=240)
    return pd.DataFrame({"lat": X[:, 1], "lon": (X[:, 0] + 180) % 360 - 180, "depth": depth})


def test_a_map_is_whole_across_the_date_line():
    ax = ClusterSearch(scale="auto").fit(places()).plot(kind="map")
    east, north = marks_of(ax)[0].T
    assert np.ptp(east) < 15
    assert np.sort(north) == pytest.approx(np.sort(places()["lat"]))


@pytest.mark.parametrize("least", [-180, 0])
def test_a_map_writes_longitudes_as_the_table_does(browser, tmp_path, least):
    table = places().assign(lon=(places()["lon"] - least) % 360 + least)
    search = ClusterSearch(scale="auto").fit(table)
    with opened(browser, search.report(tmp_path / "r.html")) as page:
        in_page = page.locator("#map text.middle:not(.label)").all_text_contents()[:-2]
    drawn = search.plot(kind="map").xaxis.get_major_formatter()(184, 0)
    assert (min(map(float, in_page)) < 0, drawn) == (least < 0, "-176°" if least else "184°")


def test_the_levels_show_their_noise_and_name_their_trials():
    X, groups = blobs(300, k=4)
    partly = np.where(np.arange(300) < 180, groups % 3, -1)
    search = ClusterSearch({"all": groups, "partly": partly}).fit(X)
    ax = search.plot(kind="levels")
    assert [label.get_text() for label in ax.get_yticklabels()] == ["k=3 (trial 1)", "k=4 (choice)"]
    assert "noise: 40%" in [text.get_text() for text in ax.texts]


def test_no_label_of_a_scatter_covers_another():
    X, groups = blobs(300, k=15, gap=0.3)
    ax = plot_clusters(X, [f"cluster {group}" for group in groups])
    ax.figure.draw_without_rendering()
    boxes = [text.get_bbox_patch().get_window_extent() for text in ax.texts]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 15


def test_curves_are_each_clusters_median():
    search = ClusterSearch(scale="auto").fit(curves().sort_index(axis=1))
    drawn = [line.get_ydata() for line in search.plot(kind="curves").lines]
    assert np.array(drawn) == pytest.approx(curves().groupby(search.labels_).median().to_numpy())


def test_the_heat_map_and_the_words():
    search = ClusterSearch(roles={"visits": "ignore"}).fit(TABLE)
    ax = search.plot(kind="heatmap")
    titles = [label.get_text() for label in ax.get_yticklabels()]
    ages = [text.get_text() for text in ax.texts][4 * titles.index("age") :][:4]
    expected = [TABLE["age"].median(), *TABLE["age"].groupby(search.labels_).median()]
    assert (list(map(float, ages)), "visits" in " ".join(titles)) == (expected, False)
    for kind in ("map", "curves", "words"):
        with pytest.raises(ValueError, match="the table has none"):
            search.plot(kind=kind)
    words = ClusterSearch().fit(texts("latin")).plot(kind="words").get_yticklabels()
    assert {"goal", "loan", "soup"} <= {word.get_text() for word in words}


@pytest.mark.parametrize(
    ("make", "picture"),
    [(places, "#map path"), (curves, "#curves polyline"), (lambda: texts("latin"), ".track span")],
)
def test_each_kind_of_table_has_its_picture_in_a_browser(browser, tmp_path, make, picture):
    path = ClusterSearch(scale="auto").fit(make()).report(tmp_path / "r.html")
    for width in (1200, 360):
        with opened(browser, path, width) as page:
            page.click("#analyst > summary")
            page.locator("#space svg").wait_for()
            for selector in (picture, ".heat td", "#scatter path", "#space path"):
                assert page.locator(f"{selector}:visible").count() > 5, selector


def cautions_of(cli, *words):
    facts = json.loads(cli("search", *words, "--report=r.html", "--json")[1])
    page = html.unescape(Path("r.html").read_text("utf-8"))
    assert all(caution in page for caution in facts["cautions"] if "Not used" not in caution)
    return " ".join(facts["cautions"]), page[: page.index('class="card"')]


def test_the_top_names_the_file_and_what_to_be_careful_of(cli):
    table = TABLE.assign(year=2020 + TABLE.index % 4, joined="2024-01-01").astype(object)
    table.to_csv("clean.csv", index=False)
    cautions, top = cautions_of(cli, "clean.csv")
    assert "<title>3 clusters in clean.csv</title>" in top
    assert cautions == "Not used to form the clusters: id (row numbers or IDs); joined (dates)."
    table.iloc[10, 2:] = [*table.iloc[10, 3:], None]
    table.iloc[20, 2:] = None
    table.to_csv("t.csv", index=False)
    cautions = cautions_of(cli, "t.csv")[0]
    assert "slid into the wrong columns: line 12." in cautions
    assert re.search(r"nearly empty[^.]*: line 22\.", cautions)
    cautions, top = cautions_of(cli, "t.csv", "--timeout=0.001")
    assert cautions.startswith("The search was cut short")
    assert ("was cut short" in top, "slid" in top) == (True, False)


def test_an_outlier_is_not_a_shifted_row(cli):
    table = pd.DataFrame(blobs(n_columns=6)[0] * [1, 10, 100, 1, 10, 100]).add_prefix("v")
    table.iloc[4] *= 40
    table.to_csv("t.csv", index=False)
    assert "slid" not in cautions_of(cli, "t.csv")[0]


def test_one_word_for_the_clusters_and_the_front_only_when_asked(cli):
    np.savetxt("cloud.csv", np.random.default_rng(0).normal(size=(200, 3)), delimiter=",")
    out = cli("search", "cloud.csv", "--report=r.html")[1]
    assert "segment" not in out + Path("r.html").read_text("utf-8")
    assert ("Pareto" in out, "Pareto" in cli("search", "cloud.csv", "--verbose")[1]) == (
        False,
        True,
    )


def test_the_workbook_has_the_whole_table_beside_each_cluster(cli):
    TABLE.rename(columns={"age": "<r>age</r>"}).to_csv("t.csv", index=False)
    cli("search", "t.csv", "--profile=p.xlsx", "--labels=l.csv", "--ignore=visits")
    book = openpyxl.load_workbook("p.xlsx")
    rows = {title: cells for title, *cells in book["Clusters"].values}
    spend = pd.read_csv("l.csv").groupby("cluster")["spend"].median()
    assert rows["Cluster"][0] == "Whole table"
    assert rows["Rows"] == [300, 100, 100, 100]
    assert rows["spend"] == [
        round(x, 1 if x < 100 else 0) for x in (TABLE["spend"].median(), *spend)
    ]
    assert ("<r>age</r>" in rows, any("visits" in str(title) for title in rows)) == (True, False)
    assert book["About"]["A1"].value == "3 clusters in t.csv"
    heights = book["Clusters"].row_dimensions
    assert heights[1 + list(rows).index("Rule")].height >= 30  # two lines
