"""The stored format of a study. Everything is plain JSON in Optuna's user attributes.

Released studies must open in every later release: add keys freely, but change the meaning of one
only with a new FORMAT_VERSION and a migration.
"""

import base64
import json
import zlib
from typing import Any

import numpy as np
from optuna import Study
from optuna.trial import FrozenTrial

from ..objectives import Array

FORMAT_VERSION = 1
RECORD = "cvi_tune"
COMPLETE = "cvi_tune_complete"
PLANNED = "cvi_tune_planned_trials"
STRAYS = "stray_rows"
DISSOLVED = "largest_dissolved"
METRIC_NAMES = ["compactness", "separability"]

_MUST_MATCH = ("data", "geometry", "metric", "scale", "max_rows", "recipe")


def pack(numbers: Array) -> str:
    """Integers as text: their type, a colon, then their bytes through zlib and base64."""
    kind = next(k for k in ("<i1", "<i2", "<i4", "<i8") if numbers.max() <= np.iinfo(k).max)
    return f"{kind[1:]}:{base64.b64encode(zlib.compress(numbers.astype(kind).data, 1)).decode()}"


def unpack(text: str) -> Array:
    kind, _, body = text.partition(":")
    if kind not in ("i1", "i2", "i4", "i8"):
        raise ValueError("The stored labels are damaged. Run the search again in a new study.")
    return np.frombuffer(zlib.decompress(base64.b64decode(body)), f"<{kind}").astype(np.int64)


def stored_labels(trial: FrozenTrial) -> Array:
    """The labels that a trial scored: of all rows, or of the sample that was searched."""
    return unpack(trial.user_attrs["partition"]["labels"])


def read_record(study: Study) -> dict[str, Any]:
    """What the study says about itself, or an empty dict if no Objective has used it."""
    record: dict[str, Any] = study.user_attrs.get(RECORD, {})
    if record.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
        raise ValueError(
            f"Study {study.study_name!r} has format version {record['format_version']}, and this "
            f"cvi-tune reads up to {FORMAT_VERSION}. Upgrade cvi-tune to open it."
        )
    return record


def write_record(study: Study, ours: dict[str, Any]) -> dict[str, Any]:
    """Store what a search is about, refusing a study that is about something else."""
    stored = read_record(study)
    record = {"format_version": FORMAT_VERSION, **ours}
    if stored:
        differences = [
            f"the {key} (stored: {json.dumps(stored.get(key))}; now: {json.dumps(ours[key])})"
            for key in _MUST_MATCH
            if stored.get(key) != ours[key]
        ] + [
            f"the algorithm {name!r} (stored: {stored['algorithms'][name]}; now: {description})"
            for name, description in ours["algorithms"].items()
            if stored["algorithms"].get(name, description) != description
        ]
        if differences:
            raise ValueError(
                f"Study {study.study_name!r} differs from this search in "
                f"{' and in '.join(differences)}. Match the stored study, or use a new study_name."
            )
        record = stored | {"algorithms": stored["algorithms"] | ours["algorithms"]}
    if record != stored:
        study.set_user_attr(RECORD, record)
    return record


def algorithm_of(trial: FrozenTrial) -> str:
    return str(trial.user_attrs.get("algorithm", "unknown"))
