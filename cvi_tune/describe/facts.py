"""A result as one JSON object. The terminal and the report show the same facts."""

from typing import Any

import numpy as np

from ..result.result import Result
from .nesting import nesting, nesting_in_words
from .notes import cautions_on, hint_facts, notes_on

Facts = dict[str, Any]
SCORES = ("compactness", "separability", "t")


def _records(result: Result, numbers: Any) -> list[Facts]:
    table = result.choice.every_row.loc[numbers, ["algorithm", "k", *SCORES, "trial"]]
    return list(table.to_dict("records"))


def shortlist_facts(result: Result) -> list[Facts]:
    """Each shortlisted partition, and how it relates to the choice."""
    facts, numbers = [], [cluster["cluster"] for cluster in result.profile.clusters]
    for pick, row in enumerate(_records(result, result.shortlist), 1):
        relation = nesting(result.numbered(row["trial"])[0], result.labels)
        if row["trial"] == result.choice.number:
            relation["relation"] = "the choice"
        facts.append(
            {"pick": pick, **row, **relation, "nesting": nesting_in_words(relation, numbers)}
        )
    return facts


def facts_of(result: Result) -> Facts:
    choice, labels = result.choice, result.labels
    picks = {number: {"pick": pick} for pick, number in enumerate(result.offered, 1)}
    return {
        "summary": choice.headline(),
        "n_clusters": int(choice.row["k"]),
        **{name: choice.row[name] for name in ("algorithm", "params", *SCORES)},
        "sizes": np.bincount(labels[labels >= 0]).tolist(),
        "roles": result.columns["role"].to_dict(),
        "noise_rows": int((labels < 0).sum()),
        "structure": choice.structure,
        "verdict": choice.verdict,
        "verdict_is_provisional": choice.is_provisional,
        "confidence": result.confidence,
        "verdict_text": result.verdict_text,
        "failures": choice.failures,
        "row_word": result.account.row_word,
        "geometry": choice.geometry,
        "complete": choice.complete,
        "n_sampled": choice.n_sampled,
        "k_range": list(result.problem.k_range),
        "trial": choice.number,
        "shortlist": shortlist_facts(result),
        "alternatives": [
            picks.get(r["trial"], {"pick": None}) | r for r in _records(result, result.alternatives)
        ],
        "front": _records(result, choice.distinct_front.index),
        "hints": hint_facts(result),
        "changes": result.changes,
        "notes": notes_on(result),
        "cautions": cautions_on(result),
        "noun": result.account.noun,
        "profiles": result.profile.clusters,
        "drivers": result.profile.drivers,
        **result.account.facts(),
    }
