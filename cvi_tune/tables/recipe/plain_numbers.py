"""Warnings about plain numbers, which are searched as they stand but may mislead."""

from typing import Any

import numpy as np
from scipy import sparse

from ...objectives import Matrix
from ...output.messages import warn
from ...output.text import listed
from ...points.doubts import LONG_CODES, some_rows, warn_of_a_dominant_column
from ...points.lattice import are_whole
from .arrays import extent
from .gap_codes import spelt, suspects_in
from .names import is_named_as_id
from .proofs import are_codes, are_row_numbers


def warn_of_misleading_columns(cells: Matrix, names: list[Any] | None, is_unscaled: bool) -> None:
    """Warn of IDs among plain numbers, and of an unscaled column that outweighs all the rest."""
    columns = zip(names or (), () if sparse.issparse(cells) else cells.T, strict=False)
    identifiers = [
        repr(name)
        for name, values in columns
        if are_whole(values[:100])
        and ((is_named_as_id(name) and are_codes(name, values)) or are_row_numbers(name, values))
    ]
    if identifiers:
        warn(
            f"Column {listed(identifiers)} looks like row numbers or IDs, but is clustered on, as "
            "a frame of numbers with no gaps is taken as it is. Pass scale='auto' to leave it out."
        )
    if is_unscaled:
        warn_of_a_dominant_column(cells, names)


def warn_of_gap_codes(cells: Matrix, names: list[Any] | None) -> None:
    """Warn of plain codes for no answer, which are taken as they are."""
    if sparse.issparse(cells):
        return
    cells = some_rows(cells)
    found = {}
    for at in np.flatnonzero(np.isin(extent(cells), LONG_CODES).any(axis=0)).tolist():
        name = names[at] if names else at
        codes = tuple(
            code
            for code, n_cells, is_plain, may_be_true in suspects_in(name, cells[:, at])[1]
            if is_plain and n_cells > 1 and not may_be_true
        )
        if codes:
            found[name] = codes
    if found:
        warn(
            f"Column {listed(map(repr, found))} holds {listed(spelt(found))}, which "
            "looks like a code for no answer, but is taken as it is. Pass scale='auto', or "
            "missing_values, to make it a gap."
        )
