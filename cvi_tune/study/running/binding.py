"""Tying a problem to a study, so that its trials stay comparable with the stored ones."""

from dataclasses import replace
from typing import Any

import numpy as np
from optuna import Study

from ...objectives import ValleyGeometry, metric_name
from ...points.dataset import Dataset
from ..format import pack, read_record, unpack, write_record
from .creation import prepare_study
from .problem import Problem


def bind(problem: Problem, dataset: Dataset, study: Study) -> tuple[Problem, Dataset]:
    """Both with the study's formulas, order and sample. A study of something else is refused."""
    prepare_study(study)
    if record := read_record(study):
        dataset = dataset.in_order(record.get("canonical", False))
    theirs = record.get("geometry", {})
    if isinstance(problem.geometry, ValleyGeometry) and theirs.get("name") == "valley":
        geometry = ValleyGeometry(theirs.get("version", 1))
        problem = problem if geometry == problem.geometry else replace(problem, geometry=geometry)
    # Another machine or version may have drawn another sample.
    sample, ours = write_record(study, _description(problem, dataset))["sample"], dataset.points
    if sample and ours.sample is not None and not np.array_equal(unpack(sample), ours.sample):
        dataset.search_on(unpack(sample))
    return problem.on_points(dataset.points), dataset


def _description(problem: Problem, dataset: Dataset) -> dict[str, Any]:
    return {
        "data": {
            "rows": dataset.n_rows,
            "columns": dataset.cells.shape[1],
            "fingerprint": dataset.fingerprint,
        },
        "geometry": problem.geometry.settings(),
        "metric": metric_name(dataset.metric),
        "scale": dataset.scale,
        "recipe": dataset.recipe.settings(dataset.is_canonical),
        "canonical": dataset.is_canonical,
        "max_rows": dataset.max_rows,
        "sample": None if dataset.points.sample is None else pack(dataset.points.sample),
        "algorithms": {name: algorithm.describe() for name, algorithm in problem.pool.items()},
    }
