"""search: from a run, through its trials, to a result."""

from dataclasses import replace

from ..clusterers.bounded import BoundedKMeans
from ..model.model import Model
from ..objectives import ValleyGeometry
from ..output.messages import warn
from ..points.cores import one_blas_thread
from ..result.lineage import Earlier
from ..result.partitions import Partitions
from ..result.result import Result
from ..sampler import PlanSampler
from ..selection import NoUsableTrialError
from ..study.choice import Choice
from ..study.format import ANSWERS, COMPLETE, LIMITS, VERDICT, Verdict, stored
from ..study.hints import Hints
from ..study.limits import most_clusters, wider_range
from ..study.runner import Ending, run_settings, run_trials
from ..study.settings import every_setting
from ..verdict.evidence import gather_evidence
from .exploring import try_views, with_spots
from .lasting import with_earlier
from .listing import listed
from .run import SearchRun
from .steering import steered_choice, with_stored_edit

# Where there are more clusters than the range allows, the choice falls this near its top.
_NEAR_THE_TOP = 0.9


def search(run: SearchRun, like: Model | None = None) -> Result:
    """Run the study, and again on a wider default range while the choice presses on its top."""
    earlier = None if like is None else Earlier.of(like, run.own)
    attributes, options = run.study.user_attrs, run.options
    if answers := Hints.from_stored(stored(attributes, ANSWERS)):
        run.use_hints((answers | run.problem.hints).checked(run.points.row_map))
    with one_blas_thread():
        ending = _run_trials(run)
        is_late = (lambda: True) if ending.was_interrupted else options.is_late
        run.evidence = gather_evidence(run.points, run.cache, is_late)
        verdict = _with_segments(run, Verdict.from_stored(attributes.get(VERDICT, {})))
        if verdict.provisional:
            run.study.set_user_attr(COMPLETE, False)
        while _widen(run, unaided := run.choose(verdict)):
            ending = run_trials(run.problem, run.study, options)
        explores = run.explores and unaided.complete
        unaided = with_spots(run, unaided) if explores else unaided
        partitions = run.partitions(Partitions(run.points.row_map, earlier=earlier))
        if _is_too_fine(run, unaided, partitions):
            unaided = run.choose(replace(unaided.verdict, few_clusters=True))
        if explores:
            ending |= try_views(run, unaided, partitions)
            unaided = replace(unaided, complete=run.study.user_attrs[COMPLETE])
        # Finished labels alone are only to be numbered.
        if earlier and (options.suggest or any(a.can_refit for a in run.problem.pool.values())):
            unaided = with_earlier(run, earlier, unaided, partitions)
        choice = steered_choice(run, unaided, run.problem.hints, partitions)
        result = result_of(run, choice, unaided, partitions, ending)
    run.store(result)
    return with_stored_edit(run, result, stored(attributes, LIMITS).get("edit"))


def result_of(
    run: SearchRun, choice: Choice, unaided: Choice, partitions: Partitions, ending: Ending
) -> Result:
    """Label every row, add the shortlist and the confidence, and warn of what broke."""
    hints, evidence = run.problem.hints, run.evidence
    best = listed(run, choice, hints, partitions)
    partitions = run.partitions(partitions)
    if best[1:]:
        choice = run.in_view(choice.view).again(choice, hints)
    if run.points.row_map.sample is not None:  # each view then takes a pass over all the rows
        run.keep_views(set(map(partitions.view, best)))
    for view in run.views:
        partitions = partitions.extended(run.in_view(view).dataset, best)
    failures, was_interrupted = ending | Ending(evidence.failures, evidence.was_interrupted)
    for failure in failures:
        warn(failure)
    tried = int(choice.every_row["k"].min()), int(choice.every_row["k"].max())
    return Result(
        choice=choice,
        found=choice,
        unaided=unaided,
        shortlist=best,
        confidence=run.confidence(choice, partitions),
        partitions=partitions,
        hints=hints,
        limits=run.problem.limits,
        k_range=run.problem.k_range if run.problem.pool else run.problem.limits.k or tried,
        failures=failures,
        was_interrupted=was_interrupted,
    )


def _run_trials(run: SearchRun) -> Ending:
    """Run the trials. Where none keeps the bounds on size, a bounded k-means then tries every k."""
    ending = run_trials(run.problem, run.study, run.options)
    if run.problem.has_bounds:
        try:
            run.choose(Verdict())
        except NoUsableTrialError:
            run.problem = problem = run.problem.with_bounded_kmeans()
            settings = every_setting({BoundedKMeans.name: problem.spaces[BoundedKMeans.name]})
            ending |= run_settings(problem, run.study, run.options, settings)
    return ending


def _with_segments(run: SearchRun, earlier: Verdict) -> Verdict:
    """The verdict, which in a continuum asks for segments of usable size, except in the paper's."""
    verdict, points = run.evidence.verdict, run.problem.points
    if verdict.provisional and earlier.is_final:
        verdict = Verdict(earlier.name)
    if verdict.name != "continuum" or not isinstance(run.problem.geometry, ValleyGeometry):
        return verdict
    least = run.evidence.constants.least_segment_share * (points.n_rows * points.rows_each)
    return replace(verdict, least_segment=float(least))


def _is_too_fine(run: SearchRun, choice: Choice, partitions: Partitions) -> bool:
    """Whether the choice has many clusters, and little to show for them."""
    c = run.evidence.constants
    return (
        isinstance(run.problem.geometry, ValleyGeometry)
        and choice.row["k"] > c.most_segments
        and not choice.verdict.provisional
        and run.confidence(choice, partitions) < c.confidence_for_many
    )


def _widen(run: SearchRun, choice: Choice) -> bool:
    """Double a default range whose top the choice presses on, and say whether that was done."""
    problem, n_trials = run.problem, run.options.n_trials
    k, top, space = choice.row["k"], problem.k_range[1], problem.cache.space
    is_default = problem.limits.k is not None and not problem.is_k_given
    if not is_default or k < _NEAR_THE_TOP * top or top >= most_clusters(space) // 2:
        return False
    if choice.verdict.name != "separate":
        partitions = run.partitions(Partitions(run.points.row_map))
        if _is_too_fine(run, choice, partitions):  # it is about to give way to a coarser one
            return False
    # On data with no clusters, the paper's T_k falls for as long as k grows.
    can_go_on = isinstance(problem.geometry, ValleyGeometry) and choice.complete
    can_go_on &= isinstance(run.study.sampler, PlanSampler)
    if can_go_on and (k_range := wider_range(problem.k_range, space)):
        wider = problem.reaching(k_range[1])
        if n_trials is None or len(every_setting(wider.spaces)) <= n_trials:
            run.problem = wider
            return True
    warn(
        f"The choice, k={k}, is at the top of the default range {problem.k_range}. "
        f"There may be more clusters: widen k to (2, {2 * top})."
    )
    return False
