"""The attributes of earlier formats, as the present format would have them. Nothing is scored.

Formats 1 and 2 kept a trial's outcome in attributes with no prefix. Format 1 had no verdict but a
note in each trial, and the first two releases stored no limits.
"""

from collections.abc import Mapping
from typing import Any

from optuna.trial import FrozenTrial

from .format import CLAIM, COMPLETE, LIMITS, OUTCOME, PREDECESSOR, SUBJECT, VERDICT, stored

Attributes = dict[str, Any]
# Before this recipe, the default left plain numbers unscaled, and the command's was "auto".
FIRST_WITH_ONE_DEFAULT = 4
_SAME_KEYS = "algorithm reason breakage k noise smallest_cluster largest_cluster view"
_SAME_KEYS += " largest_dissolved parent edited digest hints earlier"
_TRIAL_KEYS = {key: key for key in _SAME_KEYS.split()}
_TRIAL_KEYS |= {"stray_rows": "n_outliers", "raw": "is_raw"}
_FOREIGN_KEYS = {key: key for key in ("algorithm", "reason", "k")}


def trial_attributes(trial: FrozenTrial) -> Mapping[str, Any]:
    """A trial's user attributes. One that we never scored has only a name and a k to be shown."""
    old = trial.user_attrs
    if OUTCOME in old or CLAIM in old:
        return old
    claim = _ours(old, "claim", "worker")
    partition = _ours(old, "partition", "labels", "parts") and stored(old, "partition")
    keys = _TRIAL_KEYS if claim or partition else _FOREIGN_KEYS
    outcome = {new: old[key] for key, new in keys.items() if key in old} | partition
    outcome["is_level"] = "parent" in outcome
    if str(old.get("reason")).startswith("The clusterer failed with"):
        outcome.setdefault("breakage", "unknown")
    return {OUTCOME: outcome, CLAIM: claim}


def _ours(attributes: Attributes, key: str, *marks: str) -> Attributes:
    """An attribute that has one of some keys, and so is no user's of the same name."""
    value = attributes.get(key)
    return value if isinstance(value, dict) and value.keys() & marks else {}


def study_attributes(old: Attributes, trials: list[FrozenTrial]) -> Attributes:
    """A study's user attributes. Its subject keeps the version that it was stored with."""
    subject = stored(old, SUBJECT)
    if not subject:
        return old
    has_former_default = subject.get("recipe_version", 1) < FIRST_WITH_ONE_DEFAULT
    subject = subject | {"began_earlier": has_former_default or PREDECESSOR in old}
    if subject["format_version"] > 2:
        return old | {SUBJECT: subject}
    recipe = subject.get("recipe")
    unstated = {"recipe": None, "recipe_version": 2 if subject.get("canonical") else 1}
    new = {SUBJECT: unstated | subject}
    if recipe:
        new[SUBJECT]["recipe"] = recipe["roles"]
    if VERDICT not in old:
        new[VERDICT] = {"verdict": _verdict_of_notes(trials)}
    is_of_a_search = COMPLETE in old and all(
        t.user_attrs.get("claim", {}).get("run") for t in trials
    )
    if LIMITS not in old and is_of_a_search:
        new[LIMITS] = {"algorithms": list(subject["algorithms"]), "k": _range_of_k(trials)}
    return old | new


def _verdict_of_notes(trials: list[FrozenTrial]) -> str | None:
    notes = [trial.user_attrs["structure"] for trial in trials if "structure" in trial.user_attrs]
    if not notes:
        return None
    _, evidence = max((note["merit"], note["evidence"]) for note in notes)
    if evidence < 1:
        return "continuum"
    return "overlapping" if evidence < 2 else "separate"


def _range_of_k(trials: list[FrozenTrial]) -> list[int] | None:
    ranges: Any = [trial.distributions["k"] for trial in trials if "k" in trial.distributions]
    return [min(k.low for k in ranges), max(k.high for k in ranges)] if ranges else None


def users_attributes(trial: FrozenTrial) -> Attributes:
    """A trial's user attributes, less those that any release of ours has set."""
    ours = (*_TRIAL_KEYS, "t", "claim", "heartbeat", "structure")
    prefixes = "partition", "cvi_tune_"
    attributes = trial.user_attrs.items()
    return {key: v for key, v in attributes if key not in ours and not key.startswith(prefixes)}
