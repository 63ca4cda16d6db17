"""The columns that cvi-tune adds to a table that it labels, which no later search should use."""

import re
from typing import Any

import numpy as np

from ..table import Table

# In the order of writing. All get one ending, with as many of _new as make their names free.
_ADDED = ("cluster", "cluster_name", "firmness", "unusual")
_NAME = re.compile(rf"({'|'.join(_ADDED)})((?:_new)*)")
_TRUTHS = {"true", "false", "1", "0", "1.0", "0.0", ""}


def is_added(table: Table, name: Any) -> bool:
    """Whether a column is one that labelling adds, by its name, its cells and its company.

    A fruit's own firmness has other values, or stands alone, or comes before the cluster.
    """
    if not (found := _NAME.fullmatch(str(name))):
        return False
    own, ending = found.groups()
    fitting = [kind for kind in _ADDED if _fits(table, kind, kind + ending)]
    if own not in fitting:
        return False
    place = {kind: table.positions[kind + ending] for kind in fitting}
    return any(
        (place[other] < place[own]) == (_ADDED.index(other) < _ADDED.index(own))
        for other in fitting
        if other != own
    )


def _fits(table: Table, kind: str, name: str) -> bool:
    if name not in table.kinds or kind == "cluster_name":
        return name in table.kinds
    if kind == "unusual":
        return {str(cell).strip().lower() for cell in table.distinct(name, False)[1]} <= _TRUTHS
    if table.kinds[name] != "numbers":
        return False
    values = table.numbers(name)
    values = values[~np.isnan(values)]
    if kind == "firmness":
        return bool(((values >= 0) & (values <= 1)).all())
    return bool(((values >= -1) & (values % 1 == 0)).all())
