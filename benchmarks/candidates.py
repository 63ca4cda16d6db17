"""Candidates that are measured once, so that other constants can choose among them cheaply."""

import contextlib
import warnings
from typing import NamedTuple

from cvi_tune.objectives.valley.constants import CONSTANTS, Constants
from cvi_tune.objectives.valley.formulas import Measurements, compactness, separability

from cvi_tune import Objective
from cvi_tune.objectives import DegeneratePartitionError, ValleyGeometry, check_partition, t_index
from cvi_tune.study.settings import every_setting

from .suites import LabelledSet

_KS = (*range(2, 13), 14, 16, 20, 25, 31, 40, 50)


class Candidate(NamedTuple):
    """What the valley geometry measured of a partition, and its mark against the true labels."""

    measured: Measurements
    mark: float

    def t(self, constants: Constants = CONSTANTS, **fixed: float) -> float:
        """T_k under some constants, with some of the measurements held ``fixed``."""
        measured = self.measured
        for name, value in fixed.items():
            present = getattr(measured, name)
            if present is not None:  # a table without categories has no dependence
                measured = measured._replace(**{name: 0 * present + value})
        return t_index(compactness(measured, constants)[0], separability(measured, constants)[0])


def measured_candidates(case: LabelledSet) -> list[Candidate]:
    """Measure each default algorithm's partitions on a fixed ladder of k, and at the true k."""
    warnings.filterwarnings("ignore", "Column")
    problem = Objective(case.X, **case.options)._problem
    scorer = ValleyGeometry().bind(problem.points.space)
    ks = {*_KS, *(int(reference.max()) for reference in case.references)}
    seen = set()
    candidates = []
    for name, params, _ in every_setting(problem.spaces):
        if params.get("k", 2) not in ks:
            continue
        labels = problem.pool[name].labels(problem.points, params).codes
        if labels.max() < problem.k_range[1] and labels.tobytes() not in seen:
            seen.add(labels.tobytes())
            with contextlib.suppress(DegeneratePartitionError):
                check_partition(labels)
                candidates.append(Candidate(scorer.measurements(labels), case.mark(labels)))
    return candidates
