"""The flow diagram. Its bands stretch with the page, and its words keep their size."""

from ..describe.flow import LEAST_NAMED_WIDTH, Band, Box, Flow
from ..output.colours import cluster_colour
from ..output.text import percent
from .markup import Markup, tag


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
