"""How another partition relates to the choice, and what it is about, in a few words."""

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.text import in_prose, listed
from ...points.agreement import crosstab
from ...study.choice import view_in_words
from ...study.format import CLUMPS, COARSER, FINER
from ..description import Description
from ..wording import LEAST_IMPORTANCE, Facts

_NESTED_SHARE = 0.9  # of the rows, which must keep to one cluster of the coarser partition
_MOST_NAMED = 3
_LONGEST_JOINS = 60  # in characters


def relations_of(about: Description, numbers: list[int]) -> dict[int, Facts]:
    """Relate each trial to the choice. One that would read as an earlier one says more."""
    found: dict[int, Facts] = {}
    for number in numbers:
        said = [_gist(relation) for relation in found.values()]
        for n_more in (*range(_MOST_NAMED), 0):  # if nothing helps, it is brief again
            found[number] = _relation(about, number, n_more)
            if _gist(found[number]) not in said:
                break
        else:
            sizes = np.sort(np.sum(found[number]["shared_rows"], axis=1))[::-1]
            found[number]["nesting"] += f", with sizes {listed(map('{:,}'.format, sizes), 4)}"
    return found


def _gist(relation: Facts) -> list[str]:
    """The words of a relation, whose order tells a reader nothing."""
    return sorted(relation["nesting"].replace(",", "").split())


def shared_rows(about: Description, number: int) -> Array:
    """Count the rows that each of a trial's clusters shares with each of the choice's."""
    return crosstab(about.result.numbered(number)[0], about.result.labels)[1:, 1:]


def _relation(about: Description, number: int, n_more: int) -> Facts:
    """Give the ``relation`` in brief and the ``nesting`` in full, with ``n_more`` columns named."""
    entry = about.choice.record.entries[number]
    shared = shared_rows(about, number)
    level = _level(shared)
    if number == about.choice.number:
        words = "the choice"
    elif entry.algorithm == CLUMPS:
        words = "groups of near-copies"
    elif level == FINER:
        n_named = _MOST_NAMED if about.choice.is_whole else 1 + n_more
        words = f"{FINER}: {_splits(about, number, shared, n_named)}"
    elif level == COARSER:
        words = f"{COARSER}: {_joins(shared, about.result.clusters)}"
    else:
        words = _crossing(about, number, 2 + n_more)
    if entry.view != about.choice.view:
        words = f"{view_in_words(entry.view)}: {words.partition(': ')[2] or words}"
    return {
        "view": entry.view,
        "relation": level or words,
        "shared_rows": shared.tolist(),
        "nesting": words,
    }


def _level(shared: Array) -> str | None:
    """Say whether a partition is a finer or a coarser level of the choice, or neither."""
    k, chosen_k = shared.shape
    n_nested = shared.max(axis=int(k > chosen_k)).sum()
    if k == chosen_k or n_nested < _NESTED_SHARE * shared.sum():
        return None
    return FINER if k > chosen_k else COARSER


def _excerpt_labels(about: Description, number: int) -> Array:
    labels, _ = about.result.numbered(number)
    return about.result.partitions.row_map.to_searched(labels)[about.excerpt.rows]


def _topics(about: Description, importances: pd.Series, most: int) -> str:
    """Name the columns in which some clusters differ most. A place or a curve is named once."""
    variables = about.excerpt.variables
    curves = {variable.topic: "curve" for variable in variables if variable.is_step}
    topics = []
    for variable in variables:
        topic = curves.get(variable.topic, variable.topic or variable.label)
        topics.append("place" if variable.bearings else topic)
    if set(topics) == {"curve"}:  # which would say nothing
        return ""
    telling = importances[importances >= LEAST_IMPORTANCE]
    ranked = telling.sort_values(ascending=False, kind="stable").index
    return in_prose(list(dict.fromkeys(topics[position] for position in ranked))[:most])


def _splits(about: Description, number: int, shared: Array, most: int) -> str:
    labels = _excerpt_labels(about, number)
    n_parts = np.bincount(shared.argmax(axis=1))
    splits = []
    for at, whole in enumerate(np.flatnonzero(n_parts > 1)):
        split = f"cluster {about.result.clusters[whole]} in {n_parts[whole]}"
        if at < _MOST_NAMED:
            parts = np.where(about.profile.labels == whole, labels, -1)
            topics = _topics(about, about.profiler_of(number).importances(parts), most)
            split += f" by {topics}" if topics else ""
        splits.append(split)
    return f"splits {listed(splits, _MOST_NAMED)}"


def _joins(shared: Array, clusters: Array) -> str:
    homes = shared.argmax(axis=0)
    joining = np.flatnonzero(np.bincount(homes) > 1)
    joins = [" + ".join(map(str, clusters[homes == home])) for home in joining]
    if sum(map(len, joins)) > _LONGEST_JOINS:
        return f"joins the {len(clusters)} clusters into {len(shared)} groups"
    return f"joins clusters {listed(joins)}"


def _crossing(about: Description, number: int, most: int) -> str:
    """Say in which columns a partition's clusters differ more than those of the choice do."""
    profiler = about.profiler_of(number)
    importances = profiler.importances(_excerpt_labels(about, number))
    gains = importances - profiler.importances(about.profile.labels)
    topics = _topics(about, gains, most)
    if topics:
        return f"divides by {topics}"
    topics = _topics(about, importances, most)
    return f"other borders in {topics}" if topics else "cuts across the clusters"
