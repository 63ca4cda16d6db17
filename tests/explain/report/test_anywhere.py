"""The page on a phone, on paper, in the dark, by keyboard and in Firefox."""

import base64
import io
import re
import shutil

import pandas as pd
import pytest
from firefox import started
from helpers import blobs
from pages import FAULTS, opened

from cvi_tune import ClusterSearch


@pytest.fixture(scope="module", params=[(2, 200), (15, 8), (60, 2)], ids=str)
def report(request, tmp_path_factory):
    k, n_columns = request.param
    X, labels = blobs(600, k=k, n_columns=n_columns, gap=4)
    search = ClusterSearch({"given": labels, "halves": X[:, 0] > 0}, k=(2, k)).fit(X * 1234.5)
    search.choose(search.results_.index[search.results_["algorithm"] == "given"][0])
    return k, search.report(tmp_path_factory.mktemp("anywhere") / "r.html")


def assert_all_shows(page, k):
    page.evaluate("new Promise(requestAnimationFrame)")
    assert page.locator(".card:visible").count() == k
    assert page.locator(".heat thead th[title]:visible").count() == k
    assert page.locator("#scatter .label").count() >= min(k, 15)
    assert page.evaluate(FAULTS) == []


def test_every_figure_shows_on_a_phone(browser, report):
    k, path = report
    with opened(browser, path, 360) as page:
        assert_all_shows(page, k)
        assert page.locator("button:visible").count() > 0


def test_every_figure_shows_in_a_dark_theme_and_light_on_paper(browser, report):
    def brightness(property):
        colour = page.evaluate(f"getComputedStyle(document.body).{property}")
        return sum(map(int, re.findall(r"\d+", colour))) / 3

    k, path = report
    with opened(browser, path, color_scheme="dark") as page:
        assert_all_shows(page, k)
        assert page.locator("button:visible").count() > 0
        assert brightness("backgroundColor") < 50 < 200 < brightness("color")
        page.set_viewport_size({"width": 700, "height": 800})
        page.emulate_media(media="print")
        assert_all_shows(page, k)
        assert brightness("color") < 50 < 200 < brightness("backgroundColor")
        assert page.pdf().count(b"/Type /Page\n") in range(1, 4 + k // 5)


def test_the_keyboard_reaches_every_grouping(browser, tmp_path):
    search = ClusterSearch().fit(blobs(gap=4)[0])
    with opened(browser, search.report(tmp_path / "r.html")) as page:
        page.focus("#analyst > summary")
        page.keyboard.press("Enter")
        page.locator("#space svg").wait_for()
        page.focus("[data-go=others-title]")
        every = page.evaluate("Object.keys(data.groupings).map((trial) => `#grouping=${trial}`)")
        assert len(every) > len(search.shortlist_)
        unreached = set(every)
        for _ in range(120):
            if unreached:
                page.keyboard.press("Tab")
                unreached.discard(page.evaluate("document.activeElement.getAttribute('href')"))
        assert not unreached
        page.locator(".offer a").last.focus()
        page.keyboard.press("Enter")
        assert page.inner_text("h1:focus").startswith(f"{search.shortlist_['k'].iloc[-1]} ")


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    program = shutil.which("firefox-esr") or shutil.which("firefox")
    if not program:
        pytest.skip("Firefox is not installed")
    with started(program, tmp_path_factory.mktemp("firefox")) as browser:
        yield browser


def test_in_firefox(firefox, report):
    k, path = report
    for width in (360, 1200):
        firefox.open(path, width)
        assert firefox.evaluate(FAULTS) == []
    firefox.evaluate(
        """(() => {
          document.querySelector("[aria-label='Rename: cluster 1']").click();
          document.activeElement.value = "Renamed";
          document.querySelector(".card form button").click();
        })()"""
    )
    firefox.tell("reload", wait="complete")
    titles = firefox.evaluate(
        "[...document.querySelectorAll('.card h2 bdi')].map((n) => n.textContent)"
    )
    assert (len(titles), titles[1]) == (k, "Renamed")
    size = firefox.evaluate(
        """new Promise((resolve) => {
          save = (blob) => resolve(blob.size);
          document.querySelector("#scatter .save").click();
        })"""
    )
    assert size > 30_000
    printed = firefox.tell("print", pageRanges=[1])
    assert base64.b64decode(printed["data"]).startswith(b"%PDF")
    assert firefox.errors == []


def test_firefox_finds_and_downloads_rows_returns_to_the_front_and_shares_edits(firefox, tmp_path):
    search = ClusterSearch("kmeans", k=(3, 5), max_rows=100).fit(blobs(600, k=4)[0])
    path = search.report(tmp_path / "r.html")

    def run(steps):
        return firefox.evaluate(
            f"""(async () => {{
              const one = (selector) => document.querySelector(selector);
              const until = async (holds) => {{
                for (let n = 0; n < 600 && !holds(); n++) await new Promise(requestAnimationFrame);
              }};
              const name = (tag, text) => {{
                one(`[aria-label='Rename: cluster ${{tag}}']`).click();
                document.activeElement.value = text;
                one(".card form button").click();
              }};
              {steps}
            }})()"""
        )

    first = firefox.tab
    firefox.open(path, 1200)
    firefox.tab = firefox.new_tab()
    firefox.open(path, 1200)
    run("name(0, 'There')")
    firefox.tab = first
    firefox.tell("activate")
    text = run(
        """await until(() => one(".card h2 bdi").textContent === "There");
        name(1, "Here");
        return new Promise((resolve) => {
          save = (blob) => resolve(blob.text());
          one("#save-labels").click();
        });"""
    )
    labels = pd.read_csv(io.StringIO(text))
    assert labels["cluster"].tolist() == search.labels_.tolist()
    assert {"There", "Here"} < set(labels["cluster_name"])
    found = run(
        """one("#search").value = "row 599";
        one("#search").dispatchEvent(new Event("input"));
        return [...document.querySelectorAll("#rows .badge")].map((node) => node.textContent);"""
    )
    assert found == [str(search.labels_[599])]
    top = run(
        """one("#analyst").open = true;
        one("#front a").click();
        await until(() => document.activeElement.matches("h1"));
        history.back();
        await until(() => document.activeElement.matches("h3"));
        await new Promise(requestAnimationFrame);
        return one("#front").getBoundingClientRect().top;"""
    )
    assert (0 <= top < 400, firefox.errors) == (True, [])
