"""Choosing again among a search's partitions: by hints, or at a given k."""

from collections.abc import Callable, Collection
from dataclasses import replace

from optuna import Study
from optuna.trial import create_trial

from ..hints.candidates import Candidates
from ..hints.hints import Hints, Pair
from ..hints.questions import best_questions
from ..hints.spreading import steered_labels
from ..objectives import Array
from ..output.messages import warn
from ..points.checks import check_count
from ..points.cores import one_blas_thread, without_joblib
from ..result.result import Result
from ..study.format import ANSWERS, STEERED, VERDICT, store, stored
from ..study.planning.limits import resolve_k
from ..study.planning.options import SearchOptions
from ..study.reading.choice import Choice, read_choice
from ..study.reading.results import NoUsableTrialError
from ..study.running.problem import Problem
from ..study.running.record import store_question
from ..study.running.runner import run_every_setting
from ..study.running.scheduler import record

LabelsOf = Callable[[int], Array]
_MOST_CANDIDATES = 100


def steered_choice(
    problem: Problem, study: Study, selector: str, unaided: Choice, labels_of: LabelsOf
) -> Choice:
    """With one more trial, made from the hints. It depends on nothing but them and the search."""
    store_question(study, problem.limits, hints := problem.hints)
    if not hints:
        return unaided
    if not any(t.user_attrs.get("hints") == hints.digest for t in study.get_trials(deepcopy=False)):
        with without_joblib():
            labels = steered_labels(problem.cache, hints, _candidates(unaided, labels_of, hints))
            outcome = problem.outcome_of(lambda: problem.points.encode(labels), is_users=False)
        if outcome.values:
            trial = create_trial(values=outcome.values, user_attrs={"hints": hints.digest})
            record(trial, STEERED, outcome, problem)
            study.add_trial(trial)
    return read_choice(study, selector, limits=problem.limits, hints=hints)


def _candidates(unaided: Choice, labels_of: LabelsOf, hints: Hints) -> Candidates:
    best = unaided.distinct["t"].sort_values(kind="stable")[:_MOST_CANDIDATES]
    return Candidates.of(list(map(labels_of, best.index.tolist())), best.to_numpy(), hints)


def store_answer(study: Study, result: Result) -> None:
    answer = {"trial": result.choice.number, "confidence": result.confidence}
    study.set_user_attr(
        VERDICT, result.choice.stored_verdict | answer | {"shortlist": result.shortlist}
    )


def steer(result: Result, more: Hints, study: Study, selector: str) -> Result:
    """With further hints, which the study keeps."""
    name_of = int if result.lines is None else result.lines.__getitem__
    hints = (result.problem.hints | more).checked(name_of).placed(result.partitions.places_of)
    store(study, ANSWERS, (Hints.from_stored(stored(study.user_attrs, ANSWERS)) | more).as_stored())
    problem, labels_of = replace(result.problem, hints=hints), result.partitions.as_scored
    with one_blas_thread():
        choice = steered_choice(problem, study, selector, result.unaided, labels_of)
        result = replace(result, problem=problem).with_choice(choice, has_new_shortlist=True)
    store_answer(study, result)
    return result


def questions(result: Result, count: int, skipped: Collection[Pair] = ()) -> list[Pair]:
    check_count("n", count)
    candidates = _candidates(result.unaided, result.partitions.as_scored, result.problem.hints)
    return best_questions(
        candidates, result.problem.hints, result.points.table_rows, count, skipped
    )


def at_k(result: Result, k: int, study: Study, options: SearchOptions) -> Result:
    """With the best partition into k clusters. Each algorithm that has not tried k does so."""
    check_count("k", k, least=2)
    problem, k_range = result.problem, resolve_k(k, result.problem.cache.space)
    pool = {n: a for n, a in problem.pool.items() if "k" in problem.spaces[n]}
    limits = replace(problem.limits, k=k_range)
    if pool:
        with one_blas_thread():
            sweep = replace(problem, pool=pool, k_range=k_range, limits=limits)
            ending = run_every_setting(sweep, study, options)
        if ending.was_interrupted:
            raise KeyboardInterrupt
        for failure in ending.failures:
            warn(failure)
    try:
        best = read_choice(study, options.selector, limits=limits, hints=problem.hints)
    except NoUsableTrialError:
        raise ValueError(
            f"No partition into {k} clusters is usable: the algorithms give none, or none within "
            "the limits on size and noise. Choose another k."
        ) from None
    low, high = problem.limits.k or (2, result.points.n_rows)
    both = replace(limits, k=(min(low, k), max(high, k)))
    choice = read_choice(study, options.selector, limits=both, hints=problem.hints)
    return result.with_choice(replace(choice, number=best.number))
