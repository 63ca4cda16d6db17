"""What a study is about, so that new trials stay comparable with the stored ones."""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..clusterers.pool import Pool
from ..objectives import Array, Geometry, Space, metric_name
from ..output.messages import option, warn
from ..output.text import listed
from ..points.dataset import AnyDataset, Dataset
from .format import FORMAT_VERSION, RECIPE_VERSION, as_json, pack
from .record import Record

Subject = dict[str, Any]
_MUST_MATCH = "geometry", "metric", "scale", "max_rows", "recipe", "column_weights"
# By which stored labels must fit today's points better than shuffled ones
_STANDARD_ERRORS = 4


def subject_of(dataset: Dataset, geometry: Geometry, pool: Pool) -> Subject:
    """Describe the rows, the geometry and the algorithms of a search, as its study stores them."""
    options = dataset.options
    sample = dataset.row_map.sample
    weights = (options.get("column_weights") or {}).items()
    subject = {
        "format_version": FORMAT_VERSION,
        "recipe_version": RECIPE_VERSION,
        "data": {
            "rows": dataset.row_map.n_rows,
            "columns": dataset.cells.shape[1],
            "fingerprint": dataset.fingerprint,
        },
        "geometry": geometry.settings(),
        "metric": metric_name(options["metric"]),
        "scale": options["scale"],
        "column_weights": sorted([str(name), float(weight)] for name, weight in weights) or None,
        "max_rows": dataset.max_rows,
        "sample": None if sample is None else pack(sample),
        "algorithms": {name: algorithm.describe() for name, algorithm in pool.items()},
        "unordered_fingerprint": dataset.unordered_fingerprint,  # which only explains a refusal
        **dataset.columns_to_store(),
    }
    return dict(as_json(subject))


def options_to_store(dataset: Dataset) -> dict[str, Any]:
    """What it takes to prepare the rows again. Dicts go as pairs, as a name need not be text."""
    options: dict[str, Any] = {"is_weighted": dataset.weights is not None}
    for name, value in dataset.options.items():
        if name not in ("metric", "scale"):
            options[name] = {"pairs": [*value.items()]} if isinstance(value, Mapping) else value
    return options


def stored_options(record: Record) -> dict[str, Any]:
    """Read back :func:`options_to_store`. Releases up to 1.0 stored none."""
    options = dict(record.options)
    for key, value in options.items():
        if isinstance(value, dict):
            options[key] = {tuple(n) if isinstance(n, list) else n: v for n, v in value["pairs"]}
    return options


def on_stored_rows(record: Record, dataset: AnyDataset) -> tuple[Record, AnyDataset]:
    """Make a dataset search the rows that a study did, if it has as many."""
    if not record.subject:
        return record, dataset
    if record.subject["began_earlier"]:
        from ..tables.former import as_first_scored

        record, dataset = as_first_scored(record, dataset)
    if record.subject["format_version"] == 1 and record.subject["recipe"] is None:
        record = _among_all_rows(record, dataset)
    if record.subject["data"]["rows"] == dataset.row_map.n_rows:
        dataset = dataset.with_sample(record.sample)
    return record, dataset


def _among_all_rows(record: Record, dataset: Dataset) -> Record:
    """Take the complete rows, which alone the command of format 1 searched, as a sample."""
    subject = record.subject
    scale = dataset.options["scale"]
    if scale == "auto" or (
        scale == "none" and not subject["scale"]
    ):  # it stored what those came to
        subject = subject | {"scale": scale}
    rows = dataset.complete_rows()
    if not subject["data"]["rows"] == len(rows) < dataset.row_map.n_rows:
        return replace(record, subject=subject)
    sample = rows if record.sample is None else rows[record.sample]
    data = subject["data"] | {"rows": dataset.row_map.n_rows}
    entries = [replace(entry, sample="complete rows") for entry in record.entries]
    return replace(
        record,
        subject=subject | {"data": data, "sample": pack(sample)},
        entries=entries,
        scored=[entry for entry in entries if entry.scores],
    )


def check_subject(record: Record, ours: Subject, dataset: Dataset, cure: str | None = None) -> None:
    """Refuse a stored study that is about something other than this search."""
    theirs = record.subject
    if not theirs:
        return
    is_same_data = theirs["data"] == ours["data"]
    if theirs["recipe_version"] != RECIPE_VERSION:
        # Another recipe may have read other numbers from the same cells.
        is_same_data = is_same_data or _is_read_otherwise(record, dataset)
        theirs = theirs | {"recipe": ours["recipe"]}
    if theirs["geometry"]["name"] == ours["geometry"]["name"] == "valley":
        theirs = theirs | {"geometry": ours["geometry"]}

    found = [] if is_same_data else [f"the data ({_how_data_differ(theirs, ours)})"]
    for key in _MUST_MATCH:
        follows_from_data = key in ("max_rows", "recipe") and not is_same_data
        if theirs.get(key) != ours[key] and not follows_from_data:
            values = f"stored: {json.dumps(theirs.get(key))}; now: {json.dumps(ours[key])}"
            found.append(f"the {key} ({values})")
    for name, now in ours["algorithms"].items():
        then = theirs["algorithms"].get(name, now)
        if then != now:
            found.append(f"the algorithm {name!r} (stored: {then}; now: {now})")
    if found:
        cure = cure or f"Match the stored study, or use a new {option('study_name')}."
        raise ValueError(
            f"Study {record.name!r} differs from this search in {' and in '.join(found)}. {cure}"
        )


def _is_read_otherwise(record: Record, dataset: Dataset) -> bool:
    """Whether a study whose fingerprint differs is of these rows all the same."""
    labelled = [entry for entry in record.scored if entry.labels]
    has_rows = record.subject["data"]["rows"] == dataset.row_map.n_rows
    if not (labelled and has_rows and dataset.has_cells_of(record.subject)):
        return False
    if "cells" in record.subject:
        return True
    best = min(labelled, key=lambda entry: entry.t)
    if not beats_chance(record.labels(best.number), dataset.points.space):
        return False
    warn(
        f"Study {record.name!r} is of a release that read this table in another way. Its "
        "partitions fit these rows, which are taken to be the same. If they or the roles have "
        f"changed, use a new {option('study_name')}."
    )
    return True


def beats_chance(labels: Array, space: Space) -> bool:
    """Whether neighbouring points share their label clearly more often than if it were shuffled."""
    labels = space.to_points(labels)
    _, neighbours = space.cloud.neighbours
    shares = np.bincount(labels + 1) / len(labels)
    by_chance = shares @ shares
    error = np.sqrt(by_chance * (1 - by_chance) / len(labels))
    return bool(np.mean(labels[neighbours[:, 0]] == labels) > by_chance + _STANDARD_ERRORS * error)


def _how_data_differ(theirs: Subject, ours: Subject) -> str:
    found = []
    for name in ("rows", "columns"):
        if theirs["data"][name] != ours["data"][name]:
            found.append(f"{name}: {theirs['data'][name]:,} stored, {ours['data'][name]:,} now")
    old = theirs.get("names")
    new = ours["names"]
    if old and new and old != new:
        gone = [name for name in old if name not in new]
        added = [name for name in new if name not in old]
        if gone:
            found.append(f"no longer used: {listed(gone)}")
        if added:
            found.append(f"new: {listed(added)}")
        if not (gone or added):
            found.append("the columns are in another order")
    if found:
        return "; ".join(found)
    if "unordered_fingerprint" not in theirs:
        return "other values, or another order of the rows"
    is_shuffled = theirs["unordered_fingerprint"] == ours["unordered_fingerprint"]
    return "the same rows in another order" if is_shuffled else "other values, weights or roles"
