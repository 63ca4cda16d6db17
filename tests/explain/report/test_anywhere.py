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


@pytest.mark.parametrize(("width", "media"), [(360, "screen"), (1200, "screen"), (700, "print")])
def test_every_figure_of_the_heat_map_shows(browser, report, width, media):
    k, path = report
    with opened(browser, path, width) as page:
        page.emulate_media(media=media)
        page.evaluate("new Promise(requestAnimationFrame)")
        assert page.locator(".card:visible").count() == k
        assert page.locator(".heat thead th[title]:visible").count() == k
        assert page.locator("#scatter .label").count() >= min(k, 15)
        assert page.locator("button:visible").count() > 0 or media == "print"
        if media == "print":
            assert page.pdf().count(b"/Type /Page\n") in range(1, 4 + k // 5)


def test_it_follows_a_dark_theme_but_not_on_paper(browser, report):
    def brightness(property):
        colour = page.evaluate(f"getComputedStyle(document.body).{property}")
        return sum(map(int, re.findall(r"\d+", colour))) / 3

    with opened(browser, report[1], color_scheme="dark") as page:
        assert brightness("backgroundColor") < 50 < 200 < brightness("color")
        page.emulate_media(media="print")
        assert brightness("color") < 50 < 200 < brightness("backgroundColor")


def test_the_keyboard_reaches_every_grouping(browser, tmp_path):
    search = ClusterSearch().fit(blobs(gap=4)[0])
    with opened(browser, search.report(tmp_path / "r.html")) as page:
        page.focus("#analyst > summary")
        page.keyboard.press("Enter")
        page.locator("#space svg").wait_for()
        page.focus("[data-go=others-title]")
        reached = set()
        for _ in range(120):
            page.keyboard.press("Tab")
            reached.add(page.evaluate("document.activeElement.getAttribute('href')"))
        every = page.evaluate("Object.keys(data.groupings).map((trial) => `#grouping=${trial}`)")
        assert len(every) > len(search.shortlist_)
        assert reached >= set(every)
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


@pytest.mark.parametrize("width", [360, 1200])
def test_in_firefox(firefox, report, width):
    k, path = report
    firefox.open(path, width)
    assert firefox.evaluate(FAULTS) == []
    firefox.evaluate(
        f"""(() => {{
          document.querySelector("[aria-label='Rename: cluster 1']").click();
          document.activeElement.value = "At {width}";
          document.querySelector(".card form button").click();
        }})()"""
    )
    firefox.tell("reload", wait="complete")
    titles = firefox.evaluate(
        "[...document.querySelectorAll('.card h2 bdi')].map((n) => n.textContent)"
    )
    assert (len(titles), titles[1]) == (k, f"At {width}")
    size = firefox.evaluate(
        """new Promise((resolve) => {
          save = (blob) => resolve(blob.size);
          document.querySelector("#scatter .save").click();
        })"""
    )
    assert size > 30_000
    if width > 360:  # paper has its own width
        assert base64.b64decode(firefox.tell("print")["data"]).startswith(b"%PDF")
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
