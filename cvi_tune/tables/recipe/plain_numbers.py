"""Plain numbers that need no recipe, as they are points already, and an array that needs one."""

import math
import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from ...objectives import MOST_DENSE_CELLS, Array, check_numbers
from ...points.doubts import LONG_CODES, may_hold_codes, mean_and_deviation, some_rows
from ...points.lattice import are_whole
from ...points.units import (
    are_components,
    are_steps,
    differ_in_spread,
    have_unit_length,
    share_bounds,
)
from ..reading.cells import holds_lists
from ..reading.frames import as_pandas, as_sparse, is_frame
from ..roles.clues import Clues
from ..roles.every import guess
from ..roles.role import Reason, Role
from ..roles.unused import Ignored
from ..table import Table
from .arrays import extent
from .choosing import checked_roles
from .gap_codes import agreed_codes, guess_codes, suspects_in
from .names import (
    FEW_VALUES,
    is_axis,
    is_named_as_counter,
    is_named_as_id,
    is_named_as_labelling,
    matching,
)
from .options import TableOptions, wanted_columns
from .proofs import are_codes, are_row_numbers

# What is left of the names of an embedding's columns without their numbers
_AXIS = re.compile(r"|column|dim(ension)?|emb(ed(ding)?)?|latent|axis")
_METHOD = re.compile(r"(x_)?(pca?|umap|tsne)|(truncated)?svd|comp(onent)?|mds|kernelpca|isomap")
_FEWEST_EMBEDDED = 50  # columns, for an embedding under any name
_FEWEST_PIXELS = 32
_SCALER_SLACK = 0.15  # as some of a scaler's rows are not scaled exactly
_ROUNDING = 1e-3


class Ready(NamedTuple):
    """The columns of a table that are points already, what kind, and the useless ones beside."""

    kind: str
    names: list[Any]
    left_out: dict[Any, Role]


def is_mixed(X: Any) -> bool:
    """Whether a frame has gaps, or more than numbers."""
    frame = as_pandas(X)
    for at, dtype in enumerate(frame.dtypes):
        has_levels = dtype.kind == "b" or isinstance(dtype, pd.CategoricalDtype)
        if has_levels or (dtype.kind == "O" and holds_lists(frame.iloc[:, at])):
            return True
    try:
        if len(frame):
            check_numbers(frame)
    except (ValueError, TypeError):
        return True
    return False


def is_large_and_sparse(X: Any) -> bool:
    return math.prod(getattr(X, "shape", ())) > MOST_DENSE_CELLS and as_sparse(X) is not None


def holds_codes(X: Any) -> bool:
    """Whether an array's values prove that it has a code for no answer."""
    if sparse.issparse(X):
        return False
    try:
        cells = some_rows(check_numbers(X, allow_gaps=True))
    except (ValueError, TypeError):  # which is for its reader to refuse, or to take
        return False
    if not may_hold_codes(cells):
        return False
    ending = np.flatnonzero(np.isin(extent(cells), LONG_CODES).any(axis=0)).tolist()
    return bool(agreed_codes(one for at in ending for one in suspects_in(at, cells[:, at])[1]))


def without_ids_and_codes(X: Any, options: TableOptions) -> TableOptions:
    """Keep IDs and codes for no answer out of plain numbers that the user wants rescaled."""
    if options.scale not in ("standard", "robust") or as_sparse(X) is not None:
        return options
    if isinstance(X, Table) or (is_frame(X) and is_mixed(X)):  # whose roles are guessed anyway
        return options
    cells = check_numbers(X, allow_gaps=True)
    roles = {
        name: Ignored(name, Reason.IDENTIFIER)
        for name, values in zip(getattr(X, "columns", ()), cells.T, strict=False)
        if are_whole(values[:100])
        and ((is_named_as_id(name) and are_codes(name, values)) or are_row_numbers(name, values))
    }
    has_codes = options.missing_values is None and holds_codes(cells)
    if not (roles or has_codes):
        return options
    table = Table.of(X)
    named = {*matching(table, options.roles or {}), *wanted_columns(table, options)}
    roles = {name: roles[name] for name in table.kinds if name in roles.keys() - named}
    if has_codes:
        codes = guess_codes(table, [name for name in table.kinds if name not in {*roles, *named}])[
            0
        ]
        options = replace(options, missing_values=codes)
    return replace(options, roles={**(options.roles or {}), **roles} or None)


def ready_columns(table: Table, options: TableOptions) -> Ready | None:
    """Find whether all that a table would be clustered on is points already."""
    if options.missing_values is not None:
        return None
    asked = matching(table, checked_roles(options.roles))
    if any(role.is_used for role in asked.values()):
        return None
    wanted = wanted_columns(table, options)
    names = [name for name in wanted or table.kinds if name not in asked]
    left_out = {} if wanted else _left_out(table, names)
    names = [name for name in names if name not in left_out]
    if not names or any(table.kinds[name] != "numbers" for name in names):
        return None
    kind = _kind_of_points(table.block(names), names)
    return Ready(kind, names, left_out) if kind else None


def _left_out(table: Table, names: list[Any]) -> dict[Any, Role]:
    """Find the columns beside the numbers that are of no use, such as the rows' names."""
    found = {}
    for name in names:
        is_named = is_named_as_counter(name) or is_named_as_labelling(name) or table.is_index(name)
        if is_named or table.kinds[name] != "numbers":
            column = guess(Clues(table, name))
            if not column.is_used:
                found[name] = column
            elif table.kinds[name] != "numbers":
                break  # the table is a mixed one
    return found


def _kind_of_points(cells: Array, names: list[Any]) -> str | None:
    """Say what the values show the columns to be, if that is points."""
    if len(names) < 2 or len(cells) < FEW_VALUES or np.isnan(cells).any():
        return None
    rows = some_rows(cells)
    rows = rows[:, np.ptp(rows, axis=0) > 0]
    if rows.shape[1] < 2:
        return None
    if _are_pixels(rows):
        return "pixels"
    if are_whole(rows.ravel()):
        return None
    if _are_scaled(rows):
        return "scaled already"
    if are_components(cells):
        return "principal components"
    if have_unit_length(some_rows(cells)):
        return "an embedding"
    if any(map(are_whole, rows.T)) or holds_codes(cells):
        return None
    return "coordinates in one space" if _are_coordinates(rows, names) else None


def _are_coordinates(rows: Array, names: list[Any]) -> bool:
    """Whether the names are those of axes, and the spreads bear that out."""
    stem, *others = {re.sub(r"[\W_]?\d+$", "", str(name).lower()) for name in names}
    is_of_a_method = not others and _METHOD.fullmatch(stem)
    if differ_in_spread(rows):  # as a method's axes may, from the widest down
        low, high = extent(rows)
        is_falling = (np.diff(rows.std(axis=0)) < 0).all()
        return bool(is_of_a_method and is_falling and (low * high < 0)[1:].all())
    is_numbered = not (others or are_steps(rows)) and (_AXIS.fullmatch(stem) or _are_embedded(rows))
    return bool(is_of_a_method or is_numbered or all(map(is_axis, names)))


def _are_pixels(rows: Array) -> bool:
    """Whether many columns run from 0 to one top, in more steps than ratings have."""
    if rows.shape[1] < _FEWEST_PIXELS or rows.min() != 0 or rows.max() in LONG_CODES:
        return False
    return share_bounds(rows) and len(np.unique(rows)) > FEW_VALUES + 1


def _are_scaled(rows: Array) -> bool:
    """Whether every column has the centre and the spread that one of the usual scalers gives."""
    lower, median, upper = np.quantile(rows, [0.25, 0.5, 0.75], axis=0)
    by_spread = mean_and_deviation(rows), (median, np.where(upper > lower, upper - lower, 1))
    by_ends = extent(rows), (0, np.abs(rows).max(axis=0))
    return any(
        np.allclose(zero, 0, atol=slack) and np.allclose(one, 1, atol=slack)
        for pairs, slack in ((by_spread, _SCALER_SLACK), (by_ends, _ROUNDING))
        for zero, one in pairs
    )


def _are_embedded(rows: Array) -> bool:
    """Whether there are many columns, and most take both signs, as few measurements do."""
    low, high = extent(rows)
    is_signed = np.median(low * high) < 0
    return rows.shape[1] >= _FEWEST_EMBEDDED and is_signed
