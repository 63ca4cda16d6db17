"""Finishing in the page: its labels are those of the command and the code that it shows."""

import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import blobs, customers
from matplotlib.image import imread
from pages import data_of, downloaded, labels_in, opened, switch
from sklearn.datasets import load_iris

from cvi_tune import ClusterSearch

ODD_NAME = """=SUM(A1) it's "<i>é</i>", $HOME \\ `x`"""


def rename(page, tag, name):
    page.get_by_label(f"Rename: cluster {tag}", exact=True).click()
    page.keyboard.type(name)
    page.keyboard.press("Enter")


def merge(page, tag, other):
    page.get_by_label(f"Merge: cluster {tag}", exact=True).click()
    option = page.locator(".card option").filter(has_text=f"{other}. ").first
    page.select_option(".card select", option.get_attribute("value"))
    page.click(".card form >> button >> text=Merge")


def tags(page):
    return page.locator(".card > h2 .badge").all_inner_texts()


def assert_repeats(page, cli):
    """Check the page's labels against its command's and its code's, and return them."""
    in_page = pd.read_csv(downloaded(page, page.locator("#save-labels")), encoding="utf-8-sig")
    status, _, errors = cli(*shlex.split(page.text_content("#command"))[1:], "--report=again.html")
    assert status == 0, errors
    again = pd.read_csv("r-labels.csv", encoding="utf-8-sig")
    names = {}
    exec(page.text_content("#code"), names)
    assert in_page["cluster"].tolist() == again["cluster"].tolist() == names["labels"].tolist()
    if "cluster_name" in again:
        assert in_page["cluster_name"].tolist() == again["cluster_name"].tolist()
    return in_page


def test_names_and_merges_of_the_finer_level_repeat(browser, cli):
    load_iris(as_frame=True).data.to_csv("my iris.csv", index=False)
    cli("search", "my iris.csv", "--report", "r.html", "--name", "1=Setosa")
    with opened(browser, "r.html") as page:
        switch(page, page.locator(".lead a"))
        assert tags(page) == ["0a", "0b", "0c", "0d", "1a", "1b"]
        rename(page, "1a", "Setosa")
        rename(page, "0b", "Setosa")
        assert "Another cluster has that name" in page.inner_text("[role=alert]")
        rename(page, "0b", ODD_NAME)
        assert f"'{ODD_NAME}" in set(assert_repeats(page, cli)["cluster_name"])
        merge(page, "0c", "1a")
        page.reload()
        assert tags(page) == ["0a", "0b", "0c+1a", "0d", "1b"]
        assert page.inner_text("h1") == "5 clusters in my iris.csv"
        assert ODD_NAME in page.inner_text("#scatter .legend")
        merge(page, "1b", "0d")
        merge(page, "0a", "0c+1a")
        assert assert_repeats(page, cli)["cluster"].nunique() == 3
        page.get_by_label("Take apart: cluster 0a").click()
        assert tags(page) == ["0a", "0b", "0c", "0d+1b", "1a"]
        page.click("#undo")
        assert "SUM" not in page.inner_text("body")


@pytest.mark.parametrize(
    "options",
    [
        "--pick k=6 --split 1 --merge 0,2",
        "--like earlier.cvi --describe newsletter --pick k=6",
        "--columns age,spend,id --sample 200 --seed 3 --together 2,5 --apart 2,3 --pick k=5",
    ],
)
def test_two_merges_repeat_after_any_options(browser, cli, options):
    table = customers()[0]
    table.to_csv("t.csv", index=False)
    if "--like" in options:
        ClusterSearch(scale="auto", k=5).fit(table).save("earlier.cvi")
    cli("search", "t.csv", "--report", "r.html", *options.split())
    with opened(browser, "r.html") as page:
        first, second, third, last, *_ = tags(page)
        merge(page, second, third)
        merge(page, last, first)
        assert_repeats(page, cli)


def titles(page):
    return page.locator(".card > h2 bdi").all_inner_texts()


def test_no_edit_is_lost_to_another_tab_or_an_undo(browser, tmp_path):
    path = ClusterSearch("kmeans", k=4).fit(blobs(k=4)[0]).report(tmp_path / "r.html")
    context = browser.new_context()
    page, other = context.new_page(), context.new_page()
    for tab in (page, other):
        tab.goto(path.as_uri())
    other.get_by_label("Rename: cluster 3").click()
    other.keyboard.type("Last")
    rename(page, "0", "First")
    other.wait_for_function("() => localStorage.length")
    other.keyboard.press("Enter")
    page.locator("h2 >> text=Last").wait_for()
    edited = titles(page)
    assert edited == titles(other) == ["First", *edited[1:3], "Last"]

    page.click("#undo")
    page.reload()
    assert not {"First", "Last"} & set(titles(page))
    rename(page, "1", "Since")
    page.click("#redo")
    assert titles(page) == edited
    page.click("#redo")
    assert titles(page)[1] == "Since"
    context.close()


def test_a_merger_that_is_taken_apart_leaves_each_cluster_its_own_name(browser, cli):
    pd.DataFrame(blobs(k=4)[0], columns=["a", "b"]).to_csv("t.csv", index=False)
    cli("search", "t.csv", "--algorithms=kmeans", "--k=4", "--report=r.html")
    with opened(browser, "r.html") as page:
        given = titles(page)
        rename(page, "0", "Same")
        merge(page, "0", "1")
        rename(page, "2", "Same")
        rename(page, "3", given[1])
        page.get_by_label("Take apart: cluster 0").click()
        assert titles(page) == ["Same", f"{given[1]} (1)", "Same (2)", given[1]]
        assert assert_repeats(page, cli)["cluster_name"].nunique() == 4


def test_the_code_reads_a_file_with_totals_and_known_rows_as_the_command_does(cli):
    table, groups = customers()
    table["kind"] = np.where(table.index < 12, np.array(list("abc"))[groups], None)
    table.loc[300] = ["Total", *table[["age", "spend", "visits"]].sum(), None, None, None]
    table.to_csv("t.csv", index=False)
    cli("search", "t.csv", "--known=kind", "--scale=none", "--labels=l.csv", "--report=r.html")
    names = {}
    exec(data_of(Path("r.html").read_text("utf-8"))["search"]["code"], names)
    assert names["search"].labels_.tolist() == pd.read_csv("l.csv")["cluster"][:-1].tolist()
    cli("search", "t.csv", "--missing=drop", "--ignore=kind", "--labels=l.csv", "--report=r.html")
    exec(data_of(Path("r.html").read_text("utf-8"))["search"]["code"], names)
    assert names["search"].labels_.tolist() == pd.read_csv("l.csv")["cluster"].dropna().tolist()


def test_every_grouping_of_a_page_repeats(cli):
    customers(150)[0].to_csv("t.csv", index=False)
    cli("search", "t.csv", "--report=r.html")
    found = data_of(Path("r.html").read_text("utf-8"))
    kinds = set()
    for trial, grouping in found["groupings"].items():
        options = " ".join(option for option, _ in grouping["steps"])
        kinds.add(options.rstrip("0123456789"))
        cli("search", "t.csv", "--labels=l.csv", *options.split())
        assert pd.read_csv("l.csv")["cluster"].tolist() == labels_in(found, trial)
    assert {"", "--pick ", "--pick trial="} <= kinds
    assert "no usable partition" in cli("search", "t.csv", "--pick=trial=999")[2]


def test_a_report_from_python_repeats_in_python(browser, tmp_path):
    X = blobs(200, k=5)[0]
    path = ClusterSearch().fit(X).choose(k=7).rename({6: "Few"}).report(tmp_path / "r.html")
    with opened(browser, path) as page:
        merge(page, "1", "3")
        in_page = pd.read_csv(downloaded(page, page.locator("#save-labels")))
        names = {"X": X}
        exec(page.text_content("#code"), names)
    assert in_page["cluster"].tolist() == names["labels"].tolist()
    assert names["search"].profile()["name"][5] == "Few"


def test_ids_are_downloaded_as_they_were_written(browser, cli):
    ids = [f"{n:03}" if n % 2 else str(10**18 + n) for n in range(150)]
    pd.DataFrame(blobs()[0], columns=["a", "b"]).assign(id=ids).to_csv("t.csv", index=False)
    cli("search", "t.csv", "--report=r.html")
    with opened(browser, "r.html") as page:
        labels = pd.read_csv(downloaded(page, page.locator("#save-labels")), dtype=str)
    assert labels["id"].tolist() == ids


def test_the_code_is_whole_and_holds_no_labels(tmp_path):
    X, groups = blobs(n_columns=40)
    table = pd.DataFrame(X).add_prefix("v")
    roles = dict.fromkeys(table.columns[2:], "ignore")
    path = ClusterSearch({"given": groups}, roles=roles).fit(table).report(tmp_path / "r.html")
    code = data_of(path.read_text("utf-8"))["search"]["code"]
    assert code.endswith(f"ClusterSearch(algorithms=algorithms, roles={roles}).fit(X)")


def test_a_subclass_that_needs_an_argument_has_a_report(tmp_path):
    class AtOneK(ClusterSearch):
        def __init__(self, k):
            super().__init__(k=k)

    page = AtOneK(3).fit(blobs()[0]).report(tmp_path / "r.html").read_text("utf-8")
    assert data_of(page)["search"]["code"].endswith("(k=3).fit(X)")


def test_a_merge_keeps_the_largest_size(browser, tmp_path):
    path = ClusterSearch(max_cluster_size=0.5).fit(blobs()[0]).report(tmp_path / "r.html")
    with opened(browser, path) as page:
        merge(page, "0", "1")
        assert ("largest size" in page.inner_text("[role=alert]"), len(tags(page))) == (True, 3)


def test_every_picture_downloads_light_and_whole(browser, tmp_path):
    path = ClusterSearch(scale="auto").fit(customers()[0]).report(tmp_path / "r.html")
    with opened(browser, path, color_scheme="dark") as page:
        page.click("#analyst > summary")
        buttons = page.locator(".save:visible").all()
        assert len(buttons) == 4
        for button in buttons:
            pixels = imread(downloaded(page, button), format="png")
            is_inked = pixels[..., :3].min(axis=2) < 0.8
            assert (pixels[-3:] == 1).all()
            assert 0.01 < is_inked.mean() < 0.6
            assert np.flatnonzero(is_inked.any(axis=1))[-1] > 0.85 * len(pixels)
