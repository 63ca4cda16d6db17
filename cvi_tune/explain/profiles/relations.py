"""How another partition relates to the choice, and what it is about, in a few words."""

from typing import Any

import numpy as np

from ...objectives import Array
from ...output.text import in_prose, listed
from ...points.agreement import crosstab
from ...study.choice import view_in_words
from ...study.format import CLUMPS, COARSER, FINER
from ..description import Description
from ..wording import LEAST_IMPORTANCE, Facts

THE_CHOICE = "the choice"
_NESTED_SHARE = 0.9
_MOST_NAMED = 3


def relations_of(about: Description, numbers: list[int]) -> list[Facts]:
    """Relate each trial to the choice. One that would read as an earlier one names more columns."""
    found: list[Facts] = []
    for number in numbers:
        said = {facts["nesting"] for facts in found}
        wordier = (relation_of(about, number, more) for more in range(_MOST_NAMED))
        new: Facts = next((facts for facts in wordier if facts["nesting"] not in said), {})
        found.append(new or relation_of(about, number))
    return found


def relation_of(about: Description, number: int, more: int = 0) -> Facts:
    """The ``relation`` in brief, the ``nesting`` in full, and the rows that clusters share."""
    result, view = about.result, about.result.partitions.view(number)
    labels, choice = result.numbered(number)[0], result.labels
    counts = crosstab(labels, choice)[1:, 1:]
    relation = words = THE_CHOICE
    if number != about.choice.number:
        own, chosen = (result.partitions.row_map.to_searched(y) for y in (labels, choice))
        own, chosen = own[about.excerpt.rows], chosen[about.excerpt.rows]
        nesting = _nesting(counts)
        if about.choice.of_all_views["algorithm"][number] == CLUMPS:
            words = "groups of near-copies"
        elif nesting == FINER:
            words = f"{FINER}: {_splits(about, number, counts, own, chosen, 1 + more)}"
        elif nesting == COARSER:
            words = f"{COARSER}: {_joins(counts, result.clusters.tolist())}"
        else:
            words = _crossing(about, number, own, chosen, 2 + more)
        if view != about.choice.view:
            words = f"{view_in_words(view)}: {words.partition(': ')[2] or words}"
        relation = nesting or words
    return {"view": view, "relation": relation, "shared_rows": counts.tolist(), "nesting": words}


def _nesting(counts: Array) -> str | None:
    is_finer = len(counts) > counts.shape[1]
    is_nested = counts.max(axis=int(is_finer)).sum() >= _NESTED_SHARE * counts.sum()
    if not is_nested or len(counts) == counts.shape[1]:
        return None
    return FINER if is_finer else COARSER


def _telling(about: Description, importances: dict[Any, float], most: int) -> list[str]:
    """Name the columns in which some clusters differ most. A place or a curve is named once."""
    of_curves = {variable.topic for variable in about.excerpt.variables if variable.is_step}
    topics = {
        v.name: "place" if v.bearings else "curve" if v.topic in of_curves else v.topic or v.label
        for v in about.excerpt.variables
    }
    if set(topics.values()) == {"curve"}:  # which would say nothing
        return []
    ranked = sorted(importances, key=lambda name: -importances[name])
    telling = (name for name in ranked if importances[name] >= LEAST_IMPORTANCE)
    return list(dict.fromkeys(topics[name] for name in telling))[:most]


def _splits(
    about: Description, number: int, counts: Array, own: Array, chosen: Array, most: int
) -> str:
    n_parts, changes = np.bincount(counts.argmax(axis=1)), list[str]()
    for whole in np.flatnonzero(n_parts > 1).tolist():
        change = f"cluster {about.result.clusters[whole]} in {n_parts[whole]}"
        if len(changes) < _MOST_NAMED:
            importances = about.profiler_of(number).importances(own, chosen == whole)
            names = _telling(about, importances, most)
            change += f" by {in_prose(names)}" * bool(names)
        changes.append(change)
    return f"splits {listed(changes, _MOST_NAMED)}"


def _joins(counts: Array, numbers: list[int]) -> str:
    homes = counts.argmax(axis=0)
    groups = ([numbers[at] for at in np.flatnonzero(homes == home)] for home in np.unique(homes))
    joined = [" + ".join(map(str, own)) for own in groups if len(own) > 1]
    if sum(map(len, joined)) > 60:
        return f"joins the {len(numbers)} clusters into {len(counts)} groups"
    return f"joins clusters {listed(joined)}"


def _crossing(about: Description, number: int, own: Array, chosen: Array, most: int) -> str:
    """Say in which columns a partition's clusters differ more than those of the choice do."""
    profiler, every = about.profiler_of(number), np.ones(len(own), bool)
    now, before = profiler.importances(own, every), profiler.importances(chosen, every)
    if names := _telling(about, {name: now[name] - before[name] for name in now}, most):
        return f"divides by {in_prose(names)}"
    names = _telling(about, now, most)
    return f"other borders in {in_prose(names)}" if names else "cuts across the clusters"
