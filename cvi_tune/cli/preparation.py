"""From a file's table and the options to what is searched, and the account of that."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from ..points.dataset import Dataset
from ..recipe.account import left_out, treatment
from ..recipe.column import NUMBERS, Column
from ..recipe.measurements import Measurements, check_rows, choose_measurements
from ..recipe.roles import asked_roles, choose_roles, given, guess
from ..recipe.weights import counts_of
from ..study.creation import stored_record
from ..table.limits import TableError
from ..table.table import Table
from ..text import counted


class Input(NamedTuple):
    """What a search is given, and a function that tells what was done once it is prepared."""

    X: Table | pd.DataFrame
    scale: str | None
    roles: dict[Any, Column] | None
    account: Callable[[Dataset], Measurements]

    @classmethod
    def of(cls, used: Measurements) -> "Input":
        return cls(used.X, used.scale, None, lambda dataset: used)


def resumes_without_recipe(arguments: Namespace) -> bool:
    record = stored_record(arguments.storage, arguments.study_name)
    return bool(record) and record.get("recipe") is None


def as_measured(table: Table, arguments: Namespace) -> Input:
    """The preparation of a stored study that has no recipe."""
    if arguments.role or arguments.weight or arguments.missing == "keep":
        raise ValueError(
            "The stored study was made on the complete rows of the measurements alone, so it "
            "cannot take --role, --weight or --missing keep. Use a new --study-name."
        )
    options = {name: getattr(arguments, name) for name in ("columns", "ignore", "scale", "metric")}
    used = choose_measurements(table, missing=arguments.missing or "drop", **options)
    note = "Prepared as the stored study was. To use the whole table, give a new --study-name."
    return Input.of(replace(used, notes=[*used.notes, note]))


def prepare(table: Table, arguments: Namespace, labels: pd.Series | None = None) -> Input:
    """``labels`` is the column that is to be scored, if any."""
    check_rows(table)
    dropped: dict[str, list[int]] = {}

    def drop(reason: str, lines: Any) -> None:
        nonlocal table
        if lines := table.data.index.intersection(lines).tolist():
            dropped[reason], table = lines, replace(table, data=table.data.drop(lines))
        if len(table.data) < 3:
            raise TableError(
                f"Only {counted(len(table.data), 'row')} can be used, and clustering needs at "
                f"least 3. The others were left out ({reason})."
            )

    drop("totals", table.totals)
    asked = _asked(table, arguments)
    if labels is not None:
        drop("no label", labels.index[labels.isna()])
        asked[labels.name] = Column(labels.name, "ignore", "the labels")
    columns = _settled(table, asked, arguments)
    used = [column for column in columns if column.is_used]
    notes = table.notes + table.stray_notes([c.name for c in columns if c.levels or c not in used])
    if arguments.missing == "drop":
        for_each = (pd.isna(column.read(table)) for column in used)
        drop("missing values", table.data.index[sum(for_each) > 0])
    elif arguments.missing == "impute":
        numbers = table.data[[c.name for c in used if c.role in NUMBERS]].select_dtypes("number")
        if n_filled := int(numbers.isna().sum().sum()):
            table = replace(table, data=table.data.fillna(numbers.median()))
            notes.append(f"Filled {counted(n_filled, 'missing value')} with the column's median.")

    def account(dataset: Dataset) -> Measurements:
        recipe, coding = dataset.recipe, dataset.recipe.coding
        X, said = table.data[recipe.names], treatment(recipe, dataset.cells) + notes
        word = table.grid.row_word
        return Measurements(X, coding.scale, coding.reason, left_out(recipe), dropped, said, word)

    return Input(table, arguments.scale, {column.name: column for column in columns}, account)


def _asked(table: Table, arguments: Namespace) -> dict[Any, Any]:
    wanted = [table.find(name) for name in arguments.columns or table.kinds]
    asked: dict[Any, Any] = {name: "ignore" for name in table.kinds if name not in wanted}
    asked |= asked_roles(table, dict(arguments.role))
    asked |= {table.find(name): "ignore" for name in arguments.ignore}
    return asked | ({table.find(arguments.weight): "weight"} if arguments.weight else {})


def _settled(table: Table, asked: dict[Any, Any], arguments: Namespace) -> list[Column]:
    """Every column's role. One that --columns names is used, whatever it looks like."""
    counts = None
    for name in (name for name, role in asked.items() if role == "weight"):
        given(table, name, "weight")
        weights = table.numbers(name)
        if len(lines := table.data.index[~(weights >= 0)]):
            raise TableError(
                f"The weight {name!r} is missing or negative on {table.grid.row_word} {lines[0]}. "
                "Use 0 for a row that should not count."
            )
        counts = counts_of(weights, len(weights), f"The weight {name!r}")
    for name in set(map(table.find, arguments.columns or ())) - set(asked):
        if not guess(table, name, arguments.metric, counts).is_used:
            asked[name] = "category" if table.kinds[name] == "text" else "measurement"
    return choose_roles(table, asked, arguments.metric, counts)
