"""Reading the studies and models of earlier releases: their recipe, formulas and formats."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..objectives import Array, Geometry, ValleyGeometry
from ..recipe.version import LATEST, RecipeVersion
from .recipe import VERSION_1, VERSION_2

_ROUNDING = 1e-6
RECIPE_VERSIONS = {version.number: version for version in (LATEST, VERSION_2, VERSION_1)}
Fields = dict[str, Any]


def as_released(record: Mapping[str, Any], geometry: Geometry) -> tuple[RecipeVersion, Geometry]:
    """The recipe and the geometry that a stored study began with, or else those of a new one."""
    theirs = record.get("geometry", {})
    if isinstance(geometry, ValleyGeometry) and theirs.get("name") == geometry.name:
        geometry = ValleyGeometry(theirs.get("version", 1))
    if record:
        unstated = (VERSION_2 if record.get("canonical") else VERSION_1).number
        number = record.get("recipe_version") or (record.get("recipe") or {}).get("version")
        return RECIPE_VERSIONS.get(number or unstated, LATEST), geometry
    valley = geometry.version if isinstance(geometry, ValleyGeometry) else LATEST.valley_version
    released_with = (own for own in RECIPE_VERSIONS.values() if own.valley_version == valley)
    return next(released_with, VERSION_1), geometry


def version_keys(version: RecipeVersion) -> dict[str, Any]:
    """What a record must hold for :func:`as_released` to give this version again."""
    return {"recipe_version": version.number}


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


def from_model_format_1(kind: str, fields: Fields) -> tuple[str, Fields]:
    """Migrate one object's class and fields to format 2."""
    if kind == "Model":
        fields["vote"] = fields.pop("jury")
    if kind == "Column" and fields["role"] != "place":
        del fields["partner"], fields["is_latitude"]
    return "Vote" if kind == "Jury" else kind, fields


def cuts_at_quartiles(quantiles: Array) -> Array:
    """Cuts just below and above the five figures that a model of release 1.0 has of each cell."""
    margin = _ROUNDING * np.abs(quantiles).max(axis=0, initial=1e-300)
    return np.sort(np.nan_to_num([*(quantiles - margin), *(quantiles + margin)], nan=np.inf).T)


def counts_within_quartiles(quantiles: Any, positions: Array, cuts: Array, now: Array) -> Array:
    """The shares in the bins that are closest to those of the new rows, and fit the quartiles."""
    if quantiles is None:
        return now
    n_below = (quantiles[:, positions].T[:, None] < cuts[..., None]).sum(axis=2)
    seen = np.cumsum(now[:, :-2], axis=1) / np.maximum(now[:, :-1].sum(axis=1, keepdims=True), 1)
    running = np.clip(seen, np.maximum(n_below - 1, 0) / 4, np.minimum(n_below, 4) / 4)
    return np.pad(np.diff(running, prepend=0, append=1), ((0, 0), (0, 1)))


def shortlist_of_three(valley_version: int, t: Array, k: Array, algorithms: Array) -> list[Array]:
    """The orders in which versions 1 to 3 filled the shortlist's second place, and its third."""
    by_grain, by_mixture = (
        t * k.astype(float) ** p for p in (2, 1 if valley_version < 3 else -0.5)
    )
    mixtures = np.flatnonzero(algorithms == "gmm")
    mixtures = mixtures[np.argsort(by_mixture[mixtures], kind="stable")]
    return [np.argsort(by_grain, kind="stable"), np.append(mixtures, np.arange(len(t)))]
