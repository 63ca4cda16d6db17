"""A fitted search in a notebook."""

import base64
import html
import io
from typing import TYPE_CHECKING

from ..plots.style import detached_axes
from .wording import answer

if TYPE_CHECKING:
    from ..search import ClusterSearch


def summary_html(search: "ClusterSearch") -> str:
    picture, ax = io.BytesIO(), detached_axes()
    search.plot(ax).figure.savefig(picture, format="png", dpi=90)  # type: ignore[union-attr]
    source = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
    return (
        # The classes keep MathJax from reading dollar signs in a name as a formula.
        f'<p class="tex2jax_ignore mathjax_ignore"><b>{html.escape(answer(search))}</b></p>'
        f'<img alt="The decision-space plot" style="max-width:100%" src="{source}">'
    )
