"""The verdict as a study stores it."""

from collections.abc import Iterable
from typing import Any

from optuna.trial import FrozenTrial

STRUCTURES = {"separate": "strong", "overlapping": "weak", "continuum": "none"}
_MOST_SEGMENTS = 8
_MOST_NOISE = 0.05
LEAST_SEGMENT_SHARE = 0.05


def verdict_of(stored: dict[str, Any], trials: Iterable[FrozenTrial]) -> str | None:
    """A study of format 1 has only its trials' notes. One that no Objective scored has nothing."""
    if stored:
        return str(stored["verdict"])
    notes = [trial.user_attrs["structure"] for trial in trials if "structure" in trial.user_attrs]
    if not notes:
        return None
    evidence = max((note["merit"], note["evidence"]) for note in notes)[1]
    return "continuum" if evidence < 1 else "overlapping" if evidence < 2 else "separate"


def makes_segments(trial: FrozenTrial, least_rows: float) -> bool:
    """Whether a partition of one cloud has a few parts, all of usable size."""
    attributes = trial.user_attrs
    return bool(
        attributes.get("smallest_cluster", 0) >= least_rows
        and attributes["k"] <= _MOST_SEGMENTS
        and attributes["noise"] <= _MOST_NOISE
    )
