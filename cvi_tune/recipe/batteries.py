"""Ratings on one scale, as a survey has them."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from ..objectives import Array
from ..output.messages import option
from ..table.table import Table
from .identifiers import FEW_VALUES, are_whole
from .names import words_of
from .roles.column import Column, Reason, spans_of
from .roles.numbers import Measurement, Rating

_LEAST_ITEMS = 5
_SCALE_STARTS = (0, 1, -2, -3)


def find_batteries(table: Table, columns: dict[Any, Column]) -> dict[Any, Column]:
    """An item whose answers do not reach the ends of the scale belongs by its name or its place."""
    scales = {name: scale for name, c in columns.items() if (scale := _scale_of(table, c))}
    sharing, position = defaultdict(list), {name: i for i, name in enumerate(columns)}
    for name, scale in scales.items():
        sharing[scale].append(name)
    found: dict[Any, Column] = {}
    for (low, high), names in sorted(sharing.items(), key=lambda pair: -len(pair[1])):
        if low not in _SCALE_STARTS or len(names := [n for n in names if n not in found]) < 3:
            continue
        stems = {words_of(name)[0] for name in names}
        items = [
            name
            for name, own in scales.items()
            if name not in found and low <= own[0] and own[1] <= high
            if position[names[0]] <= position[name] <= position[names[-1]]
            or words_of(name)[0] in stems
        ]
        if len(items) >= _LEAST_ITEMS:
            for column in map(columns.__getitem__, items):
                own = column if column.is_asked else column.because(Reason.BATTERY, str(len(items)))
                found[column.name] = own.as_role(Rating, battery=(low, high))
    return found


def _scale_of(table: Table, column: Column) -> tuple[float, float] | None:
    is_guessed = isinstance(column, Measurement) and not column.is_asked
    if not (isinstance(column, Rating) or is_guessed):
        return None
    if column.levels:
        return 0.0, len(column.levels) - 1.0
    values = table.numbers(column.name)
    low, high = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    is_short = 2 <= high - low <= FEW_VALUES and are_whole(values[~np.isnan(values)])
    return (low, high) if is_short else None


def with_rows_centred(columns: list[Column]) -> list[Column]:
    """Each battery and each curve loses the row's own mean."""
    centred = [
        replace(column, is_centred=True)  # type: ignore[call-arg]
        if column.role == "curve" or (isinstance(column, Rating) and column.battery)
        else column
        for column in columns
    ]
    if all(new is old for new, old in zip(centred, columns, strict=True)):
        raise ValueError(
            f"{option('centre_rows')} needs a curve, or {_LEAST_ITEMS} or more ratings on one "
            "scale, and the table has neither. Give those columns the role 'curve' or 'rating'."
        )
    return centred


def centre_batteries(used: list[Column], cells: Array) -> None:
    batteries, spans = defaultdict[Any, list[int]](list), spans_of(used)
    for column in used:
        if isinstance(column, Rating) and column.is_centred:
            batteries[column.battery] += spans[column.name]
    for items in batteries.values():
        n_answers = np.maximum((~np.isnan(cells[:, items])).sum(axis=1, keepdims=True), 1)
        cells[:, items] -= np.nansum(cells[:, items], axis=1, keepdims=True) / n_answers
