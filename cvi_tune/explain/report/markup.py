"""Building HTML. Whatever is not already markup is escaped, so users' text stays text."""

import html
from collections.abc import Iterable
from typing import Any

from ...output.text import printable


class Markup(str):
    """Text that is already HTML."""


def joined(parts: Iterable[Any]) -> Markup:
    return Markup("".join(p if isinstance(p, Markup) else html.escape(printable(p)) for p in parts))


def tag(name: str, *content: Any, **attributes: Any) -> Markup:
    """An element. ``data_trial=3`` is data-trial="3", ``class_`` is class, and None is left out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{written}>{joined(content)}</{name}>")


def table(header: Iterable[Any], rows: Iterable[Iterable[Any]]) -> Markup:
    """An HTML table whose cells carry their column's title, so that a phone can stack them."""
    titles = list(header)

    def line(row: Iterable[Any]) -> Markup:
        cells = zip(titles, row, strict=True)
        return tag("tr", *(tag("td", cell, data_title=printable(title)) for title, cell in cells))

    head = tag("thead", tag("tr", *(tag("th", title) for title in titles)))
    return tag("table", head, tag("tbody", *map(line, rows)), class_="stacked")


def badge(text: str, colour: str) -> Markup:
    return tag("span", text, class_="badge", style=f"--colour:{colour}")


def link_to(trial: int, text: str, **attributes: Any) -> Markup:
    """A link that makes the page show a trial's grouping."""
    return tag("a", text, href=f"#grouping={trial}", **attributes)
