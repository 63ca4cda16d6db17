"""A result in a notebook."""

import base64
import io
from typing import Any

from ...tables.recipe.account import Account
from ..description import Description
from ..plots.of_result import draw_result
from ..plots.style import detached_axes
from ..profiles.facts import shortlist_facts
from ..profiles.notes import answer_of, cautions_on, notes_on, title_of
from ..wording import cluster_in_words
from .markup import Markup, table, tag


def summary_html(about: Description) -> str:
    picture = io.BytesIO()
    figure: Any = draw_result(about, "decision_space", detached_axes()).figure
    figure.savefig(picture, format="png", dpi=90)
    source = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
    shortlist = [
        [row["trial"], row["k"], row["algorithm"], row["nesting"]] for row in shortlist_facts(about)
    ]
    summary = tag(
        "div",
        tag("p", tag("b", title_of(about))),
        tag("p", " ".join(answer_of(about))),
        *(tag("p", note) for note in (*notes_on(about), *cautions_on(about))),
        *(_described(cluster, about.account) for cluster in about.profile.clusters),
        tag("p", tag("b", "The shortlist."), " choose(trial) makes one the result."),
        table(["Trial", "Clusters", "Algorithm", "Relation"], shortlist),
        Markup(f'<img alt="The decision-space plot" style="max-width:100%" src="{source}">'),
        # The classes keep MathJax from reading dollar signs in a name as a formula.
        class_="tex2jax_ignore mathjax_ignore",
    )
    return str(summary)


def _described(cluster: dict[str, Any], account: Account) -> Markup:
    title, *lines = cluster_in_words(cluster, account.row_word, account.noun)
    details = tag("ul", *(tag("li", line) for line in lines), style="margin:0.2em 0 0.8em")
    return tag("div", tag("b", title), details)
