"""A log with one line for each customer and date, in which a column of numbers is a curve."""

from typing import Any

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.text import counted, listed
from ..reading.dates import DAY_SECONDS, are_evenly_spaced, date_text
from ..reading.frames import TableError
from ..roles.curve import LEAST_STEPS
from .arrays import thinned, without_gaps
from .customers import Customers
from .names import FEW_VALUES

Steps = tuple[float, ...]  # dates, as days since 1970
_MOST_STEPS = 2000
_LEAST_FILLED = 0.9  # of all pairs of a customer and a date
_PROBES = 300  # customers, and steps
_BEYOND_NOISE = 1.1


def regular_steps(days: Array, customers: Customers) -> Steps:
    """Return the log's dates if they are evenly spaced, and nearly everyone has each once."""
    given = without_gaps(days[customers.of_line >= 0])
    steps = np.sort(pd.unique(given))
    is_full = len(given) >= _LEAST_FILLED * len(steps) * len(customers.names)
    if not (LEAST_STEPS <= len(steps) <= _MOST_STEPS and is_full and are_evenly_spaced(steps)):
        return ()
    counts = customers.sums_by(pd.Index(steps).get_indexer(days), len(steps))
    return tuple(steps.tolist()) if counts.max() == 1 else ()


def _have_times(steps: Steps) -> bool:
    return len(set(np.floor(steps))) < len(steps)


def _step_texts(steps: Steps) -> list[str]:
    with_time = _have_times(steps)
    return [date_text(step, with_time) for step in steps]


def curve_names(name: Any, steps: Steps) -> list[str]:
    return [f"{name} {text}" for text in _step_texts(steps)]


def places_among(steps: Steps, days: Array) -> Array:
    """Return each line's position among the steps, or -1. Steps of days ignore the time."""
    if not _have_times(steps):
        return pd.Index(np.floor(steps)).get_indexer(np.floor(days))
    seconds = np.round(np.multiply(steps, DAY_SECONDS))
    return pd.Index(seconds).get_indexer(np.round(days * DAY_SECONDS))


def laid_out(values: Array, places: Array, customers: Customers, n_steps: int) -> Array:
    """Return each customer's mean at each step, or NaN, with the shape (customers, steps)."""
    places = np.where(np.isnan(values), -1, places)
    counts = customers.sums_by(places, n_steps)
    return customers.sums_by(places, n_steps, values) / np.where(counts, counts, np.nan)


def are_curves(values: Array) -> bool:
    """Whether the rows hold many values, and differ by more than noise in level or in shape.

    In standardised noise of n rows and p columns, no singular value lies far above √n + √p.
    """
    if len(pd.unique(without_gaps(values))) <= FEW_VALUES + 1:
        return False
    some = pd.DataFrame(thinned(thinned(values, _PROBES).T, _PROBES).T)
    scores = ((some - some.mean()) / some.std()).fillna(0)
    return np.linalg.norm(scores, 2) > _BEYOND_NOISE * np.sqrt(scores.shape).sum()


def check_steps(
    name: Any, steps: Steps, days: Array, places: Array, customers: Customers, noun: str
) -> list[str]:
    """Refuse a log that lacks most of the searched dates, and word a doubt for a lesser misfit."""
    texts = np.array(_step_texts(steps))
    period = f"{len(steps):,} dates from {texts[0]} to {texts[-1]}"
    counts = customers.sums_by(places, len(steps))
    lacking = texts[~counts.any(axis=0)]
    if 2 * len(lacking) > len(steps):
        raise TableError(
            f"The search compared curves over {period}, and column {name!r} has "
            f"{len(steps) - len(lacking):,} of them. It lacks {listed(lacking, 3)}. Give each "
            f"{noun} a line for each of those dates, or search again on the new ones."
        )
    n_other = np.sum(np.isfinite(days) & (customers.of_line >= 0)) - counts.sum()
    n_short = np.sum(2 * np.count_nonzero(counts, axis=1) < len(steps))
    n_repeats = np.sum(counts.max(axis=1) > 1)
    faults = {
        f"No line has {listed(lacking, 3)}, so the curves are filled in there.": len(lacking),
        f"{counted(n_other, 'line')} on other dates went unused.": n_other,
        f"Most of the curve is filled in for {counted(n_short, noun)}.": n_short,
        f"Several lines on one date were averaged for {counted(n_repeats, noun)}.": n_repeats,
    }
    found = " ".join(filter(faults.get, faults))
    return [f"The curves run over {period} in column {name!r}. {found}"] if found else []
