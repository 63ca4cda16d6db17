"""Which release's recipe and formulas a study runs with, and what earlier ones left unsaid."""

from collections.abc import Mapping
from typing import Any

from ..objectives import Geometry, ValleyGeometry
from ..recipe.version import LATEST, RecipeVersion
from .recipe import VERSION_1

RECIPE_VERSIONS = (LATEST, VERSION_1)


def as_released(record: Mapping[str, Any], geometry: Geometry) -> tuple[RecipeVersion, Geometry]:
    """The recipe and the geometry that a stored study began with, or else those of a new one."""
    theirs = record.get("geometry", {})
    if isinstance(geometry, ValleyGeometry) and theirs.get("name") == geometry.name:
        geometry = ValleyGeometry(theirs.get("version", 1))
    is_canonical = record.get("canonical") if record else geometry.is_canonical
    return LATEST if is_canonical else VERSION_1, geometry


def version_keys(version: RecipeVersion) -> dict[str, Any]:
    """What a record must hold for :func:`as_released` to give this version again."""
    return {"canonical": version.number > VERSION_1.number}


def broke_unmarked(attributes: Mapping[str, Any]) -> bool:
    """Whether a trial broke under a release up to 1.0, which said so only in its reason."""
    return str(attributes.get("reason", "")).startswith("The clusterer failed with")
