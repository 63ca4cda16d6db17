"""Warnings about plain numbers, which are searched as they stand but may mislead."""

from typing import Any

import numpy as np

from ...objectives import Array
from ...output.messages import warn
from ...output.text import listed
from ...points.doubts import LONG_CODES, some_rows
from ...points.lattice import are_whole
from .arrays import extent
from .gap_codes import agreed_codes, spelt, suspects_in
from .names import is_named_as_id
from .proofs import are_codes, are_row_numbers


def warn_of_identifiers(cells: Array, names: list[Any]) -> None:
    """Warn of named columns that look like row numbers or IDs."""
    identifiers = [
        repr(name)
        for name, values in zip(names, cells.T, strict=False)
        if are_whole(values[:100])
        and ((is_named_as_id(name) and are_codes(name, values)) or are_row_numbers(name, values))
    ]
    if identifiers:
        warn(
            f"Column {listed(identifiers)} looks like row numbers or IDs, but is clustered on, as "
            "a frame of numbers with no gaps is taken as it is. Pass scale='auto' to leave it out."
        )


def warn_of_gap_codes(cells: Array, names: list[Any] | None) -> None:
    """Warn of plain codes for no answer, which are taken as they are."""
    cells = some_rows(cells)
    found = {}
    for at in np.flatnonzero(np.isin(extent(cells), LONG_CODES).any(axis=0)).tolist():
        name = names[at] if names else at
        codes = agreed_codes(suspects_in(name, cells[:, at])[1])
        if codes:
            found[name] = codes
    if found:
        warn(
            f"Column {listed(map(repr, found))} holds {listed(spelt(found))}, which "
            "looks like a code for no answer, but is taken as it is. Pass scale='auto', or "
            "missing_values, to make it a gap."
        )
