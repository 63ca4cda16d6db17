"""A result as one JSON object. The terminal and the report show the same facts."""

from typing import Any

import numpy as np

from ...study.format import FINER
from ..description import Description
from ..wording import Facts
from .notes import cautions_on, hint_facts, notes_on, preface_of
from .relations import relation_of, relations_of

SCORES = ("compactness", "separability", "t")


def _records(about: Description, numbers: Any) -> list[Facts]:
    table = about.choice.of_all_views.loc[numbers, ["algorithm", "k", *SCORES, "trial"]]
    return list(table.to_dict("records"))


def shortlist_facts(about: Description) -> list[Facts]:
    """The facts of each shortlisted partition, and how it relates to the choice."""
    numbers = about.result.shortlist
    both = zip(_records(about, numbers), relations_of(about, numbers), strict=True)
    return [{"pick": pick, **row, **relation} for pick, (row, relation) in enumerate(both, 1)]


def finer_level(about: Description) -> int | None:
    """The shortlisted trial that is the choice's finer level, if there is one."""
    partitions, algorithms = about.result.partitions, about.choice.of_all_views["algorithm"]
    children = (n for n in about.result.shortlist if partitions.parent(n) == about.choice.number)
    return next((number for number in children if algorithms[number] == FINER), None)


def segment_facts(about: Description) -> list[Facts]:
    """The profiles of the finer level's segments, each with the cluster that it is ``part_of``."""
    if (number := finer_level(about)) is None:
        return []
    homes = np.argmax(relation_of(about, number)["shared_rows"], axis=1)
    both = zip(
        about.profile_of(number).clusters, about.result.clusters[homes].tolist(), strict=True
    )
    return [segment | {"part_of": home} for segment, home in both]


def facts_of(about: Description) -> Facts:
    choice, labels = about.choice, about.result.labels
    picks = {number: {"pick": pick} for pick, number in enumerate(about.result.offered, 1)}
    return {
        "preface": preface_of(about),
        "summary": about.headline,
        "n_clusters": int(choice.row["k"]),
        **{name: choice.row[name] for name in ("algorithm", "params", *SCORES)},
        "sizes": np.bincount(labels[labels >= 0]).tolist(),
        "roles": about.prepared.columns["role"].to_dict(),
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
        "view": choice.view,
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
        "finer": segment_facts(about),
        "drivers": about.profile.drivers,
        **about.account.facts(),
    }
