"""search: from a prepared table, through a study, to a result."""

from dataclasses import asdict, replace
from typing import Any

from optuna import Study

from ..clusterers.pool import build_pool
from ..objectives import ValleyGeometry
from ..output.warn import warn
from ..points.cache import Cache
from ..points.cores import one_blas_thread
from ..points.dataset import Dataset
from ..result.partitions import Partitions
from ..result.result import Result
from ..study.format import COMPLETE, LIMITS, VERDICT
from ..study.planning.limits import most_clusters, wider_range
from ..study.planning.options import SearchOptions
from ..study.planning.sampler import PlanSampler
from ..study.planning.settings import every_setting
from ..study.reading.choice import Choice, read_choice
from ..study.running.creation import StudySource
from ..study.running.problem import Problem
from ..study.running.record import register
from ..study.running.runner import run_trials
from ..verdict.confidence import confidence_in
from ..verdict.evidence import Evidence, gather_evidence

# Where there are more clusters than the range allows, the choice falls this near its top.
_NEAR_THE_TOP = 0.9


def search(dataset: Dataset, options: SearchOptions, source: StudySource) -> Result:
    """Run the study, and again on a wider default range while the choice presses on its top."""
    options.geometry.check_metric(dataset.options.metric)
    pool = build_pool(options.algorithms, dataset.points)
    with one_blas_thread():
        cache = Cache(dataset.points.new_space(), options.random_state)
        problem, study = Problem.of(dataset.points, cache, pool, options), source.study
        stored, geometry = register(study, dataset, options.geometry, pool)
        if stored is not dataset or geometry != options.geometry:
            return search(stored, replace(options, geometry=geometry), source)
        points, earlier = dataset.points, study.user_attrs.get(VERDICT, {})
        ending = run_trials(problem, study, options)
        is_stopped = ending.was_interrupted
        evidence = gather_evidence(points, cache, lambda: is_stopped or options.is_late())
        verdict = _verdict_to_store(evidence, earlier, problem)

        def choose() -> Choice:
            study.set_user_attr(VERDICT, verdict)
            study.set_user_attr(LIMITS, asdict(problem.limits))
            if verdict.get("provisional"):
                study.set_user_attr(COMPLETE, False)
            return read_choice(study, options.selector, limits=problem.limits)

        while wider := _wider(problem, choice := choose(), study, options):
            ending = run_trials(problem := wider, study, options)
        c = evidence.constants
        if (
            c.is_joint
            and isinstance(geometry, ValleyGeometry)
            and choice.row["k"] > c.most_segments
        ):
            labels_of = Partitions(choice.trials, points).as_scored
            is_weak = confidence_in(choice, labels_of, evidence, cache) < c.low_confidence
            if is_weak and not verdict.get("provisional"):
                verdict["few_clusters"] = True
                choice = choose()
        failures = ending.failures + evidence.failures
        was_interrupted = ending.was_interrupted or evidence.was_interrupted
        choice = replace(choice, failures=failures, was_interrupted=was_interrupted)
        result = Result.of(choice, dataset, evidence, cache, problem)
    answer = {"trial": choice.number, "confidence": result.confidence}
    study.set_user_attr(VERDICT, verdict | answer | {"shortlist": result.shortlist})
    for failure in failures:
        warn(failure)
    return result


def _verdict_to_store(evidence: Evidence, earlier: dict[str, Any], problem: Problem) -> dict:
    """In a continuum, only segments of usable size are chosen. The paper's choice is left alone."""
    verdict = evidence.as_stored()
    if evidence.is_provisional and earlier and not earlier.get("provisional"):
        verdict = {"verdict": earlier["verdict"]}
    if verdict["verdict"] == "continuum" and isinstance(problem.geometry, ValleyGeometry):
        n_rows = problem.points.n_rows * problem.points.rows_each
        verdict["least_segment"] = float(evidence.constants.least_segment_share * n_rows)
    return verdict


def _wider(
    problem: Problem, choice: Choice, study: Study, options: SearchOptions
) -> Problem | None:
    k, top, space = choice.row["k"], problem.k_range[1], problem.cache.space
    is_default = problem.limits.k is not None and not problem.is_k_given
    if not is_default or k < _NEAR_THE_TOP * top or top >= most_clusters(space) // 2:
        return None
    # On data with no clusters, the paper's T_k falls for as long as k grows.
    can_go_on = isinstance(problem.geometry, ValleyGeometry) and isinstance(
        study.sampler, PlanSampler
    )
    if can_go_on and choice.complete and (k_range := wider_range(problem.k_range, space)):
        wider = replace(problem, k_range=k_range, limits=replace(problem.limits, k=k_range))
        if options.n_trials is None or len(every_setting(wider.spaces)) <= options.n_trials:
            return wider
    warn(
        f"The choice, k={k}, is at the top of the default range {problem.k_range}. "
        f"There may be more clusters: widen k to (2, {2 * top})."
    )
    return None
