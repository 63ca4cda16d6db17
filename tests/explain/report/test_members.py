"""Who is in each cluster, and the page that must not tell."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import blobs, curves, customers
from pages import data_of, opened, readers_part

from cvi_tune import ClusterSearch, load_model


def towns(n_rows=90):
    table = pd.DataFrame(blobs(n_rows, n_columns=3, gap=5)[0], columns=["rain", "sun", "wind"])
    names = [
        "Åre <b>",
        *(f"Town{chr(97 + n // 26 % 26)}{chr(97 + n % 26)}" for n in range(1, n_rows)),
    ]
    return table.round(4).assign(town=names, mayor=[f"Hidden{n}x" for n in range(n_rows)])


@pytest.fixture(scope="module")
def searched(tmp_path_factory):
    search = ClusterSearch(scale="auto", roles={"mayor": "ignore"}).fit(towns())
    return search, search.report(tmp_path_factory.mktemp("members") / "r.html")


def column(page, at):
    return page.locator(f"#rows td:nth-child({at})").all_inner_texts()


def test_a_small_table_lists_every_member_on_its_card(browser, searched):
    search, path = searched
    with opened(browser, path) as page:
        for cluster, text in enumerate(page.locator(".members").all_inner_texts()):
            assert set(text.split(" · ")) == set(towns()["town"][search.labels_ == cluster])
    assert "Hidden" not in path.read_text("utf-8")


def test_rows_are_found_narrowed_and_sorted(browser, searched):
    search, path = searched
    with opened(browser, path, 360) as page:
        page.click("text=Find a row")
        page.keyboard.type("are")
        assert column(page, 1) == ["Åre <b>"]
        assert page.inner_text("#rows .badge") == str(search.labels_[0])
        page.reload()
        assert column(page, 1) == ["Åre <b>"]
        page.get_by_label("Members: cluster 1").click()
        page.click("#more")
        assert set(column(page, 1)) == set(towns()["town"][search.labels_ == 1])
        firmest = list(map(float, column(page, 3)))
        assert firmest == sorted(firmest, reverse=True)
        page.click("th >> text=firmness")
        assert float(column(page, 3)[0]) == firmest[-1] < firmest[0]


@pytest.mark.parametrize("table", [customers()[0], pd.DataFrame(np.cumsum(blobs(200)[0], axis=0))])
def test_firmness_is_that_of_the_saved_model(tmp_path, table):
    search = ClusterSearch(scale="auto").fit(table)
    found = data_of(search.report(tmp_path / "r.html").read_text("utf-8"))
    assigned = load_model(search.save(tmp_path / "m.cvi")).assign(table)
    in_page = found["groupings"][str(found["first"])]
    assert in_page["labels"] == assigned["cluster"].tolist()
    assert in_page["firmness"] == pytest.approx((100 * assigned["firmness"]).tolist(), abs=0.6)


@pytest.mark.parametrize("has_touch", [False, True])
def test_a_mark_tells_its_row(browser, searched, has_touch):
    with opened(browser, searched[1], 360, has_touch=has_touch) as page:
        page.locator("#scatter svg").first.scroll_into_view_if_needed()
        x, y = page.evaluate(
            """() => {
              const marks = document.querySelector("#scatter .marks");
              const { x, y } = marks.getPointAtLength(0).matrixTransform(marks.getScreenCTM());
              return [x, y];
            }"""
        )
        page.touchscreen.tap(x, y) if has_touch else page.mouse.move(x, y)
        row = towns().set_index("town").loc[page.inner_text("#tip b")]
        shown = zip(
            *(page.locator(f"#tip {n}").all_inner_texts() for n in ("dt", "dd")), strict=True
        )
        assert {name: float(value) for name, value in shown} == row.drop("mayor").to_dict()


def test_a_sample_says_so_and_so_does_noise(browser, tmp_path):
    X, groups = blobs(12_000)
    groups[::10] = -1
    path = ClusterSearch({"given": groups}, max_rows=None).fit(X).report(tmp_path / "r.html")
    with opened(browser, path) as page:
        assert "a sample of 10,000 of the 12,000 rows" in page.inner_text("#members-note")
        assert "only this page's sample" in page.inner_text("#download-note")
        assert re.search(
            r"sample of 2,5\d\d .* the 1,200 rows in no cluster, of which 250",
            page.inner_text("#scatter .note"),
        )


def test_no_rows_leaves_no_trace_of_one(browser, cli):
    table = towns().drop(columns="mayor").astype(object)
    table.loc[5, ["rain", "sun"]] = [7654.321, 8765.432]
    table.loc[7, "wind"] = "oops"
    table.to_csv("t.csv", index=False)
    words = "search", "t.csv", "--scale=none", "--algorithms=single", "--k=3", "--report=r.html"
    traces = r"Town|Åre|765\d|7\.65|876\d|oops|Typical|line \d"
    cli(*words)
    assert len(set(re.findall(traces, Path("r.html").read_text("utf-8")))) >= 4
    assert "Add --report" in cli(*words[:2], "--no-rows")[2]
    cli(*words, "--no-rows")
    page = re.sub(
        r"<script>.*|<head>.*</head>|\d*\.\d{8,}|digest=\S+",
        "",
        Path("r.html").read_text("utf-8"),
        flags=re.S,
    )
    assert not re.findall(traces, page)
    assert not re.findall('"(labels|points|codes|firmness)"', page)
    with opened(browser, "r.html") as shown:
        assert shown.locator("#scatter .marks").count() > 0
        assert not shown.is_visible("#members")
        assert not shown.is_visible("#save-labels")


def test_with_no_rows_a_cluster_of_one_is_not_described(tmp_path):
    X, groups = blobs(90)
    X[5] = [23.4321, 21.8765]
    groups[5] = 3
    search = ClusterSearch({"given": groups}).fit(X)
    pages = (
        search.report(tmp_path / "r.html", rows=rows).read_text("utf-8") for rows in (True, False)
    )
    assert [bool(re.search(r"\b(23\.4|21\.9)", page)) for page in pages] == [True, False]


def test_jagged_curves_go_by_their_members_unless_there_are_to_be_none(tmp_path):
    rng = np.random.default_rng(0)
    moves = rng.normal(size=(3, 120))[np.arange(45) % 3] + rng.normal(0, 0.5, (45, 120))
    days = pd.date_range("2024-01-01", periods=120).astype(str)
    table = pd.DataFrame(moves, columns=days).assign(name=towns(46)["town"][1:].to_numpy())
    search = ClusterSearch(scale="auto").fit(table)
    assert search.profile()["name"].str.fullmatch(r"like Town\w+ and Town\w+").all()
    page = search.report(tmp_path / "r.html", rows=False).read_text("utf-8")
    assert ("Town" in page, "2024-" in readers_part(page)) == (False, False)


def test_no_rule_rests_on_a_step_of_a_curve():
    assert ClusterSearch(scale="auto").fit(curves()).profile()["rule"].isna().all()
