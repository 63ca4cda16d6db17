"""A log with one line for each customer and date, in which a column of numbers is a curve."""

from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.text import counted, listed
from ..reading.dates import DAY_SECONDS, are_evenly_spaced, date_text
from ..reading.grid import TableError
from .names import FEW_VALUES

_LEAST_STEPS, _MOST_STEPS = 8, 2000
_LEAST_FILLED = 0.9  # of all pairs of a customer and a date
_PROBES = 300  # customers, and steps
_BEYOND_NOISE = 1.1


def regular_steps(days: Array, of_line: Array) -> tuple[float, ...]:
    """Return the log's dates if they are evenly spaced, and nearly everyone has each once."""
    is_given = np.isfinite(days) & (of_line >= 0)
    places, steps = pd.factorize(days[is_given])
    if not _LEAST_STEPS <= len(steps) <= _MOST_STEPS:
        return ()
    is_full = len(places) >= _LEAST_FILLED * len(steps) * (int(of_line.max()) + 1)
    if not (is_full and are_evenly_spaced(steps := np.sort(steps))):
        return ()
    pairs = of_line[is_given].astype(np.int64) * len(steps) + places
    return tuple(steps.tolist()) if np.bincount(pairs).max() == 1 else ()


def step_texts(steps: tuple[float, ...]) -> list[str]:
    with_time = len(set(np.floor(steps))) < len(steps)
    return [date_text(step, with_time) for step in steps]


def curve_names(name: Any, steps: tuple[float, ...]) -> list[str]:
    return [f"{name} {text}" for text in step_texts(steps)]


def places_among(steps: tuple[float, ...], days: Array) -> Array:
    """Return each line's position among the steps, or -1. Steps of days ignore the time."""
    are_days = len(set(np.floor(steps))) == len(steps)
    known, given = (
        np.floor(d) if are_days else np.round(np.multiply(d, DAY_SECONDS)) for d in (steps, days)
    )
    return np.asarray(pd.Index(known).get_indexer(given))


def laid_out(values: Array, places: Array, of_line: Array, n_steps: int) -> Array:
    """Return each customer's mean at each step, or NaN, with the shape (customers, steps)."""
    is_given, size = (
        ~np.isnan(values) & (places >= 0) & (of_line >= 0),
        (int(of_line.max()) + 1) * n_steps,
    )
    cells = of_line[is_given].astype(np.int64) * n_steps + places[is_given]
    counts = np.bincount(cells, minlength=size)
    means = np.bincount(cells, values[is_given], size) / np.where(counts, counts, np.nan)
    return means.reshape(-1, n_steps)


def are_curves(values: Array) -> bool:
    """Whether the rows hold many values, and differ by more than noise in level or in shape.

    In standardised noise of n rows and p columns, no singular value lies far above √n + √p.
    """
    if len(pd.unique(values[~np.isnan(values)])) <= FEW_VALUES + 1:
        return False
    some = pd.DataFrame(values[:: 1 + len(values) // _PROBES, :: 1 + values.shape[1] // _PROBES])
    scores = ((some - some.mean()) / some.std()).fillna(0).to_numpy()
    return bool(np.linalg.norm(scores, 2) > _BEYOND_NOISE * np.sqrt(scores.shape).sum())


def check_steps(
    name: Any, steps: tuple[float, ...], days: Array, places: Array, of_line: Array, noun: str
) -> list[str]:
    """Refuse a log that lacks most of the searched dates, and word a doubt for a lesser misfit."""
    texts, is_dated = np.array(step_texts(steps)), np.isfinite(days) & (of_line >= 0)
    period = f"{len(steps):,} dates from {texts[0]} to {texts[-1]}"
    is_placed = is_dated & (places >= 0)
    pairs = of_line[is_placed].astype(np.int64) * len(steps) + places[is_placed]
    counts = np.bincount(pairs, minlength=(int(of_line.max()) + 1) * len(steps))
    counts = counts.reshape(-1, len(steps))
    lacking = texts[~counts.any(axis=0)].tolist()
    if 2 * len(lacking) > len(steps):
        raise TableError(
            f"The search compared curves over {period}, and column {name!r} has "
            f"{len(steps) - len(lacking):,} of them. It lacks {listed(lacking, 3)}. Give each "
            f"{noun} a line for each of those dates, or search again on the new ones."
        )
    n_other = int((is_dated & ~is_placed).sum())
    n_short = int((2 * np.count_nonzero(counts, axis=1) < len(steps)).sum())
    n_repeats = int((counts > 1).any(axis=1).sum())
    faults = {
        f"No line has {listed(lacking, 3)}, so the curves are filled in there.": len(lacking),
        f"{counted(n_other, 'line')} on other dates went unused.": n_other,
        f"Most of the curve is filled in for {counted(n_short, noun)}.": n_short,
        f"Several lines on one date were averaged for {counted(n_repeats, noun)}.": n_repeats,
    }
    found = " ".join(fault for fault, count in faults.items() if count)
    return [f"The curves run over {period} in column {name!r}. {found}"] * bool(found)
