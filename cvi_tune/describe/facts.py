"""A result as one JSON object. The terminal and the report show the same facts."""

from typing import Any

import numpy as np

from ..objectives import Array
from ..output.text import listed
from ..output.wording import Facts
from ..points.agreement import crosstab
from .description import Description
from .notes import cautions_on, hint_facts, notes_on

SCORES = ("compactness", "separability", "t")
_NESTED_SHARE = 0.9


def _records(about: Description, numbers: Any) -> list[Facts]:
    table = about.choice.every_row.loc[numbers, ["algorithm", "k", *SCORES, "trial"]]
    return list(table.to_dict("records"))


def shortlist_facts(about: Description) -> list[Facts]:
    """The facts of each shortlisted partition, and how it relates to the choice."""
    facts, numbers = [], [cluster["cluster"] for cluster in about.profile.clusters]
    for pick, row in enumerate(_records(about, about.result.shortlist), 1):
        relation = nesting(about.result.numbered(row["trial"])[0], about.result.labels)
        if row["trial"] == about.choice.number:
            relation["relation"] = "the choice"
        words = nesting_in_words(relation, numbers)
        facts.append({"pick": pick, **row, **relation, "nesting": words})
    return facts


def facts_of(about: Description) -> Facts:
    choice, labels = about.choice, about.result.labels
    picks = {number: {"pick": pick} for pick, number in enumerate(about.result.offered, 1)}
    return {
        "summary": choice.headline(),
        "n_clusters": int(choice.row["k"]),
        **{name: choice.row[name] for name in ("algorithm", "params", *SCORES)},
        "sizes": np.bincount(labels[labels >= 0]).tolist(),
        "roles": about.columns["role"].to_dict(),
        "noise_rows": int((labels < 0).sum()),
        "structure": choice.structure,
        "verdict": choice.verdict.name,
        "verdict_is_provisional": choice.verdict.provisional,
        "confidence": about.result.confidence,
        "verdict_text": about.verdict_text,
        "failures": about.result.failures,
        "row_word": about.account.row_word,
        "geometry": choice.geometry,
        "complete": choice.complete,
        "n_sampled": choice.n_sampled,
        "k_range": list(about.result.k_range),
        "trial": choice.number,
        "shortlist": shortlist_facts(about),
        "alternatives": [
            picks.get(r["trial"], {"pick": None}) | r
            for r in _records(about, about.result.alternatives)
        ],
        "front": _records(about, choice.distinct_front.index),
        "hints": hint_facts(about.result),
        "changes": about.result.changes,
        "notes": notes_on(about),
        "cautions": cautions_on(about),
        "noun": about.account.noun,
        "profiles": about.profile.clusters,
        "drivers": about.profile.drivers,
        **about.account.facts(),
    }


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
