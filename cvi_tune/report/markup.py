"""Building HTML. Whatever is not already markup is escaped, so users' text stays text."""

import html
from collections.abc import Iterable
from typing import Any

from ..output.text import printable


class Markup(str):
    pass


def joined(parts: Iterable[Any]) -> Markup:
    return Markup("".join(p if isinstance(p, Markup) else html.escape(printable(p)) for p in parts))


def tag(name: str, *content: Any, **attributes: Any) -> Markup:
    """``data_trial=3`` becomes data-trial="3", and ``class_`` class. None is left out."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(str(value))}"'
        for key, value in attributes.items()
        if value is not None
    )
    return Markup(f"<{name}{written}>{joined(content)}</{name}>")


def table(header: Iterable[Any], rows: Iterable[Iterable[Any]]) -> Markup:
    head = tag("thead", tag("tr", *(tag("th", cell) for cell in header)))
    body = tag("tbody", *(tag("tr", *(tag("td", cell) for cell in row)) for row in rows))
    return tag("div", tag("table", head, body), class_="scroll")
