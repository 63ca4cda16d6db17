"""Reading a report, and opening it in a browser."""

# ruff: noqa: E501

import contextlib
import html
import json
import re
from pathlib import Path

import pandas as pd

# What is wrong with the layout, in any browser
FAULTS = """(() => {
  const all = (selector) => [...document.querySelectorAll(selector)].filter((n) => n.checkVisibility());
  const boxes = (node) => {
    const range = document.createRange();
    range.selectNodeContents(node);
    return [...range.getClientRects()];
  };
  const overlap = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 4;
  const width = document.documentElement.clientWidth;
  const faults = document.documentElement.scrollWidth > width ? ["the page is too wide"] : [];
  const note = (nodes, isFaulty, what) => faults.push(...nodes.filter(isFaulty).map((n) => `${what}: ${n.textContent}`));
  note(all("td:not(.scrolls td), .card"), (n) => n.getBoundingClientRect().right > width, "beyond the page");
  note(all(".heat td"), (n) => n.textContent && !(boxes(n)[0].width > 3 && boxes(n)[0].width < n.clientWidth), "no room");
  note(all("td.number"), (n) => new Set(boxes(n).map((box) => Math.round(box.top))).size > 1, "broken");
  const glyphs = (text) => DOMRect.fromRect(text.getBBox());
  const labels = all("text.label");
  note(labels, (a) => labels.some((b) => a !== b && a.parentNode === b.parentNode && overlap(glyphs(a), glyphs(b))), "covered");
  return faults;
})()"""


def data_of(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page)[1])


def labels_in(data, trial):
    """A grouping's label of each row that the page lists."""
    labels = data["groupings"][str(trial)]["labels"]
    return [labels[pattern] for pattern in data["rows"]["patterns"]]


def readers_part(page):
    """The text of the first grouping, which stands above the pictures."""
    part = page[page.index('<div id="grouping">') : page.index("<noscript>")]
    return html.unescape(re.sub("<[^>]*>", "", part))


@contextlib.contextmanager
def opened(browser, path, width=1200, **options):
    """The page, which must raise no error, fetch nothing and be laid out well."""
    page = browser.new_page(viewport={"width": width, "height": 800}, **options)
    trouble = []
    requests = set()
    address = Path(path).resolve().as_uri()
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: trouble.append(what))
    page.on("request", lambda request: requests.add(request.url))
    page.set_default_timeout(10_000)
    page.goto(address)
    yield page
    assert page.evaluate(FAULTS) == []
    assert (trouble, {url for url in requests if not url.startswith("data:")}) == ([], {address})
    page.close()


def switch(page, link):
    """Follow a link to another grouping, and wait until the page has the focus on its title."""
    link.click()
    page.locator("h1:focus").wait_for()


def labels_from(page, button="#save-labels"):
    """The labels that a button downloads, with every cell as text."""
    return pd.read_csv(downloaded(page, page.locator(button)), dtype=str, keep_default_na=False)


def downloaded(page, button):
    with page.expect_download() as download:
        button.click()
    return Path(download.value.path())
