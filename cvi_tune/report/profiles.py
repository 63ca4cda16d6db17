"""The parts of the report that describe the clusters, and how they split."""

from typing import Any

import numpy as np
import pandas as pd

from ..describe.excerpt import Excerpt
from ..describe.flow import LEAST_NAMED_WIDTH, Band, Box, Flow
from ..describe.heat_map import HeatRow
from ..describe.profile import Profile
from ..output.colours import cluster_colour, shade_colour
from ..output.colours import cluster_colour as colour
from ..output.text import counted, percent, plural, shortened
from ..output.wording import (
    MOST_WORDS,
    Facts,
    outcomes_in_words,
    rule_in_words,
    segments_in_words,
    stability_in_words,
    standing_in_words,
    trait_in_words,
    typical_in_words,
)
from ..recipe.account import Account
from .markup import Markup, joined, table, tag

_MOST_TYPICAL_COLUMNS = 8
# The CSS class for more clusters than fit half a page, a phone and a whole page
_MOST_THAT_FIT = {"wide": 6, "many": 8, "crowded": 16}
_LEAST_NUMBERED_SHARE = 0.03


def _badge(cluster: int) -> Markup:
    return tag("span", cluster, class_="badge", style=f"border-color:{colour(cluster)}")


def cards(profile: Profile, account: Account, segments: list[Facts]) -> Markup:
    """A card for each cluster, which lists those of the finer ``segments`` that it holds."""
    return tag("div", *(_card(own, account, segments) for own in profile.clusters), class_="cards")


def _card(cluster: Facts, account: Account, segments: list[Facts]) -> Markup:
    number, rule = cluster["cluster"], cluster["rule"]
    size = f"{counted(cluster['size'], account.noun)} ({percent(cluster['share'])})"
    stability = f"{stability_in_words(cluster)} ({cluster['stability']:.2f})"
    lines = [*map(trait_in_words, cluster["traits"]), *outcomes_in_words(cluster)]
    parts = [
        tag("h3", _badge(number), tag("bdi", cluster["name"])),
        tag("p", f"{size} · {stability} · {standing_in_words(cluster)}", class_="note"),
        _word_bars(cluster),
        tag("ul", *(tag("li", line) for line in lines)),
        tag("p", typical_in_words(cluster, account.row_word, account.noun)),
    ]
    if rule:
        text = tag("code", shortened(rule["text"], 400))
        parts.append(tag("p", "Rule: ", text, f" ({rule_in_words(rule)})", class_="note"))
    if lines := segments_in_words(cluster, segments, account.noun):
        parts += [tag("h4", "Finer clusters"), tag("ul", *(tag("li", line) for line in lines))]
    return tag("article", *parts, class_="card", style=f"border-top-color:{colour(number)}")


def _word_bars(cluster: Facts) -> Markup:
    def bar(own: Facts) -> Markup:
        style = f"width:{own['share']:.0%};background:{colour(cluster['cluster'])}"
        track = tag("span", tag("span", class_="bar", style=style), class_="track")
        word = tag("bdi", shortened(own["word"], 24))
        return joined([word, track, tag("span", percent(own["share"]))])

    words = cluster["words"][:MOST_WORDS]
    return tag("div", *map(bar, words), class_="words") if words else Markup()


def heat_map(rows: list[HeatRow], profile: Profile, noun: str) -> Markup:
    """The heat map as a table. On a phone each title takes a line, to leave the clusters room."""

    def cell(text: str, shade: float) -> Markup:
        style = f"background:{shade_colour(shade)}" if shade else None
        return tag("td", tag("span", text), style=style)

    def line(row: HeatRow) -> Markup:
        mark = tag("small", " (not clustered on)") if not row.is_clustered else ""
        cells = map(cell, row.texts, [0, *row.shades.round(2)])
        return tag("tr", tag("th", tag("bdi", row.title), mark, scope="row"), *cells)

    if not rows:
        return Markup()
    k = len(profile.clusters)
    heads = (
        tag("th", c["cluster"], title=c["name"], style=f"border-color:{colour(c['cluster'])}")
        for c in profile.clusters
    )
    fit = " ".join(["heat", *(name for name, most in _MOST_THAT_FIT.items() if k > most)])
    head = tag("thead", tag("tr", tag("th", "Cluster"), tag("th", "All"), *heads))
    note = (
        f"Each figure is a median, or a share of the {plural(noun)}. Orange is above the whole "
        "table, and blue is below it."
    )
    shown = tag("table", head, tag("tbody", *map(line, rows)), class_=fit, style=f"--k:{k + 1}")
    return joined([tag("h2", "What sets them apart"), tag("p", note, class_="note"), shown])


def typical_rows(profile: Profile, excerpt: Excerpt, account: Account) -> Markup:
    def cell(value: Any) -> str:
        if pd.isna(value) is True:
            return ""
        is_fraction = isinstance(value, float) and value % 1
        return f"{value:.6g}" if is_fraction else shortened(value, 60).removesuffix(".0")

    frame = excerpt.frame
    names = [excerpt.name_column, *(driver["column"] for driver in profile.drivers), *frame]
    names = [name for name in dict.fromkeys(names) if name in frame and name is not None]
    if not names:
        return Markup()
    shown = frame.loc[:, ~frame.columns.duplicated()][names[:_MOST_TYPICAL_COLUMNS]]
    every = np.concatenate(profile.typical)
    cells = dict(zip(every.tolist(), shown.iloc[every].to_numpy(object), strict=True))
    rows = [
        [_badge(cluster["cluster"]), cell(excerpt.row_names[place]), *map(cell, cells[place])]
        for cluster, places in zip(profile.clusters, profile.typical, strict=True)
        for place in places
    ]
    word = account.row_word if account.noun == "row" else account.noun
    header = ["Cluster", word.capitalize(), *(shortened(name, 30) for name in shown)]
    summary = tag("summary", f"Typical {plural(account.noun)} in full")
    return tag("details", summary, table(header, rows))


def nesting_bars(shared_rows: list[list[int]], numbers: list[int]) -> Markup:
    """A bar for each cluster of another partition, made of the choice's clusters."""

    def bar(shared: list[int]) -> Markup:
        parts = [
            tag("span", c if n > least else "", style=f"flex:{n};--colour:{colour(c)}")
            for c, n in zip(numbers, shared, strict=True)
            if n
        ]
        return tag("div", *parts, style=f"flex:{sum(shared)}", title=counted(sum(shared), "row"))

    least = _LEAST_NUMBERED_SHARE * sum(map(sum, shared_rows))
    ordered = sorted(shared_rows, key=lambda shared: shared.index(max(shared)))
    return tag("div", *map(bar, ordered), class_="nest")


def flow_diagram(flow: Flow) -> Markup:
    parts = []
    for row, k in enumerate(flow.ks):
        boxes = [_box(box) for box in flow.boxes if box.row == row]
        bands = [_band(band) for band in flow.bands if band.row == row]
        is_chosen = row == flow.chosen
        parts.append(tag("b" if is_chosen else "span", f"k={k}"))
        parts.append(tag("div", *boxes, class_="chosen" * is_chosen))
        if bands:
            parts.append(tag("svg", *bands, viewBox="0 0 1000 2", preserveAspectRatio="none"))
    label = "How the partitions split as k grows"
    return tag("div", *parts, class_="flow", role="img", aria_label=label)


def _box(box: Box) -> Markup:
    style = f"left:{box.left:.2%};width:{box.width:.2%};--colour:{cluster_colour(box.cluster)}"
    return tag("span", percent(box.share) if box.width > LEAST_NAMED_WIDTH else "", style=style)


def _band(band: Band) -> Markup:
    corners = band.top, band.bottom, band.bottom + band.width, band.top + band.width
    a, b, c, d = (round(1000 * x) for x in corners)
    outline = f"M{a} 0C{a} 1 {b} 1 {b} 2H{c}C{c} 1 {d} 1 {d} 0z"
    return tag("path", d=outline, fill=cluster_colour(band.cluster))
