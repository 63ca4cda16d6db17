"""The flow diagram. Its bands stretch with the page, and its words keep their size."""

from ..describe.flow import LEAST_NAMED_WIDTH, Flow
from ..output.colours import cluster_colour
from ..output.text import percent
from .markup import Markup, tag


def flow_diagram(flow: Flow) -> Markup:
    parts = []
    for row, k in enumerate(flow.ks):
        boxes = [
            tag(
                "span",
                percent(box.share) if box.width > LEAST_NAMED_WIDTH else "",
                style=f"left:{box.left:.2%};width:{box.width:.2%};--colour:{cluster_colour(box.cluster)}",
            )
            for box in flow.boxes
            if box.row == row
        ]
        bands = [
            tag(
                "path",
                d=_outline(band.top, band.bottom, band.width),
                fill=cluster_colour(band.cluster),
            )
            for band in flow.bands
            if band.row == row
        ]
        is_chosen = row == flow.chosen
        parts += [
            tag("b" if is_chosen else "span", f"k={k}"),
            tag("div", *boxes, class_="chosen" * is_chosen),
        ]
        if bands:
            parts.append(tag("svg", *bands, viewBox="0 0 1000 2", preserveAspectRatio="none"))
    return tag(
        "div", *parts, class_="flow", role="img", aria_label="How the partitions split as k grows"
    )


def _outline(top: float, bottom: float, width: float) -> str:
    a, b, c, d = (round(1000 * x) for x in (top, bottom, bottom + width, top + width))
    return f"M{a} 0C{a} 1 {b} 1 {b} 2H{c}C{c} 1 {d} 1 {d} 0z"
