"""How two partitions of the same rows relate."""

from typing import Any

from ..objectives import Array
from ..output.text import listed
from ..points.agreement import crosstab

_NESTED_SHARE = 0.9


def nesting(labels: Array, choice: Array) -> dict[str, Any]:
    """Whether a partition is finer or coarser than the choice, and the rows that they share."""
    counts = crosstab(labels, choice)[1:, 1:]
    relation = "another view"
    if len(counts) != counts.shape[1]:
        is_finer = len(counts) > counts.shape[1]
        if counts.max(axis=int(is_finer)).sum() >= _NESTED_SHARE * counts.sum():
            relation = "finer" if is_finer else "coarser"
    return {"relation": relation, "shared_rows": counts.tolist()}


def nesting_in_words(facts: dict[str, Any], numbers: list[int]) -> str:
    """Word a nesting, as in "finer: splits cluster 0 in 2", with the choice's ``numbers``."""
    relation, counts = facts["relation"], facts["shared_rows"]
    if relation not in ("finer", "coarser"):
        return str(relation)
    groups: dict[int, list[int]] = {}
    for position, shared in enumerate(counts if relation == "finer" else zip(*counts, strict=True)):
        groups.setdefault(list(shared).index(max(shared)), []).append(position)
    changes = [
        f"cluster {numbers[whole]} in {len(parts)}"
        if relation == "finer"
        else " + ".join(str(numbers[part]) for part in parts)
        for whole, parts in sorted(groups.items())
        if len(parts) > 1
    ]
    verb = "splits" if relation == "finer" else "joins clusters"
    return f"{relation}: {verb} {listed(changes, 4)}"
