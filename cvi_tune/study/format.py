"""The stored format of a study. Everything is plain JSON in Optuna's user attributes.

Released studies must open in every later release: add keys freely, but change the meaning of one
only with a new FORMAT_VERSION and a migration. Version 2 differs from 1 in that long values are
stored in parts, so one reader serves both.
"""

import base64
import hashlib
import json
import zlib
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from optuna import Study
from optuna.trial import BaseTrial, FrozenTrial

from ..objectives import Array
from ..points.rows import Labels, Rows
from ..points.views import OWN
from .hints import Hints

FORMAT_VERSION = 2
RECORD = "cvi_tune"
COMPLETE = "cvi_tune_complete"
PLANNED = "cvi_tune_planned_trials"
VERDICT = "cvi_tune_verdict"
LIMITS = "cvi_tune_limits"
HINTS = "cvi_tune_hints"
OPTIONS = "cvi_tune_options"
ANSWERS = "cvi_tune_answers"
# Partitions that no algorithm of the search made. These compete with the others:
STEERED, EARLIER, SPOTS = "steered", "earlier", "spots"
# and these stand beside them, as levels of a choice and as the user's edits.
LEVELS = FINER, COARSER, CLUMPS = "finer", "coarser", "clumps"
EDITS = SPLIT, MERGED = "split", "merged"
ADDED = (STEERED, EARLIER, SPOTS, *LEVELS, *EDITS)
VIEW, PARENT, DIGEST, EDITED = "view", "parent", "digest", "edited"
# The last keeps levels, edits and other views off the front that Optuna works out.
OUR_CONSTRAINTS = BY_HINTS, BY_SIZE, ASIDE = "hints", "max_cluster_size", "aside"
CLAIM = "claim"
OUTLIERS = "stray_rows"
DISSOLVED = "largest_dissolved"
LARGEST = "largest_cluster"
BREAKAGE = "breakage"
METRIC_NAMES = ["compactness", "separability"]

# MySQL's text holds 65,535 bytes, and storing a part as JSON may double it.
_PART_LENGTH = 32_000


@dataclass(frozen=True)
class Verdict:
    """The verdict on the data, and the constraints that it puts on the choice.

    In a continuum no cluster may be under ``least_segment`` rows. Weak evidence asks for
    ``few_clusters``. Spots on a background ask for a share of at least ``least_noise`` as noise.
    """

    name: str | None = None
    provisional: bool = False
    least_segment: float | None = None
    few_clusters: bool = False
    least_noise: float | None = None

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> "Verdict":
        others = {key: value for key, value in stored.items() if key in cls.__dataclass_fields__}
        return cls(stored.get("verdict"), **others)

    def as_stored(self) -> dict[str, Any]:
        return {"verdict": self.name} | {k: v for k, v in vars(self).items() if v and k != "name"}

    @property
    def is_final(self) -> bool:
        return self.name is not None and not self.provisional


def pack(numbers: Array) -> str:
    """Write integers as text: their type, a colon, then their bytes through zlib and base64."""
    top = int(numbers.max())
    kind = next(f"<i{size}" for size in (1, 2, 4, 8) if top < 2 ** (8 * size - 1))
    return f"{kind[1:]}:{base64.b64encode(zlib.compress(numbers.astype(kind).data, 1)).decode()}"


def unpack(text: str) -> Array:
    kind, _, body = text.partition(":")
    if kind not in ("i1", "i2", "i4", "i8"):
        raise ValueError("The stored labels are damaged. Run the search again in a new study.")
    return np.frombuffer(zlib.decompress(base64.b64decode(body)), f"<{kind}").astype(np.int64)


def as_json(value: Any) -> Any:
    """A value as a storage gives it back: in Python's own numbers, lists, dicts and strings."""

    def plain(other: Any) -> Any:
        if isinstance(other, np.generic | np.ndarray):
            return other.tolist()
        return list(other) if isinstance(other, Collection) else str(other)

    return json.loads(json.dumps(value, default=plain))


def store(owner: Study | BaseTrial, key: str, value: Any) -> None:
    """Set a user attribute. A long dict goes in parts, named by content so that none is torn."""
    value = as_json(value)
    if isinstance(value, dict) and len(text := json.dumps(value)) > 2 * _PART_LENGTH:
        stem = f"{key}_{hashlib.sha256(text.encode()).hexdigest()[:8]}"
        parts = {
            f"{stem}_{i}": text[i : i + _PART_LENGTH] for i in range(0, len(text), _PART_LENGTH)
        }
        for name, part in parts.items():
            owner.set_user_attr(name, part)
        value = {"format_version": FORMAT_VERSION, "parts": list(parts)}
    owner.set_user_attr(key, value)


def store_if_changed(study: Study, key: str, value: dict[str, Any]) -> None:
    if json.dumps(stored(study.user_attrs, key)) != json.dumps(as_json(value)):
        store(study, key, value)


def stored(attributes: Mapping[str, Any], key: str) -> dict[str, Any]:
    """A dict as it was given to :func:`store`, or an empty one."""
    value: dict[str, Any] = attributes.get(key) or {}
    if "parts" in value:
        value = json.loads("".join(attributes[name] for name in value["parts"]))
    return value


def stored_labels(attributes: Mapping[str, Any]) -> Labels:
    """The labels that the trial with these user attributes scored."""
    partition = stored(attributes, "partition")
    return Labels(unpack(partition["labels"]), Rows.SEARCHED if partition["sample"] else Rows.TABLE)


def count_broken(hints: Hints, attributes: Mapping[str, Any]) -> int:
    """Count the hints that a trial's partition breaks."""
    codes, of = stored_labels(attributes)
    return int(hints.broken(codes[hints.rows if of is Rows.TABLE else hints.places]).sum())


def algorithm_of(trial: BaseTrial) -> str:
    return str(trial.user_attrs.get("algorithm", "unknown"))


def view_of(attributes: Mapping[str, Any]) -> str:
    return str(attributes.get(VIEW, OWN))


def is_level(attributes: Mapping[str, Any]) -> bool:
    """Whether a trial is a level or an edit. Each names the trial that it is made of, if any."""
    return PARENT in attributes


def digest_of(labels: Array) -> str:
    return hashlib.sha256(labels.astype("<i4").tobytes()).hexdigest()[:12]


def claimed_key(trial: BaseTrial) -> str | None:
    return trial.user_attrs.get(CLAIM, {}).get("setting")


def own_constraints(trial: FrozenTrial) -> list[float]:
    """The values of the user's own constraints. Ours may have changed since the trial ran."""
    return [value for name, value in trial.constraints.items() if name not in OUR_CONSTRAINTS]


def violation_of(trial: FrozenTrial) -> float:
    return float(sum(0 if value <= 0 else value for value in own_constraints(trial)))


def has_broken(attributes: Mapping[str, Any]) -> bool:
    """Whether a trial failed for a cause other than its settings, and so deserves another."""
    return BREAKAGE in attributes or broke_unmarked(attributes)


def read_record(study: Study) -> dict[str, Any]:
    """What the study says about itself, or an empty dict if no Objective has used it."""
    attributes = study.user_attrs
    if (version := attributes.get(RECORD, {}).get("format_version", 1)) > FORMAT_VERSION:
        raise ValueError(
            f"Study {study.study_name!r} has format version {version}, and this cvi-tune reads up "
            f"to {FORMAT_VERSION}. Upgrade cvi-tune to open it."
        )
    return stored(attributes, RECORD)


def broke_unmarked(attributes: Mapping[str, Any]) -> bool:
    """Whether a trial broke under a release up to 1.0, which said so only in its reason."""
    return str(attributes.get("reason", "")).startswith("The clusterer failed with")


def verdict_of_format_1(trials: Iterable[Any]) -> str | None:
    """Read a study's verdict from its trials' notes. One that no Objective scored has none."""
    notes = [trial.user_attrs["structure"] for trial in trials if "structure" in trial.user_attrs]
    if not notes:
        return None
    evidence = max((note["merit"], note["evidence"]) for note in notes)[1]
    return "continuum" if evidence < 1 else "overlapping" if evidence < 2 else "separate"
