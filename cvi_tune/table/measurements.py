"""Which columns and rows of a table to cluster, and how to scale them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array
from ..text import counted, listed
from .limits import TableError
from .reader import Table

_FEW_VALUES = 10
_ID_WORDS = {"id", "ids", "uid", "uuid", "key", "zip", "zipcode", "postcode", "phone", "sku"}
_COUNTER_WORDS = {"no", "nr", "num", "number", "index", "idx", "row", "code", "#"}
_DATE_WORDS = {"date", "datetime", "timestamp", "datum", "dob"}
_COORDINATES = re.compile(r"column_\d+|[xyz]|lat(itude)?|lon(g|gitude)?|lng|easting|northing|\d+")
_UNIT = re.compile(r"[_ (\[](mm|cm|m|km|mg|g|kg|lb|s|ms|%|pct|usd|eur|gbp|px)[)\]]?$")
_SAME_UNIT_RATIO = 20


@dataclass(frozen=True, eq=False)
class Measurements:
    """``X`` holds the rows to cluster, in their own units and indexed by their line in the file."""

    X: pd.DataFrame
    scale: str | None
    scale_reason: str
    left_out: dict[str, str]
    dropped: dict[str, list[int]]
    notes: list[str]
    row_word: str

    def facts(self) -> dict[str, Any]:
        return {
            "n_rows": len(self.X),
            "columns": list(self.X.columns),
            "columns_left_out": self.left_out,
            "scale": self.scale or "none",
            "rows_left_out": self.dropped,
            "table": self.account(),
        }

    def account(self) -> list[str]:
        """What was done with the table, in sentences."""
        used = f"{counted(len(self.X), 'row')} and {counted(self.X.shape[1], 'column')}"
        lines = [f"Used {used}: {listed(self.X.columns, 30)}."]
        for reason in dict.fromkeys(self.left_out.values()):
            names = [name for name, why in self.left_out.items() if why == reason]
            lines.append(f"Left out ({reason}): {listed(names, 30)}.")
        how = {None: "Not scaled", "standard": "Standardised", "robust": "Scaled robustly"}
        lines.append(f"{how[self.scale]}: {self.scale_reason}.")
        for reason, rows in self.dropped.items():
            where = f"{self.row_word}{'s' * (len(rows) > 1)} {listed(rows)}"
            lines.append(f"Left out {counted(len(rows), 'row')} ({reason}): {where}.")
        return lines + self.notes


def choose_measurements(
    table: Table,
    *,
    columns: Sequence[str] | None = None,
    ignore: Sequence[str] = (),
    scale: str = "auto",
    missing: str = "drop",
    metric: str = "euclidean",
) -> Measurements:
    """Choose as the command line does. ``scale`` is "auto", "none", "standard" or "robust", and
    ``missing`` is "drop" or "impute"."""
    if missing not in ("drop", "impute") or scale not in ("auto", "none", "standard", "robust"):
        raise ValueError(f"Unknown option: missing={missing!r}, scale={scale!r}.")
    if len(table.data) < 3:
        raise TableError(
            f"The file has {counted(len(table.data), 'row')}. Clustering needs 3 or more."
        )
    left_out = _columns_to_leave_out(table, columns, ignore, metric)
    X = table.data.drop(columns=list(left_out)).drop(table.totals)
    if X.shape[1] == 0:
        reasons = listed([f"{name} ({why})" for name, why in left_out.items()])
        raise TableError(f"No column of measurements is left: {reasons}. Name some with --columns.")
    notes = table.notes + [_stray_note(table, name) for name in table.strays if name not in ignore]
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
    chosen, reason = (scale, "as asked") if scale != "auto" else _automatic_scale(X, metric)
    dropped = {why: rows for why, rows in dropped.items() if rows}
    word = table.grid.row_word
    return Measurements(
        X, None if chosen == "none" else chosen, reason, left_out, dropped, notes, word
    )


def find_column(table: Table, name: str) -> str:
    """The column of this name, in any letter case if only one fits."""
    alike = [column for column in table.kinds if column.casefold() == name.strip().casefold()]
    if name in table.kinds or len(alike) == 1:
        return name if name in table.kinds else alike[0]
    raise TableError(f"There is no column {name!r}. The file has {listed(table.kinds, 30)}.")


def _stray_note(table: Table, name: str) -> str:
    cells = [
        f"{cell[:40]!r} on {table.grid.row_word} {n}" for n, cell in table.strays[name].items()
    ]
    return f"Not a number in column {name}, so taken as missing: {listed(cells, 5)}."


def _columns_to_leave_out(
    table: Table, columns: Sequence[str] | None, ignore: Sequence[str], metric: str
) -> dict[str, str]:
    left_out = {find_column(table, name): "as asked" for name in ignore}
    if columns:
        wanted = [find_column(table, name) for name in columns]
        for name in wanted:
            if table.kinds[name] != "numbers":
                raise TableError(f"Column {name!r} holds no numbers. Leave it out of --columns.")
        return {name: "as asked" for name in table.kinds if name not in wanted} | left_out
    few_valued = []
    for name, kind in table.kinds.items():
        if name in left_out:
            continue
        if kind != "numbers":
            left_out[name] = kind
        elif metric != "precomputed":
            values = table.data[name].dropna().to_numpy()
            if reason := _flaw(name, values, len(table.data), len(table.kinds)):
                left_out[name] = reason
            elif _has_few_values(values):
                few_valued.append(name)
    remaining = [name for name in table.kinds if name not in left_out]
    for name in _codes(table, few_valued, remaining):
        left_out[name] = "codes with a few values"
    return {name: left_out[name] for name in table.kinds if name in left_out}


def _words(name: str) -> list[str]:
    return re.findall(r"[a-z]+|#", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()) or [""]


def _flaw(name: str, values: Array, n_rows: int, n_columns: int) -> str | None:
    if 2 * len(values) < n_rows:
        return "mostly empty"
    if values.min() == values.max():
        return "constant"
    words, is_whole = _words(name), bool((values == np.round(values)).all())
    if _DATE_WORDS & set(words) and values.min() > 10_000:
        return "dates"
    if not is_whole:
        return None
    n_distinct, steps = len(pd.unique(values)), np.diff(values)
    is_unique = n_distinct == len(values) >= _FEW_VALUES
    counts_rows = (steps == 1).mean() > 0.7 or (is_unique and np.ptp(values) == len(values) - 1)
    # "Sample number" is an identifier, but "number of visits" and "grain number" need not be.
    is_named_so = (
        words[-1] in _ID_WORDS or words[0] == "id" or (is_unique and words[-1] in _COUNTER_WORDS)
    )
    if n_columns > 1 and (is_named_so or (counts_rows and n_distinct > _FEW_VALUES)):
        return "row numbers or IDs"
    # Spreadsheets count days from 1900, which puts 1995 to 2036 in this band.
    if values.min() >= 35_000 and values.max() <= 50_000 and n_columns > 2 and (steps >= 0).all():
        return "dates"
    return None


def _has_few_values(values: Array) -> bool:
    if not (values == np.round(values)).all():
        return False
    n_distinct = len(pd.unique(values))
    are_years = values.min() >= 1900 and values.max() <= 2100 and n_distinct <= 3 * _FEW_VALUES
    return bool(n_distinct <= _FEW_VALUES or are_years) and 2 * n_distinct <= len(values)


def _codes(table: Table, few_valued: list[str], remaining: list[str]) -> list[str]:
    """The few-valued columns that are codes, and not the measurements themselves."""
    named = [
        n for n in few_valued if {"year", "class", "label", "cluster", "target"} & set(_words(n))
    ]
    ratings = [name for name in few_valued if name not in named and table.data[name].nunique() > 2]
    n_measured = len(remaining) - len(few_valued)
    # A survey stays a survey though it also asks for an age.
    if n_measured == 0 or (len(ratings) >= 3 and len(ratings) > 2 * n_measured):
        return named if len(named) < len(remaining) else []
    return few_valued


def _automatic_scale(X: pd.DataFrame, metric: str) -> tuple[str, str]:
    if metric != "euclidean":
        return "none", f"the metric is {metric}"
    if X.shape[1] == 1:
        return "none", "there is one column"
    names = [name.lower() for name in X.columns]
    deviation = X.std().to_numpy()
    quartiles = X.iloc[:: 1 + len(X) // 100_000].quantile([0.25, 0.75]).diff().iloc[1].to_numpy()
    units = {found[1] if (found := _UNIT.search(name)) else None for name in names}
    is_one_series = len({re.sub(r"\d+", "", name) for name in names}) == 1
    are_coordinates = is_one_series or all(map(_COORDINATES.fullmatch, names))
    if are_coordinates or (len(units) == 1 and None not in units):
        spread = np.where(quartiles > 0, np.minimum(deviation, 3 * quartiles), deviation)
        if spread.max() <= _SAME_UNIT_RATIO * spread.min() or set(names) <= set("xyz"):
            return "none", "the columns seem to share one unit"
    if _has_wild_value(X, quartiles):
        return "robust", "the columns seem to be in different units, and have extreme values"
    return "standard", "the columns seem to be in different units"


def _has_wild_value(X: pd.DataFrame, quartiles: Array) -> bool:
    """Whether a column's deviation comes mostly from its farthest hundredth."""
    X = X.loc[:, (X.std().to_numpy() > 3 * quartiles) & (quartiles > 0)]
    low, high = X.quantile(0.01, interpolation="higher"), X.quantile(0.99, interpolation="lower")
    return bool((X.std() > 3 * X.clip(low, high, axis=1).std()).any())
