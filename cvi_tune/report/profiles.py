"""The part of the report, and of the notebook view, that describes the clusters."""

from typing import Any

import pandas as pd

from ..output.colours import cluster_colour as colour
from ..output.text import counted, figure, percent, shortened
from ..output.wording import outcomes_in_words, rule_in_words, stability_in_words, trait_in_words
from ..result.excerpt import Excerpt
from ..result.profile import Profile
from .markup import Markup, joined, table, tag

Facts = dict[str, Any]
_MOST_DRIVERS = 10
_MOST_TYPICAL_COLUMNS = 8
_SMALL_TABLE = (6, 25)


def badge(cluster: int) -> Markup:
    return tag("span", cluster, class_="badge", style=f"border-color:{colour(cluster)}")


def cards(profile: Profile, n_noise: int) -> Markup:
    note = f"In no cluster, being far from the others: {counted(n_noise, 'row')}."
    each = tag("div", *map(_card, profile.clusters), class_="cards")
    return joined([each, tag("p", note, class_="note") if n_noise else ""])


def _card(cluster: Facts) -> Markup:
    number, rule, stability = cluster["cluster"], cluster["rule"], cluster["stability"]
    word = stability_in_words(cluster)
    size = f"{counted(cluster['size'], 'row')} ({percent(cluster['share'])})"
    lines = [*map(trait_in_words, cluster["traits"]), *outcomes_in_words(cluster)]
    parts = [
        tag("h3", badge(number), tag("bdi", cluster["name"])),
        tag("p", f"{size} · {word} ({stability:.2f})", class_="note"),
        tag("ul", *(tag("li", line) for line in lines)),
    ]
    if rule:
        parts.append(tag("p", "Rule: ", tag("code", shortened(rule["text"], 400))))
        parts.append(tag("p", rule_in_words(rule), class_="note"))
    return tag("article", *parts, class_="card", style=f"border-top-color:{colour(number)}")


def _title(column: Facts) -> str:
    return shortened(column["column"], 60) + ("" if column["clustered"] else " (not clustered on)")


def drivers(profile: Profile) -> Markup:
    def row(driver: Facts) -> Markup:
        bar = tag("span", class_="bar", style=f"width:{100 * driver['importance']:.0f}%")
        cells = (
            _title(driver),
            tag("span", bar, class_="track"),
            percent(round(driver["importance"], 2)),
        )
        return tag("tr", *(tag("td", cell) for cell in cells))

    if not profile.drivers:
        return Markup()
    note = "The share of each column's variation that lies between the clusters."
    shown = tag("table", *map(row, profile.drivers[:_MOST_DRIVERS]), class_="drivers")
    return joined([tag("h2", "What sets them apart"), shown, tag("p", note, class_="note")])


def comparison(profile: Profile) -> Markup:
    """Each column's median or commonest level, by cluster."""

    def cell(facts: Facts) -> str:
        if "level" in facts:
            shares = f"{percent(facts['share'])} against {percent(facts['overall'])}"
            return f"{shortened(facts['level'], 30)} ({shares})"
        return figure(facts.get("median", float("nan")))

    by_column = list(zip(*(cluster["columns"] for cluster in profile.clusters), strict=True))
    rank = {driver["column"]: place for place, driver in enumerate(profile.drivers)}
    by_column.sort(key=lambda own: rank[own[0]["column"]])
    rows = [
        [_title(own[0]), figure(own[0]["overall"]) if "median" in own[0] else "", *map(cell, own)]
        for own in by_column
    ]
    header = ["Column", "Whole table", *(badge(c["cluster"]) for c in profile.clusters)]
    is_small = len(profile.clusters) <= _SMALL_TABLE[0] and len(rows) <= _SMALL_TABLE[1]
    return (
        _folded("Medians and commonest levels", table(header, rows), is_small) if rows else Markup()
    )


def typical_rows(profile: Profile, excerpt: Excerpt, row_word: str) -> Markup:
    def cell(value: Any) -> str:
        if pd.isna(value) is True:
            return ""
        return (
            f"{value:.7g}"
            if isinstance(value, float) and value % 1
            else shortened(value, 30).removesuffix(".0")
        )

    frame, summed_up = excerpt.frame, [driver["column"] for driver in profile.drivers]
    names = [
        *[name for name in frame if name not in summed_up][:2],
        *(n for n in summed_up if n in frame),
    ]
    shown = frame.loc[:, ~frame.columns.duplicated()][names[:_MOST_TYPICAL_COLUMNS]]
    rows = [
        [badge(cluster["cluster"]), cell(excerpt.row_names[place]), *map(cell, shown.iloc[place])]
        for cluster, places in zip(profile.clusters, profile.typical, strict=True)
        for place in places
    ]
    header = ["Cluster", row_word.capitalize(), *(shortened(name, 30) for name in shown)]
    return _folded("Typical rows", table(header, rows), len(profile.clusters) <= _SMALL_TABLE[0])


def _folded(title: str, content: Markup, is_open: bool) -> Markup:
    return tag("details", tag("summary", title), content, open="" if is_open else None)


def nesting_bars(shared_rows: list[list[int]], numbers: list[int]) -> Markup:
    """A bar for each cluster of another partition, made of the choice's clusters."""

    def bar(shared: list[int]) -> Markup:
        parts = [
            tag("span", c if n > 0.03 * total else "", style=f"flex:{n};--colour:{colour(c)}")
            for c, n in zip(numbers, shared, strict=True)
            if n
        ]
        return tag("div", *parts, style=f"flex:{sum(shared)}", title=counted(sum(shared), "row"))

    total = sum(map(sum, shared_rows))
    ordered = sorted(shared_rows, key=lambda shared: shared.index(max(shared)))
    return tag("div", *map(bar, ordered), class_="nest")
