"""The columns that cvi-tune adds to a table that it labels, which no later search should use."""

import re
from typing import Any

from ...points.lattice import are_whole
from ..table import Table
from .arrays import present

# In the order of writing. All get one ending, with as many of _new as make their names free.
_ADDED = ("cluster", "cluster_name", "firmness", "unusual")
_NAME = re.compile(rf"({'|'.join(_ADDED)})((?:_new)*)")
_TRUTHS = {"true", "false", "1", "0", "1.0", "0.0", ""}


def is_added(table: Table, name: Any) -> bool:
    """Whether a column is one that labelling adds, by its name, its cells and its company.

    A fruit's own firmness has other values, or stands alone, or comes before the cluster.
    """
    found = _NAME.fullmatch(str(name))
    if not found or not _fits(table, found[1], name):
        return False
    kind, ending = found.groups()
    names = list(table.kinds)
    at = names.index(name)
    rank = _ADDED.index(kind)
    company = [other for other in _ADDED[:rank] if other + ending in names[:at]]
    company += [other for other in _ADDED[rank + 1 :] if other + ending in names[at:]]
    return any(_fits(table, other, other + ending) for other in company)


def _fits(table: Table, kind: str, name: str) -> bool:
    if kind == "cluster_name":
        return True
    if kind == "unusual":
        cells = table.distinct(name, as_written=False)[1]
        return {str(cell).strip().lower() for cell in cells} <= _TRUTHS
    if table.kinds[name] != "numbers":
        return False
    values = present(table.numbers(name))
    if kind == "firmness":
        return values.min() >= 0 and values.max() <= 1
    return values.min() >= -1 and are_whole(values)
