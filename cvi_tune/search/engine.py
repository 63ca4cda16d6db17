"""search: from a prepared table, through a study, to a result."""

from dataclasses import replace
from functools import partial
from typing import Any

from optuna import Study

from ..clusterers.bounded import BoundedKMeans
from ..clusterers.pool import build_pool
from ..hints.hints import Hints
from ..model.labeller import nearest_searched, with_rows_counted
from ..model.model import Model
from ..objectives import ValleyGeometry
from ..output.messages import warn
from ..points.cache import Cache
from ..points.cores import one_blas_thread
from ..points.dataset import Dataset
from ..result.lineage import Earlier
from ..result.partitions import Partitions
from ..result.result import Result
from ..study.format import ANSWERS, COMPLETE, VERDICT, stored
from ..study.planning.limits import most_clusters, wider_range
from ..study.planning.options import SearchOptions
from ..study.planning.sampler import PlanSampler
from ..study.planning.settings import every_setting
from ..study.reading.choice import Choice, read_choice
from ..study.reading.results import NoUsableTrialError
from ..study.running.creation import StudySource
from ..study.running.problem import Problem
from ..study.running.record import register
from ..study.running.runner import Ending, run_every_setting, run_trials
from ..verdict.confidence import confidence_in
from ..verdict.evidence import Evidence, gather_evidence
from .steering import LabelsOf, steered_choice, store_answer

# Where there are more clusters than the range allows, the choice falls this near its top.
_NEAR_THE_TOP = 0.9


def search(
    dataset: Dataset,
    options: SearchOptions,
    source: StudySource,
    hints: Hints,
    like: Model | None = None,
) -> Result:
    """Run the study, and again on a wider default range while the choice presses on its top."""
    options.geometry.check_metric(dataset.options.metric)
    earlier = None if like is None else Earlier.of(like, dataset)
    dataset = dataset.including(hints.rows)
    with one_blas_thread():
        dataset, problem, cache = _problem_of(dataset, options, source)
        study, attributes = source.study, source.study.user_attrs
        hints = (Hints.from_stored(stored(attributes, ANSWERS)) | hints).checked()
        problem = replace(problem, hints=hints.placed(partial(nearest_searched, dataset)))
        problem, ending = _run(problem, study, options)
        is_stopped = ending.was_interrupted
        evidence = gather_evidence(dataset.points, cache, lambda: is_stopped or options.is_late())
        verdict = _verdict_to_store(evidence, attributes.get(VERDICT, {}), problem)

        def unaided_choice() -> Choice:
            study.set_user_attr(VERDICT, verdict)
            if verdict.get("provisional"):
                study.set_user_attr(COMPLETE, False)
            return read_choice(study, options.selector, limits=problem.limits, hints=Hints())

        while wider := _wider(problem, unaided := unaided_choice(), study, options):
            ending = run_trials(problem := wider, study, options)
        labels_of = Partitions(unaided.trials, dataset.points).as_scored
        if isinstance(problem.geometry, ValleyGeometry) and _is_too_fine(
            unaided, labels_of, evidence, cache
        ):
            verdict["few_clusters"] = True
            unaided = unaided_choice()
        choice = replace(
            steered_choice(problem, study, options.selector, unaided, labels_of),
            failures=ending.failures + evidence.failures,
            was_interrupted=ending.was_interrupted or evidence.was_interrupted,
        )
        result = replace(
            Result.of((choice, unaided), problem, dataset, evidence, cache), earlier=earlier
        )
    store_answer(study, result)
    for each in (cache, problem.cache):
        each.keep_only_scores()
    for failure in choice.failures:
        warn(failure)
    return result


def _problem_of(
    dataset: Dataset, options: SearchOptions, source: StudySource
) -> tuple[Dataset, Problem, Cache]:
    """With the sample and the formulas of the study, which is opened once all has been checked."""
    dataset = with_rows_counted(dataset) if options.max_cluster_size else dataset
    pool = build_pool(options.algorithms, dataset.points)
    cache = Cache(dataset.points.new_space(), options.random_state)
    problem = Problem.of(dataset.points, cache, pool, options)
    as_stored, geometry = register(source.study, dataset, options.geometry, pool)
    if as_stored is dataset and geometry == options.geometry:
        return dataset, problem, cache
    return _problem_of(as_stored, replace(options, geometry=geometry), source)


def _run(problem: Problem, study: Study, options: SearchOptions) -> tuple[Problem, Ending]:
    """Where nothing that was tried is small enough, a bounded k-means tries every k."""
    ending = run_trials(problem, study, options)
    if problem.limits.max_cluster_size:
        try:
            read_choice(study, limits=problem.limits)
        except NoUsableTrialError:
            problem = problem.with_bounded_kmeans()
            alone = {BoundedKMeans.name: problem.pool[BoundedKMeans.name]}
            more = run_every_setting(replace(problem, pool=alone), study, options)
            ending = Ending(
                ending.failures + more.failures, ending.was_interrupted or more.was_interrupted
            )
    return problem, ending


def _verdict_to_store(
    evidence: Evidence, earlier: dict[str, Any], problem: Problem
) -> dict[str, Any]:
    """In a continuum, only segments of usable size are chosen. The paper's choice is left alone."""
    verdict = evidence.as_stored()
    if evidence.is_provisional and earlier and not earlier.get("provisional"):
        verdict = {"verdict": earlier["verdict"]}
    if verdict["verdict"] == "continuum" and isinstance(problem.geometry, ValleyGeometry):
        n_rows = problem.points.n_rows * problem.points.rows_each
        verdict["least_segment"] = float(evidence.constants.least_segment_share * n_rows)
    return verdict


def _is_too_fine(choice: Choice, labels_of: LabelsOf, evidence: Evidence, cache: Cache) -> bool:
    """Whether the choice has many clusters, and little to show for them."""
    c = evidence.constants
    is_fine = choice.row["k"] > c.most_segments and not choice.is_provisional
    return is_fine and confidence_in(choice, labels_of, evidence, cache) < c.confidence_for_many


def _wider(
    problem: Problem, choice: Choice, study: Study, options: SearchOptions
) -> Problem | None:
    k, top, space = choice.row["k"], problem.k_range[1], problem.cache.space
    is_default = problem.limits.k is not None and not problem.is_k_given
    if not is_default or k < _NEAR_THE_TOP * top or top >= most_clusters(space) // 2:
        return None
    # On data with no clusters, the paper's T_k falls for as long as k grows.
    can_go_on = isinstance(problem.geometry, ValleyGeometry) and choice.complete
    can_go_on &= isinstance(study.sampler, PlanSampler)
    if can_go_on and (k_range := wider_range(problem.k_range, space)):
        wider = replace(problem, k_range=k_range, limits=replace(problem.limits, k=k_range))
        if options.n_trials is None or len(every_setting(wider.spaces)) <= options.n_trials:
            return wider
    warn(
        f"The choice, k={k}, is at the top of the default range {problem.k_range}. "
        f"There may be more clusters: widen k to (2, {2 * top})."
    )
    return None
