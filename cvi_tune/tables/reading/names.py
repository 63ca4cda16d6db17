"""Looking up a column by its name, in any letter case and spacing."""

from collections import defaultdict
from functools import cached_property, lru_cache
from typing import Any

from .frames import column_names


class Names(frozenset[Any]):
    """Some columns' names, among which another is looked up."""

    def match(self, name: Any) -> Any:
        """Return the name that is this one, in any letter case and spacing if only one fits."""
        if name in self:
            return name
        alike = self._by_folded_name[folded(name)]
        return alike[0] if len(alike) == 1 else None

    @cached_property
    def _by_folded_name(self) -> dict[str, list[Any]]:
        names = defaultdict(list)
        for name in self:
            names[folded(name)].append(name)
        return names


@lru_cache(4096, typed=True)  # each call of a model brings the same names
def folded(name: Any) -> str:
    return column_names([name])[0].casefold()
