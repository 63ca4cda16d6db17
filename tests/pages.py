"""Reading a report, and opening it in a browser."""

import contextlib
import json
import re


def data_of(page):
    return json.loads(re.search(r'id="data">(.*?)</script>', page)[1])


@contextlib.contextmanager
def opened(browser, path, width):
    """The page, which must raise no error, fetch nothing and fit its window."""
    page, trouble, requests = browser.new_page(viewport={"width": width, "height": 800}), [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: trouble.append(what))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    too_wide = "all => all.filter(t => t.getBoundingClientRect().right > innerWidth).length"
    assert page.eval_on_selector_all("table, td", too_wide) == 0
    assert (trouble, requests) == ([], [path.as_uri()])
    page.close()
