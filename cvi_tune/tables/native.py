"""A table's own categories and texts, for a clusterer that takes them in place of points."""

from typing import Any

import pandas as pd

from ..objectives import Array
from ..points.inputs import Input
from .reading.frames import frame_of
from .roles.role import Role
from .table import Table

_NO_LEVEL = "missing"
_NUMBERS = ("integer", "floating", "mixed-integer-float", "boolean")


def native_forms(table: Table, used: list[Role], rows: Array) -> dict[Input, Any]:
    """Some rows of the used columns, with no gaps. One column of texts is a Series."""
    roles = {name: role for role in used if role.is_clustered for name in role.names}
    columns = [_filled(table.data[name].iloc[rows], role) for name, role in roles.items()]
    if len(columns) == 1 and next(iter(roles.values())).is_wordy:
        return {Input.NATIVE: columns[0]}
    frame = frame_of(roles, dict(enumerate(columns)))
    if not all(map(_holds_numbers, columns)):
        return {Input.NATIVE: frame}
    # Any clusterer takes levels that are numbers, so only words show which one is for categories.
    levels = [name for name, role in roles.items() if role.levels]
    in_words = frame.copy()
    for name in levels or roles:
        in_words[name] = ("level " + frame[name].astype(str)).astype(object)
    return {Input.NATIVE: frame, Input.IN_WORDS: in_words}


def _filled(cells: pd.Series, role: Role) -> pd.Series:
    """A column in which a gap is a level of its own, no text, or else the middle value."""
    cells = cells.reset_index(drop=True)
    if role.levels or cells.dtype.kind != "f":
        cells = cells.astype(object)
    if _holds_numbers(cells):
        present = cells.dropna().sort_values()
        return cells.where(cells.notna(), present.iloc[len(present) // 2] if len(present) else 0)
    cells = cells.where(cells.notna(), "" if role.is_wordy else _NO_LEVEL)
    return cells.map(str).astype(object) if role.levels and not role.takes_lists else cells


def _holds_numbers(cells: pd.Series) -> bool:
    return pd.api.types.infer_dtype(cells) in _NUMBERS
