"""Telling that a table, which was given as plain rows, may be a log."""

import re
import shlex

import numpy as np

from ..table.cells import distinct_cells
from ..table.table import Table
from .names import is_named_as_id, noun_of, words_of
from .roles.column import Column

_PEOPLE = re.compile("cust|client|user|member|account|patient|visitor|buyer|shopper|student", re.I)
_LEAST_PEOPLE, _LEAST_IDS, _LEAST_LINES_EACH = 20, 50, 2


def hint_of_a_log(table: Table, columns: list[Column]) -> list[str]:
    """A column of many IDs, each on several lines. One that names people comes first."""
    found = []
    for name in (c.name for c in columns if c.width == 1 and not c.is_asked):
        is_id = is_named_as_id(name) and words_of(name)[-1].endswith("id")
        are_people = bool(_PEOPLE.search(str(name))) and (is_id or table.kinds[name] == "text")
        if are_people or is_id:
            counts = np.bincount(distinct_cells(table.data[name])[0] + 1)[1:]
            are_many = len(counts) >= (_LEAST_PEOPLE if are_people else _LEAST_IDS)
            if are_many and np.median(counts) >= _LEAST_LINES_EACH:
                found.append((not are_people, -len(counts), str(name)))
    return [
        f"This may be a log: {name} has {-count:,} values, each on several lines. The lines were "
        f"clustered. To cluster each {noun_of(name)}, pass --by {shlex.quote(name)} (by= in "
        "Python)."
        for _, count, name in sorted(found)[:1]
    ]
