"""Options that name columns, one by one or with a star: gene_*."""

import re
from collections.abc import Mapping
from typing import Any

from ..table.table import Table


def matching(table: Table, by_name: Mapping[Any, Any]) -> dict[Any, Any]:
    """The same values under the columns' own names. A column's own name outranks a pattern."""
    by_pattern, own = {}, {}
    for name, value in by_name.items():
        found = []
        if isinstance(name, str) and "*" in name and table.match(name) is None:
            pattern = re.compile(".*".join(map(re.escape, name.split("*"))), re.I | re.S)
            found = [column for column in table.kinds if pattern.fullmatch(str(column))]
        by_pattern.update(dict.fromkeys(found, value))
        if not found:
            own[table.find(name)] = value
    return by_pattern | own
