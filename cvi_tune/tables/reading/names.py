"""Looking up a column by its name, in any letter case and spacing."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import Any

from .grid import column_names


class Names:
    """Some columns' names, among which another is looked up."""

    def __init__(self, names: Iterable[Any]) -> None:
        self._exact = set(names)

    def match(self, name: Any) -> Any:
        """The column of this name, in any letter case and spacing if only one fits; or None."""
        if name in self._exact:
            return name
        alike = self._by_folded_name.get(folded(name), [])
        return alike[0] if len(alike) == 1 else None

    @cached_property
    def _by_folded_name(self) -> dict[str, list[Any]]:
        names = defaultdict(list)
        for name in self._exact:
            names[folded(name)].append(name)
        return names


@lru_cache(4096, typed=True)  # each call of a model brings the same names
def folded(name: Any) -> str:
    return column_names([name], 1)[0].casefold()
