"""A result in a notebook."""

import base64
import io
from typing import Any

from ..description import Description
from ..plots.decision_space import draw_decision_space
from ..plots.style import detached_axes
from ..profiles.facts import shortlist_facts
from .rendering import render


def summary_html(about: Description) -> str:
    picture = io.BytesIO()
    figure: Any = draw_decision_space(about.choice, detached_axes()).figure
    figure.savefig(picture, format="png", dpi=90)
    png = base64.b64encode(picture.getvalue()).decode()
    return render("notebook.html", about=about, shortlist=shortlist_facts(about), png=png)
