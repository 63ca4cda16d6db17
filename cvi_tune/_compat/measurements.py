"""choose_measurements: a table's plain measurements alone, in complete rows.

Studies with no stored recipe were prepared this way, so ``_measurements`` must never change.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array
from ..output.text import counted, listed
from ..recipe.account import Account
from ..recipe.names import COUNTER_WORDS, FEW_VALUES, are_whole, is_named_as_id, words_of
from ..recipe.options import TableOptions
from ..recipe.proofs import quartile_range
from ..recipe.roles.column import Reason
from ..recipe.scaling import automatic_scale
from ..table.grid import TableError
from ..table.table import Table
from .guesses import are_dates, share_a_unit

_CODE_WORDS = {"year", "class", "label", "cluster", "target"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Measurements(Account):
    """The rows to cluster, as ``X``: in their own units, and indexed by their line in the file."""

    X: pd.DataFrame

    def account(self) -> list[str]:
        """Say what was done with the table, in sentences."""
        return self.sentences()


def choose_measurements(
    table: Table,
    *,
    columns: Sequence[str] | None = None,
    ignore: Sequence[str] = (),
    scale: str = "auto",
    missing: str = "drop",
    metric: str = "euclidean",
) -> Measurements:
    """Choose a table's columns of numbers that are not IDs or codes.

    To use its categories and gaps as well, give the table itself to :class:`ClusterSearch`.

    Parameters
    ----------
    table : Table
        From :func:`read_table`.
    columns : list of str, optional
        The only columns to use.
    ignore : list of str
        Columns to leave out.
    scale : "auto", "none", "standard" or "robust"
        The scaling to recommend.
    missing : "drop" or "impute"
        Rows with gaps are left out, or get the column's median.
    metric : str
        The distance that the search will use.

    Returns
    -------
    Measurements
        Its ``X`` and ``scale`` go to a search, and ``account()`` says what was done.

    Examples
    --------
    >>> from cvi_tune import choose_measurements, read_table
    >>> import io
    >>> file = io.BytesIO(b"name;age;spend\\nAda;31;12,5\\nBo;45;80,0\\nCy;52;7,25\\n")
    >>> list(choose_measurements(read_table(file)).X)
    ['age', 'spend']
    """
    if missing not in ("drop", "impute") or scale not in ("auto", "none", "standard", "robust"):
        raise ValueError(f"Unknown option: missing={missing!r}, scale={scale!r}.")
    X, account = _measurements(table, columns, ignore, scale, missing, metric, keeps_index=False)
    return Measurements(**vars(account), X=X)


def as_once_measured(table: Table, options: TableOptions) -> tuple[Any, TableOptions, Account]:
    """Return the rows, options and account for a command-line study that has no recipe."""
    roles, missing = options.roles or {}, options.missing or "drop"
    if set(roles.values()) - {"ignore"} or missing == "keep":
        raise ValueError(
            "The stored study was made on the complete rows of the measurements alone, so it "
            "cannot take --role, --weight or --missing keep. Use a new --study-name."
        )
    scale, metric = str(options.scale), str(options.metric)
    X, used = _measurements(table, options.columns, list(roles), scale, missing, metric, True)
    note = "Prepared as the stored study was. To use the whole table, give a new --study-name."
    plain = TableOptions(metric, used.scale, options.max_rows, version=options.version)
    return X, plain, replace(used, notes=[*used.notes, note])


def _measurements(
    table: Table,
    columns: Sequence[str] | None,
    ignore: Sequence[str],
    scale: str,
    missing: str,
    metric: str,
    keeps_index: bool,
) -> tuple[pd.DataFrame, Account]:
    """Choose the rows and columns. With ``keeps_index``, a frame's index may be among them."""
    table.check_rows()
    left_out = _columns_to_leave_out(table, columns, ignore, metric)
    if not (columns or keeps_index):
        index = (name for name in table.kinds if table.is_index(name) and name not in left_out)
        left_out |= dict.fromkeys(index, Reason.IDENTIFIER)
    X = table.data.drop(columns=list(left_out)).drop(table.totals)
    words = {name: why.value for name, why in left_out.items()}
    if X.shape[1] == 0:
        reasons = listed(f"{name} ({why})" for name, why in words.items())
        raise TableError(f"No column of measurements is left: {reasons}. Name some with --columns.")
    notes = table.notes + table.stray_notes(ignore)
    is_gap = X.isna()
    lacking = is_gap.any(axis=1) if missing == "drop" else is_gap.all(axis=1)
    dropped = {"totals": table.totals, "missing values": X.index[lacking].tolist()}
    X = X[~lacking]
    if len(X) < 3:
        raise TableError(
            f"Only {counted(len(X), 'row')} can be used, and clustering needs at least 3. Deal "
            "with missing values by --missing impute or --ignore."
        )
    if n_filled := int(X.isna().sum().sum()):
        X = X.fillna(X.median())
        notes.append(f"Filled {counted(n_filled, 'missing value')} with the column's median.")
    chosen, reason = (scale, Reason.ASKED.value) if scale != "auto" else _automatic_scale(X, metric)
    dropped = {why: rows for why, rows in dropped.items() if rows}
    used = len(X), list(X.columns), words, None if chosen == "none" else chosen, reason
    return X, Account(*used, dropped, notes, table.grid.row_word, reasons=left_out)


def _columns_to_leave_out(
    table: Table, columns: Sequence[str] | None, ignore: Sequence[str], metric: str
) -> dict[str, Reason]:
    left_out = {table.find(name): Reason.ASKED for name in ignore}
    if columns:
        wanted = [table.find(name) for name in columns]
        for name in wanted:
            if table.kinds[name] != "numbers":
                raise TableError(f"Column {name!r} holds no numbers. Leave it out of --columns.")
        return {name: Reason.ASKED for name in table.kinds if name not in wanted} | left_out
    few_valued = []
    for name, kind in table.kinds.items():
        if name in left_out:
            continue
        if kind != "numbers":
            left_out[name] = Reason[kind.upper()]
        elif metric != "precomputed":
            values = table.data[name].dropna().to_numpy()
            if reason := _flaw(name, values, len(table.data), len(table.kinds)):
                left_out[name] = reason
            elif _has_few_values(values):
                few_valued.append(name)
    remaining = [name for name in table.kinds if name not in left_out]
    for name in _codes(table, few_valued, remaining):
        left_out[name] = Reason.CODES
    return {name: left_out[name] for name in table.kinds if name in left_out}


def _flaw(name: str, values: Array, n_rows: int, n_columns: int) -> Reason | None:
    if 2 * len(values) < n_rows:
        return Reason.MOSTLY_EMPTY
    if values.min() == values.max():
        return Reason.CONSTANT
    if not are_whole(values):
        return Reason.DATES if are_dates(name, values, n_columns) else None
    if are_dates(name, values, 0):
        return Reason.DATES
    n_distinct, steps = len(pd.unique(values)), np.diff(values)
    is_unique = n_distinct == len(values) >= FEW_VALUES
    counts_rows = (steps == 1).mean() > 0.7 or (is_unique and np.ptp(values) == len(values) - 1)
    is_named_so = is_named_as_id(name) or (is_unique and words_of(name)[-1] in COUNTER_WORDS)
    if n_columns > 1 and (is_named_so or (counts_rows and n_distinct > FEW_VALUES)):
        return Reason.IDENTIFIER
    return Reason.DATES if are_dates(name, values, n_columns) else None


def _has_few_values(values: Array) -> bool:
    if not are_whole(values):
        return False
    n_distinct = len(pd.unique(values))
    are_years = values.min() >= 1900 and values.max() <= 2100 and n_distinct <= 3 * FEW_VALUES
    return bool(n_distinct <= FEW_VALUES or are_years) and 2 * n_distinct <= len(values)


def _codes(table: Table, few_valued: list[str], remaining: list[str]) -> list[str]:
    """Pick the few-valued columns that are codes, and not the measurements themselves."""
    named = [name for name in few_valued if _CODE_WORDS & set(words_of(name))]
    ratings = [name for name in few_valued if name not in named and table.data[name].nunique() > 2]
    n_measured = len(remaining) - len(few_valued)
    # A survey stays a survey though it also asks for an age.
    if n_measured == 0 or (len(ratings) >= 3 and len(ratings) > 2 * n_measured):
        return named if len(named) < len(remaining) else []
    return few_valued


def _automatic_scale(X: pd.DataFrame, metric: str) -> tuple[str | None, str]:
    if metric != "euclidean":
        return None, f"the metric is {metric}"
    columns = [column.to_numpy() for _, column in X.items()]
    scale, reason = automatic_scale(list(X.columns), columns, share_a_unit)
    if scale and _has_extreme_value(X, np.array(list(map(quartile_range, columns)))):
        return "robust", f"{reason}, and have extreme values"
    return scale, reason


def _has_extreme_value(X: pd.DataFrame, quartiles: Array) -> bool:
    """Whether a column's deviation comes mostly from its farthest hundredth."""
    X = X.loc[:, (X.std().to_numpy() > 3 * quartiles) & (quartiles > 0)]
    low, high = X.quantile(0.01, interpolation="higher"), X.quantile(0.99, interpolation="lower")
    return bool((X.std() > 3 * X.clip(low, high, axis=1).std()).any())
