"""Who is in each cluster, and the page that must not tell."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import blobs, curves, customers, texts
from pages import data_of, labels_from, labels_in, opened, readers_part
from scipy.spatial.distance import cdist

from cvi_tune import ClusterSearch, load_model, read_table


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


def test_a_row_that_is_found_gets_the_sentence_of_explain(browser, tmp_path):
    table = towns().rename(columns={"rain": "<i>rain"})
    search = ClusterSearch("kmeans", k=3, roles={"mayor": "ignore"}).fit(table)
    with opened(browser, search.report(tmp_path / "r.html")) as page:
        assert page.locator("#rows .why").count() == 0
        for row, why in search.explain(table)["why"][1:4].items():
            page.fill("#search", table["town"][row])
            assert page.locator("#rows .why").all_inner_texts() == [why]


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
    assert labels_in(found, found["first"]) == assigned["cluster"].tolist()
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


def test_every_row_is_found_and_downloaded_and_a_sample_says_so(browser, tmp_path):
    X, groups = blobs(13_000)
    groups[::10] = -1
    ids = [f"k{n:05}" for n in range(13_000)]
    ids[-5:] = [" two  spaces ", "@alice", "=A1", 'a,"b"\n</script>\u202e', "é" * 400]
    table = pd.DataFrame(X, columns=["a", "b"]).assign(id=ids).set_axis(range(13_007, 7, -1))
    search = ClusterSearch({"given": groups}, max_rows=None, scale="auto").fit(table)
    with opened(browser, search.report(tmp_path / "r.html")) as page:
        assert "all 13,000 rows. The other figures are of a sample of 12,0" in page.inner_text(
            "#sample"
        )
        assert "Only a sample of 10,000 has a firmness" in page.inner_text("#members-note")
        assert re.search(
            r"sample of 2,5\d\d .* the 1,300 rows in no cluster, of which 250",
            page.inner_text("#scatter .note"),
        )
        for row in range(1, 13_000, 1001):
            page.fill("#search", ids[row])
            assert column(page, 1) == [ids[row]]
            assert page.inner_text("#rows .badge") == str(search.labels_[row]).replace(
                "-1", "\N{EN DASH}"
            )
        labels = labels_from(page)
    assert labels.columns.tolist() == ["row", "position", "id", "cluster", "cluster_name"]
    assert labels["id"].tolist() == [*ids[:-3], "'=A1", *ids[-2:]]
    numbers = labels[["row", "position", "cluster"]].astype(int).to_numpy()
    assert np.array_equal(numbers.T, [table.index, range(13_000), search.labels_])


@pytest.mark.parametrize("n_rows", [200_000, 200_001])
def test_beyond_its_limit_a_page_has_no_download_but_the_code(browser, tmp_path, n_rows):
    search = ClusterSearch("kmeans", k=3, max_rows=300).fit(blobs(n_rows)[0])
    path = search.report(tmp_path / "r.html")
    assert path.stat().st_size < 1_200_000
    with opened(browser, path) as page:
        if n_rows == 200_000:
            assert labels_from(page)["cluster"].astype(int).tolist() == search.labels_.tolist()
            return
        assert (page.is_visible("#save-labels"), page.is_visible("#code")) == (False, True)
        assert "up to 200,000 rows" in page.inner_text("#download-note")
        assert "a sample of 300 of the 200,001 rows" in page.inner_text("#members-note")


def test_a_logs_download_has_each_customer_as_written_and_summed_up(browser, tmp_path):
    rng = np.random.default_rng(0)
    who = rng.integers(0, 150, 900)
    days = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 300, 900), "D")
    log = pd.DataFrame({"client": [f"{n:04}" for n in who], "date": days})
    log["amount"] = (rng.lognormal(2 * (who % 3), 0.2) + 1).round(2)
    log.to_csv(tmp_path / "log.csv", index=False)
    search = ClusterSearch("kmeans", k=3, by="client", max_rows=100)
    search.fit(read_table(tmp_path / "log.csv"))
    with opened(browser, search.report(tmp_path / "r.html")) as page:
        labels = labels_from(page).set_index("client").drop(columns="cluster_name").astype(float)
    lines = log.assign(line=log.index + 2, cluster=search.labels_).groupby("client", sort=False)
    expected = {
        "first line": lines["line"].min(),
        "days since last": (days.max() - lines["date"].max()).dt.days,
        "lines": lines.size(),
        "total amount": lines["amount"].sum(),
        "cluster": lines["cluster"].first(),
    }
    pd.testing.assert_frame_equal(labels, pd.DataFrame(expected).astype(float))


@pytest.mark.parametrize("is_list", [False, True])
def test_a_file_of_distances_has_its_names_in_the_page(cli, is_list):
    X = blobs(30)[0]
    names = towns(31)["town"][1:].tolist()
    distances = pd.DataFrame(cdist(X, X), names, names)
    (distances.stack().rename("km") if is_list else distances).to_csv("t.csv")
    words = "search", "t.csv", "--metric=precomputed", "--algorithms=average", "--report=r.html"
    cli(*words)
    assert data_of(Path("r.html").read_text("utf-8"))["rows"]["keys"][0]["texts"] == names
    cli(*words, "--no-rows")
    assert "Town" not in readers_part(Path("r.html").read_text("utf-8"))


def test_equal_rows_each_count_with_their_own_described_cells():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.choice(["yes", "no"], (3000, 3)), columns=list("abc"))
    table["left"] = np.where(table.index < 900, "yes", "no")
    search = ClusterSearch("kmeans", k=2, max_rows=1500, roles={"left": "describe"}).fit(table)
    rates = (table["left"] == "yes").groupby(search.labels_).mean()
    shown = search.profile().filter(regex="^rate of yes in left[^,]*on\\)$").squeeze()
    assert shown.tolist() == pytest.approx(rates.tolist(), abs=0.04)


def test_the_search_covers_whole_texts_any_apostrophe_and_says_where_it_looked(browser, tmp_path):
    prose = texts("latin")["note"].tolist()
    prose[7] = f"{prose[7]} " * 12 + "and so it\u2019s   OVER"
    search = ClusterSearch("kmeans", k=3).fit(prose)
    with opened(browser, search.report(tmp_path / "r.html")) as page:
        page.get_by_label(f"Members: cluster {(search.labels_[7] + 1) % 3}").click()
        page.fill("#search", "it's over")
        assert re.fullmatch(
            r"None found in cluster \d, and 1 elsewhere", page.inner_text("#n-found")
        )
        page.click("#everywhere")
        (found,) = column(page, 1)
        assert found.endswith("it\u2019s OVER")
        quote = page.locator("blockquote a").last
        quote.click()
        (found,) = column(page, 1)
        assert found.startswith(quote.inner_text().rstrip("…"))


def test_a_line_that_a_card_cites_leads_to_that_row(browser, cli):
    table = pd.DataFrame(blobs(300)[0], columns=["a", "b"]).assign(id=range(301, 1, -1))
    table.to_csv("t.csv", index=False)
    cli("search", "t.csv", "--algorithms=kmeans", "--k=3", "--sample=100", "--report=r.html")
    with opened(browser, "r.html") as page:
        link = page.locator(".card [data-row]").last
        line = link.inner_text()
        its_id = str(table["id"][int(line) - 2])
        page.get_by_label("Members: cluster 0").click()
        link.click()
        assert (column(page, 1), column(page, 5)) == ([its_id], [line])
        page.fill("#search", line)
        assert column(page, 1) == [its_id, line]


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
