"""A result as one JSON object, which the terminal also prints from."""

from typing import Any

import numpy as np

from ...study.format import FINER
from ..description import Description
from ..wording import Facts
from .notes import cautions_on, hint_facts, notes_on, preface_of
from .relations import relations_of, shared_rows

_SCORES = ["compactness", "separability", "t"]


def facts_of(about: Description) -> Facts:
    result = about.result
    choice = about.choice
    n_noise, *sizes = np.bincount(result.labels + 1).tolist()
    return {
        "preface": preface_of(about),
        "summary": about.headline,
        "n_clusters": choice.entry.k,
        **choice.row[["algorithm", "params"]],
        **_scores(choice.row),
        "sizes": sizes,
        "roles": about.prepared.columns["role"].to_dict(),
        "noise_rows": n_noise,
        "verdict": choice.verdict.name,
        "verdict_is_provisional": choice.verdict.provisional,
        "confidence": result.confidence,
        "verdict_text": about.verdict_text,
        "failures": result.failures,
        "row_word": about.account.row_word,
        "geometry": choice.geometry,
        "complete": choice.complete,
        "n_sampled": choice.n_sampled,
        "k_range": list(result.k_range),
        "trial": choice.number,
        "view": choice.view,
        "shortlist": shortlist_facts(about),
        "front": _rows(about, choice.distinct_front.index),
        "hints": hint_facts(result),
        "changes": result.changes,
        "notes": notes_on(about),
        "cautions": cautions_on(about),
        "noun": about.account.noun,
        "profiles": about.to_share(about.profile.clusters),
        "finer": _segment_facts(about),
        "drivers": about.profile.drivers,
        **about.account.facts(),
    }


def _rows(about: Description, numbers: Any) -> list[Facts]:
    table = about.choice.of_all_views.loc[numbers, ["algorithm", "k", *_SCORES, "trial"]]
    return [row | _scores(row) for row in table.to_dict("records")]


def _scores(row: Any) -> Facts:
    """Give a trial's scores, which are None for one cluster."""
    return {name: None if np.isnan(row[name]) else row[name] for name in _SCORES}


def shortlist_facts(about: Description) -> list[Facts]:
    """Give the scores of each shortlisted partition, and how it relates to the choice."""
    relations = relations_of(about, about.result.shortlist)
    return [pick | relations[pick["trial"]] for pick in pick_facts(about)[: len(relations)]]


def pick_facts(about: Description) -> list[Facts]:
    """Give the scores of each partition that can be picked by its position."""
    return [{"pick": pick} | row for pick, row in enumerate(_rows(about, about.result.offered), 1)]


def finer_level(about: Description) -> int | None:
    """Find the shortlisted trial that is the choice's finer level, if there is one."""
    for number in about.result.shortlist:
        entry = about.choice.record.entries[number]
        if entry.parent == about.choice.number and entry.algorithm == FINER:
            return number
    return None


def _segment_facts(about: Description) -> list[Facts]:
    """Give the profile of each segment of the finer level, and the cluster it is ``part_of``."""
    number = finer_level(about)
    if number is None:
        return []
    homes = about.result.clusters[shared_rows(about, number).argmax(axis=1)].tolist()
    segments = about.to_share(about.profile_of(number).clusters)
    return [segment | {"part_of": homes[at]} for at, segment in enumerate(segments)]
