"""False alarms of Model.drift, and what it detects, on halves of the analysts' files."""

import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from cvi_tune import ClusterSearch, load_model

from .suites import analyst_tables

_SPLITS = 3
_DRAWS = 5
_SIZES = (100, 1000, 10_000, 1_000_000)
_MOST_CELLS = 4 * 10**7

Fault = Callable[[pd.Series, np.random.Generator], pd.Series]
_OF_NUMBERS: dict[str, Fault] = {
    "a column zeroed": lambda cells, rng: 0 * cells,
    "a column doubled": lambda cells, rng: 2 * cells,
    "shifted by half a deviation": lambda cells, rng: cells + cells.std() / 2,
    "a fifth of a column emptied": lambda cells, rng: cells.mask(rng.random(len(cells)) < 0.2),
}


def drawn(rows: pd.DataFrame, size: int, rng: np.random.Generator) -> pd.DataFrame:
    """Some of the rows. A file that is larger than they are repeats them."""
    return rows.iloc[rng.choice(len(rows), size, replace=size > len(rows))]


def detections(
    model: Any, roles: pd.Series, rows: pd.DataFrame, rng: np.random.Generator
) -> dict[str, bool]:
    """Spoil one random column at a time, and see whether that column is named."""
    found = {}
    numbers = roles.index[roles.isin(["measurement", "amount"])]
    numbers = [name for name in numbers if rows[name].dtype.kind == "f"]
    for fault, spoil in _OF_NUMBERS.items() if numbers else ():
        name = rng.choice(numbers)
        found[fault] = model.drift(rows.assign(**{name: spoil(rows[name], rng)}))["drifted"][name]
    categories = roles.index[roles == "category"]
    if len(categories):
        name = rng.choice(categories)
        cells = rows[name].astype(object)
        renamed = rows.assign(**{name: cells.mask(cells == cells.mode()[0], "something else")})
        found["the commonest level renamed"] = model.drift(renamed)["drifted"][name]
    labels = model.predict(rows)
    fewer = rows[(labels != 0) | (rng.random(len(rows)) < 0.5)]
    return found | {"half of the largest cluster gone": model.drift(fewer)["drifted"]["clusters"]}


def measure(name: str, table: pd.DataFrame, split: int) -> tuple[list[dict], list[dict]]:
    """Search one half of a file. Return the other half's alarms, and the faults that are named."""
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(split)
    searched = table.sample(frac=0.5, random_state=split)
    search = ClusterSearch(scale="auto", by=False).fit(searched)
    rest = table.drop(searched.index)
    with tempfile.TemporaryDirectory() as folder:
        model = load_model(search.save(Path(folder, "model.cvi")))
    alarms = []
    for size in (size for size in _SIZES if size * table.shape[1] <= _MOST_CELLS):
        for _ in range(_DRAWS if size <= 1000 else 1):
            alarm = model.drift(drawn(rest, size, rng))["drifted"].any()
            alarms.append({"file": name, "rows": size, "alarm": alarm})
    found = []
    for size in (size for size in (100, 1000) if size <= len(rest)):
        each = detections(model, search.columns_["role"], drawn(rest, size, rng), rng)
        found += [{"fault": fault, "rows": size, "named": hit} for fault, hit in each.items()]
    return alarms, found


def main() -> None:
    tables = analyst_tables().items()
    halves = (delayed(measure)(*table, split) for table in tables for split in range(_SPLITS))
    measured = Parallel(-1)(halves)
    alarms = [alarm for of_half, _ in measured for alarm in of_half]
    found = [fault for _, of_half in measured for fault in of_half]
    every = pd.DataFrame(alarms)
    print("False alarms", every.groupby("rows")["alarm"].agg(["mean", "count"]).round(3), sep="\n")
    print(every[every["alarm"]].groupby(["file", "rows"]).size(), "\nDetected", sep="\n")
    print(pd.DataFrame(found).pivot_table("named", "fault", "rows", ["mean", "count"]).round(2))


if __name__ == "__main__":
    main()
