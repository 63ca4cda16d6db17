"""What a study says it is about, so that new trials stay comparable with the stored ones."""

import json
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from optuna import Study

from ..._compat.recipe import VERSION_1
from ...clusterers.pool import Pool
from ...hints.hints import Hints
from ...objectives import Geometry, ValleyGeometry, metric_name
from ...points.dataset import Dataset
from ...recipe.version import LATEST, RecipeVersion
from ..format import HINTS, LIMITS, pack, read_record, store, stored, unpack, write_record
from ..planning.limits import Limits
from .creation import prepare_study


def recipe_version(geometry: Geometry, record: dict[str, Any]) -> RecipeVersion:
    """The one that a study began with, or else the one that goes with the geometry."""
    return LATEST if (record.get("canonical") if record else geometry.is_canonical) else VERSION_1


def register(
    study: Study, dataset: Dataset, geometry: Geometry, pool: Pool
) -> tuple[Dataset, Geometry]:
    """Both with the study's own sample and formulas. A study of something else is refused."""
    prepare_study(study)
    theirs = read_record(study).get("geometry", {})
    if isinstance(geometry, ValleyGeometry) and theirs.get("name") == "valley":
        geometry = ValleyGeometry(theirs.get("version", 1))
    sample = write_record(study, _description(dataset, geometry, pool))["sample"]
    # Another machine or version may have drawn another sample.
    if sample and dataset.sample is not None and not np.array_equal(unpack(sample), dataset.sample):
        dataset = replace(dataset, sample=unpack(sample), counted=None)
    return dataset, geometry


def store_question(study: Study, limits: Limits, hints: Hints) -> None:
    """So that the study alone gives the choice."""
    attributes = study.user_attrs
    for key, value in ((LIMITS, asdict(limits)), (HINTS, hints.as_stored() if hints else {})):
        if json.dumps(stored(attributes, key)) != json.dumps(value):
            store(study, key, value)


def _description(dataset: Dataset, geometry: Geometry, pool: Pool) -> dict[str, Any]:
    options, recipe = dataset.options, dataset.recipe
    roles = "".join(column.mark for column in recipe.used)
    return {
        "data": {
            "rows": dataset.n_rows,
            "columns": recipe.width,
            "fingerprint": dataset.fingerprint,
        },
        "geometry": geometry.settings(),
        "metric": metric_name(options.metric),
        "scale": options.scale,
        "recipe": {"version": options.version.number, "roles": roles} if roles else None,
        "canonical": options.version.number > VERSION_1.number,
        "max_rows": dataset.max_rows,
        "sample": None if dataset.sample is None else pack(dataset.sample),
        "algorithms": {name: algorithm.describe() for name, algorithm in pool.items()},
    }
