"""Candidates that are measured once, so that other constants can choose among them cheaply."""

import contextlib
import warnings
from typing import NamedTuple

import numpy as np
from cvi_tune.objectives.valley.classes import Classes
from cvi_tune.objectives.valley.constants import Version4
from cvi_tune.objectives.valley.formulas import Clusters, Formulas4, Objectives, objectives
from cvi_tune.objectives.valley.geometry import ValleyScorer

from cvi_tune import Objective
from cvi_tune.objectives import DegeneratePartitionError, t_index
from cvi_tune.study.settings import every_setting

from .suites import LabelledSet

_KS = (*range(2, 13), 14, 16, 20, 25, 31, 40, 50)


class Candidate(NamedTuple):
    clusters: Clusters
    classes: Classes
    dimension: float
    mark: float

    def t(self, constants: Version4) -> float:
        found = objectives(self.clusters, self.classes, self.dimension, constants)
        return t_index(found.compactness, found.separability)


def measured_candidates(case: LabelledSet) -> list[Candidate]:
    """Measure each default algorithm's partitions on a fixed ladder of k, and at the true k."""
    warnings.filterwarnings("ignore", "Column")
    problem = Objective(case.X, **case.options)._run.problem
    cache, ks = problem.cache, {*_KS, *(int(y.max()) for y in case.references)}
    space, seen, measured = cache.space.jittered, set(), []

    class Recording(Formulas4):
        def __call__(self, clusters: Clusters, members: list[np.ndarray]) -> Objectives:
            classes = self.measure_classes(members)
            measured.append(Candidate(clusters, classes, self.dimension, case.mark(labels)))
            return objectives(clusters, classes, self.dimension, self.constants)

    scorer = ValleyScorer(space, Recording(space))
    for name, params, _ in every_setting(problem.spaces):
        if params.get("k", 2) not in ks:
            continue
        labels = problem.pool[name].labels(problem.points, cache, params).codes
        if labels.max() < problem.k_range[1] and labels.tobytes() not in seen:
            seen.add(labels.tobytes())
            with contextlib.suppress(DegeneratePartitionError):
                scorer(labels)
    return measured
