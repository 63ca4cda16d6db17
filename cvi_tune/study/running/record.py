"""What a study says it is about, so that new trials stay comparable with the stored ones."""

import json
from typing import Any

from optuna import Study

from ..._compat.releases import version_keys
from ...clusterers.pool import Pool
from ...objectives import Array, Geometry, metric_name
from ...output.messages import option
from ...points.dataset import Dataset
from ..format import FORMAT_VERSION, RECORD, pack, read_record, store, unpack

Record = dict[str, Any]
_MUST_MATCH = ("data", "geometry", "metric", "scale", "max_rows", "recipe")


def record_of(dataset: Dataset, geometry: Geometry, pool: Pool) -> Record:
    options, recipe, sample = dataset.options, dataset.recipe, dataset.row_map.sample
    roles = "".join(column.mark for column in recipe.used)
    return {
        "format_version": FORMAT_VERSION,
        "data": {
            "rows": dataset.row_map.n_rows,
            "columns": recipe.width,
            "fingerprint": dataset.fingerprint,
        },
        "geometry": geometry.settings(),
        "metric": metric_name(options.metric),
        "scale": options.scale,
        "recipe": {"version": options.version.number, "roles": roles} if roles else None,
        **version_keys(options.version),
        "max_rows": dataset.max_rows,
        "sample": None if sample is None else pack(sample),
        "algorithms": {name: algorithm.describe() for name, algorithm in pool.items()},
    }


def stored_samples(record: Record) -> dict[str, Array | None]:
    """A study's sample, by its table's fingerprint. Another machine might draw another."""
    if not record:
        return {}
    return {record["data"]["fingerprint"]: record["sample"] and unpack(record["sample"])}


def check_record(study_name: str, theirs: Record, ours: Record) -> None:
    """Refuse a stored study that is about something other than this search."""
    differences = [
        f"the {key} (stored: {json.dumps(theirs.get(key))}; now: {json.dumps(ours[key])})"
        for key in _MUST_MATCH
        if theirs.get(key) != ours[key]
    ] + [
        f"the algorithm {name!r} (stored: {theirs['algorithms'][name]}; now: {description})"
        for name, description in ours["algorithms"].items()
        if theirs["algorithms"].get(name, description) != description
    ]
    if differences:
        raise ValueError(
            f"Study {study_name!r} differs from this search in {' and in '.join(differences)}. "
            f"Match the stored study, or use a new {option('study_name')}."
        )


def write_record(study: Study, ours: Record) -> None:
    """Store what a search is about. A study that has a record only gains the new algorithms."""
    if theirs := read_record(study):
        ours = theirs | {"algorithms": theirs["algorithms"] | ours["algorithms"]}
    if ours != theirs:
        store(study, RECORD, ours)
