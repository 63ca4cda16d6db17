"""The stored format of a study. Everything is plain JSON in Optuna's user attributes.

Released studies must open in every later release: add keys freely, but change the meaning of one
only with a new FORMAT_VERSION and a migration in ``migrations.py``.
"""

import base64
import hashlib
import json
import zlib
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from optuna import Study
from optuna.trial import BaseTrial

from ..objectives import Array

FORMAT_VERSION = 3
# Raise it whenever some input would get other points, so that old and new scores never mix.
RECIPE_VERSION = 4
METRIC_NAMES = ["compactness", "separability"]

# Attributes of a study
SUBJECT = "cvi_tune"
OPTIONS = "cvi_tune_options"
COMPLETE = "cvi_tune_complete"
PLANNED = "cvi_tune_planned_trials"
VERDICT = "cvi_tune_verdict"
LIMITS = "cvi_tune_limits"
HINTS = "cvi_tune_hints"
ANSWERS = "cvi_tune_answers"
PREDECESSOR = "cvi_tune_predecessor"
SOURCE = "cvi_tune_source"

# Attributes of a trial
OUTCOME = "cvi_tune_outcome"
CLAIM = "cvi_tune_claim"
HEARTBEAT = "cvi_tune_heartbeat"

# Partitions that no algorithm of the search made. These compete with the others:
STEERED = "steered"
EARLIER = "earlier"
SPOTS = "spots"
ISLANDS = "islands"
LAYERS = "layers"
WHOLE = "whole"
# and these stand beside them, as levels of a choice and as the user's edits.
FINER = "finer"
COARSER = "coarser"
CLUMPS = "clumps"
SPLIT = "split"
MERGED = "merged"
ADDED = STEERED, EARLIER, SPOTS, ISLANDS, LAYERS, WHOLE, FINER, COARSER, CLUMPS, SPLIT, MERGED

# Our constraints. The last keeps levels, edits and other views off the front that Optuna works out.
BY_HINTS = "hints"
BY_SIZE = "max_cluster_size"
ASIDE = "aside"

# MySQL's text holds 65,535 bytes, and storing a part as JSON may double it.
_PART_LENGTH = 32_000


def pack(numbers: Array) -> str:
    """Write integers as text: their type, a colon, then their bytes through zlib and base64."""
    kind = np.min_scalar_type(-int(numbers.max()) - 2).str[1:]
    body = base64.b64encode(zlib.compress(numbers.astype(f"<{kind}").data, level=1))
    return f"{kind}:{body.decode()}"


def unpack(text: str) -> Array:
    kind, _, body = text.partition(":")
    if kind not in ("i1", "i2", "i4", "i8"):
        raise ValueError("The stored labels are damaged. Run the search again in a new study.")
    return np.frombuffer(zlib.decompress(base64.b64decode(body)), f"<{kind}").astype(np.int64)


def digest_of(labels: Array) -> str:
    return hashlib.sha256(labels.astype("<i4").tobytes()).hexdigest()[:12]


def as_json(value: Any) -> Any:
    """A value as a storage gives it back: in Python's own numbers, lists, dicts and strings."""

    def plain(other: Any) -> Any:
        if isinstance(other, np.generic | np.ndarray):
            return other.tolist()
        return list(other) if isinstance(other, Collection) else str(other)

    return json.loads(json.dumps(value, default=plain))


def store(owner: Study | BaseTrial, key: str, value: dict[str, Any]) -> None:
    """Set a user attribute. A long one goes in parts, named by content so that none is torn."""
    value = as_json(value)
    text = json.dumps(value)
    if len(text) > 2 * _PART_LENGTH:
        stem = f"{key}_{hashlib.sha256(text.encode()).hexdigest()[:8]}"
        value = {"format_version": FORMAT_VERSION, "parts": []}
        for start in range(0, len(text), _PART_LENGTH):
            owner.set_user_attr(f"{stem}_{start}", text[start : start + _PART_LENGTH])
            value["parts"].append(f"{stem}_{start}")
    owner.set_user_attr(key, value)


def store_changes(study: Study, values: Mapping[str, dict[str, Any]]) -> None:
    """Set those of some user attributes that a study does not already hold."""
    attributes = study.user_attrs
    for key, value in values.items():
        if json.dumps(stored(attributes, key)) != json.dumps(as_json(value)):
            store(study, key, value)


def stored(attributes: Mapping[str, Any], key: str) -> dict[str, Any]:
    """A dict as it was given to :func:`store`, or an empty one."""
    value: dict[str, Any] = attributes.get(key) or {}
    if "parts" in value:
        value = json.loads("".join(attributes[name] for name in value["parts"]))
    return value
