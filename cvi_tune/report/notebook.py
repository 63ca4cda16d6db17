"""A result in a notebook."""

import base64
import io
from typing import Any

from ..output.text import counted, percent
from ..output.wording import drivers_in_words, rule_in_words, trait_in_words, verdict_in_words
from ..plots.of_result import draw_result
from ..plots.style import detached_axes
from ..result.result import Result
from .markup import Markup, table, tag
from .page import answer


def summary_html(result: Result) -> str:
    picture = io.BytesIO()
    figure: Any = draw_result(result, "decision_space", detached_axes()).figure
    figure.savefig(picture, format="png", dpi=90)
    source = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
    rows = [
        [
            cluster["cluster"],
            tag("b", cluster["name"]),
            f"{counted(cluster['size'], 'row')} ({percent(cluster['share'])})",
            tag("div", *(tag("div", trait_in_words(trait)) for trait in cluster["traits"][:3])),
            f"{rule['text']} ({rule_in_words(rule)})" if (rule := cluster["rule"]) else "",
            f"{cluster['stability']:.2f}",
            ", ".join(map(str, cluster["typical_rows"])),
        ]
        for cluster in result.profile.clusters
    ]
    drivers = drivers_in_words(result.profile.drivers)
    summary = tag(
        "div",
        tag("p", tag("b", answer(result))),
        tag("p", verdict_in_words(result.choice.verdict, result.confidence)),
        table(["Cluster", "Name", "Size", "Traits", "Rule", "Stability", "Typical rows"], rows),
        tag("p", f"The clusters differ most in {drivers}." if drivers else ""),
        Markup(f'<img alt="The decision-space plot" style="max-width:100%" src="{source}">'),
        # The classes keep MathJax from reading dollar signs in a name as a formula.
        class_="tex2jax_ignore mathjax_ignore",
    )
    return str(summary)
