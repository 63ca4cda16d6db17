"""The verdict as a study stores it."""

import math
from collections.abc import Iterable
from typing import Any

from optuna.trial import FrozenTrial

from ...objectives import Verdict

STRUCTURES = {"separate": "strong", "overlapping": "weak", "continuum": "none"}


def verdict_of(stored: dict[str, Any], trials: Iterable[FrozenTrial]) -> str | None:
    """A study of format 1 has only its trials' notes. One that no Objective scored has nothing."""
    if stored:
        return str(stored["verdict"])
    notes = [trial.user_attrs["structure"] for trial in trials if "structure" in trial.user_attrs]
    if not notes:
        return None
    evidence = max((note["merit"], note["evidence"]) for note in notes)[1]
    return "continuum" if evidence < 1 else "overlapping" if evidence < 2 else "separate"


def favoured(stored: dict[str, Any], trials: list[FrozenTrial]) -> set[int]:
    """The trials that the stored verdict narrows the choice to, or none if it leaves it free.

    A continuum gets a few segments of usable size. Weak evidence gets a few clusters, as does a
    continuum that has no such segments.
    """
    few = [t for t in trials if t.user_attrs.get("k", math.inf) <= Verdict.most_segments]
    segments = [
        trial
        for trial in few
        if trial.user_attrs.get("smallest_cluster", 0) >= stored.get("least_segment", math.inf)
        and trial.user_attrs["noise"] <= Verdict.most_segment_noise
    ]
    return {trial.number for trial in segments or (few if stored.get("few_clusters") else ())}
