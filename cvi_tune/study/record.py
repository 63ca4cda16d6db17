"""What a study says it is about, so that new trials stay comparable with the stored ones."""

import json
from collections.abc import Mapping
from typing import Any

from optuna import Study

from ..clusterers.pool import Pool
from ..objectives import Array, Geometry, metric_name
from ..output.text import listed
from ..tables.dataset import TableDataset
from ..tables.recipe.options import TableOptions
from .format import (
    FORMAT_VERSION,
    OPTIONS,
    RECORD,
    as_json,
    pack,
    read_record,
    store,
    stored,
    unpack,
)

Record = dict[str, Any]
_MUST_MATCH = ("geometry", "metric", "scale", "max_rows", "recipe", "column_weights")
_TABLE_OPTIONS = (
    "max_rows",
    "columns",
    "missing",
    "by",
    "missing_values",
    "text_model",
    "centre_rows",
    "column_weights",
)
_MOST_NAMES = 500


def record_of(dataset: TableDataset, geometry: Geometry, pool: Pool) -> Record:
    options, recipe, sample = dataset.options, dataset.recipe, dataset.row_map.sample
    roles = "".join(
        c.role[0] if c.keeps_columns and c.width == 1 else f"({c.role})" for c in recipe.used
    )
    weights = options.column_weights or {}
    record = {
        "format_version": FORMAT_VERSION,
        "data": {
            "rows": dataset.row_map.n_rows,
            "columns": recipe.width,
            "fingerprint": dataset.fingerprint,
        },
        "geometry": geometry.settings(),
        "metric": metric_name(options.metric),
        "scale": options.scale,
        "recipe": {"version": 3, "roles": roles} if roles else None,
        "column_weights": sorted([str(n), float(w)] for n, w in weights.items()) or None,
        "recipe_version": 3,
        "max_rows": dataset.max_rows,
        "sample": None if sample is None else pack(sample),
        "algorithms": {name: algorithm.describe() for name, algorithm in pool.items()},
        # These two only explain why other data are refused.
        "unordered_fingerprint": dataset.unordered_fingerprint,
        "names": recipe.names if recipe.names and len(recipe.names) <= _MOST_NAMES else None,
    }
    return dict(as_json(record))


def options_to_store(options: TableOptions, seed: int) -> Record:
    """What it takes to prepare the table again. Dicts go as pairs, as a name need not be text."""
    found = {name: getattr(options, name) for name in _TABLE_OPTIONS}
    roles = (options.roles or {}).items()
    found["roles"] = {name: getattr(role, "role", role) for name, role in roles} or None
    pairs = {name: {"pairs": [*v.items()]} for name, v in found.items() if isinstance(v, Mapping)}
    return found | pairs | {"random_state": seed, "is_weighted": options.sample_weight is not None}


def stored_options(study: Study) -> Record:
    """Read back :func:`options_to_store`. Releases up to 1.0 stored none."""

    def name_of(name: Any) -> Any:
        return tuple(name) if isinstance(name, list) else name

    return {
        key: {name_of(name): v for name, v in value["pairs"]} if isinstance(value, dict) else value
        for key, value in stored(study.user_attrs, OPTIONS).items()
    }


def stored_samples(record: Record) -> dict[str, Array | None]:
    """A study's sample, by its table's fingerprint. Another machine might draw another."""
    if not record:
        return {}
    return {record["data"]["fingerprint"]: record["sample"] and unpack(record["sample"])}


def differences(theirs: Record, ours: Record) -> list[str]:
    """Say in what a stored study is about something other than this search."""
    data = (
        [f"the data ({_how_data_differ(theirs, ours)})"] if theirs["data"] != ours["data"] else []
    )
    options = [
        f"the {key} (stored: {json.dumps(theirs.get(key))}; now: {json.dumps(ours[key])})"
        for key in _MUST_MATCH
        # Whether there is a sample, and the columns' roles, follow from the data.
        if theirs.get(key) != ours[key] and not (data and key in ("max_rows", "recipe"))
    ]
    algorithms = [
        f"the algorithm {name!r} (stored: {theirs['algorithms'][name]}; now: {description})"
        for name, description in ours["algorithms"].items()
        if theirs["algorithms"].get(name, description) != description
    ]
    return data + options + algorithms


def _how_data_differ(theirs: Record, ours: Record) -> str:
    then, now = theirs["data"], ours["data"]
    found = [
        f"{name}: {then[name]:,} stored, {now[name]:,} now"
        for name in ("rows", "columns")
        if then[name] != now[name]
    ]
    old, new = theirs.get("names"), ours["names"]
    if old and new and old != new:
        changes = {
            "no longer used": [n for n in old if n not in new],
            "new": [n for n in new if n not in old],
        }
        found += [f"{how}: {listed(names)}" for how, names in changes.items() if names] or [
            "the columns are in another order"
        ]
    if found:
        return "; ".join(found)
    if "unordered_fingerprint" not in theirs:
        return "other values, or another order of the rows"
    is_shuffled = theirs["unordered_fingerprint"] == ours["unordered_fingerprint"]
    return "the same rows in another order" if is_shuffled else "other values, weights or roles"


def write_record(study: Study, ours: Record) -> None:
    """Store what a search is about. A study that has a record only gains the new algorithms."""
    if theirs := read_record(study):
        ours = theirs | {"algorithms": theirs["algorithms"] | ours["algorithms"]}
    if ours != theirs:
        store(study, RECORD, ours)
