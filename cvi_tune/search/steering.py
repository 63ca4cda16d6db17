"""Choosing again among a search's partitions: by hints, at a given k, or as the user says."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

from optuna.trial import create_trial

from ..hints.candidates import Candidates
from ..hints.hints import Hints, Pair
from ..hints.questions import best_questions
from ..hints.spreading import steered_labels
from ..objectives import Array
from ..output.messages import check_count, warn
from ..points.cores import one_blas_thread, without_joblib
from ..points.rows import Rows
from ..result.partitions import Partitions
from ..result.result import Result, shortlist
from ..study.format import ANSWERS, STEERED, own_constraints, store, stored
from ..study.planning.limits import resolve_k
from ..study.planning.settings import at_one_k, every_setting
from ..study.reading.choice import Choice
from ..study.reading.choosing import NoUsableTrialError, choose
from ..study.running.problem import Problem
from ..study.running.runner import run_settings, with_unknown_objectives
from ..study.running.scheduler import record
from .run import SearchRun

_MOST_CANDIDATES = 100


def steered_choice(run: SearchRun, unaided: Choice, hints: Hints, partitions: Partitions) -> Choice:
    """Choose under the hints, with one more trial that is made from them and the search alone."""
    if not hints:
        return unaided
    problem = replace(run.problem, hints=hints)
    if not run.has_trial("hints", hints.digest):
        with without_joblib():
            labels = steered_labels(problem.cache, hints, _candidates(unaided, partitions, hints))
        add_trial(run, problem, STEERED, labels, unaided, {"hints": hints.digest})
    return _warned_if_unchecked(run, run.choose(unaided.verdict, hints))


def add_trial(
    run: SearchRun, problem: Problem, name: str, labels: Array, rival: Choice, marks: dict[str, str]
) -> None:
    """Score labels of the searched rows, and add them to the study if they are usable."""
    with without_joblib():
        outcome = problem.outcome_of(lambda: problem.points.encode(labels, Rows.SEARCHED), False)
    if outcome.values:
        # BruteForceSampler and Optuna's importances need every trial to have parameters.
        lender = run.study.get_trials(deepcopy=False)[rival.number]
        trial = create_trial(
            values=with_unknown_objectives(run.study, outcome.values),
            params=lender.params,
            distributions=lender.distributions,
            user_attrs=marks,
        )
        record(trial, name, outcome, problem)
        run.study.add_trial(trial)


def _warned_if_unchecked(run: SearchRun, choice: Choice) -> Choice:
    """Warn if the choice is a trial that was added after the user's constraints were measured."""
    trials = run.study.get_trials(deepcopy=False)
    if not own_constraints(trials[choice.number]) and any(map(own_constraints, trials)):
        warn(
            "This partition is new, so it was not checked against your own constraints. To keep "
            "to those that were, choose a row of results_."
        )
    return choice


def _candidates(unaided: Choice, partitions: Partitions, hints: Hints) -> Candidates:
    best = unaided.distinct["t"].sort_values(kind="stable")[:_MOST_CANDIDATES]
    labels = [partitions.as_scored(number) for number in best.index.tolist()]
    return Candidates.of(labels, best.to_numpy(), hints)


def _with_choice(run: SearchRun, result: Result, choice: Choice) -> Result:
    partitions = run.partitions(result.partitions)
    confidence = run.confidence(choice, partitions)
    return replace(result, choice=choice, partitions=partitions, confidence=confidence)


def steer(run: SearchRun, result: Result, more: Hints) -> Result:
    """Choose again with further hints, which the study keeps."""
    partitions = result.partitions
    answers = Hints.from_stored(stored(run.study.user_attrs, ANSWERS))
    hints = (result.hints | more).checked(partitions.row_map).placed(partitions.places_of)
    store(run.study, ANSWERS, (answers | more).as_stored())
    with one_blas_thread():
        result = _with_choice(run, result, steered_choice(run, result.unaided, hints, partitions))
    powers = run.evidence.constants.shortlist_powers
    best = shortlist(result.choice, result.partitions.as_scored, powers)
    run.store(result := replace(result, hints=hints, shortlist=best))
    return result


def questions(result: Result, count: int, skipped: Collection[Pair] = ()) -> list[Pair]:
    check_count("n", count)
    candidates = _candidates(result.unaided, result.partitions, result.hints)
    rows = result.partitions.row_map.table_rows
    return best_questions(candidates, result.hints, rows, count, skipped)


def at_row(run: SearchRun, result: Result, row: Any) -> Result:
    """Make the partition that the user names the choice."""
    if (number := result.number_of(row)) == result.choice.number:
        return result
    return _with_choice(run, result, replace(result.choice, number=number))


def at_k(run: SearchRun, result: Result, k: int) -> Result:
    """Make the best partition into k clusters the choice. Each algorithm first tries that k."""
    check_count("k", k, least=2)
    resolve_k(k, run.problem.cache.space)
    problem = replace(run.problem, hints=result.hints).reaching(k)
    if settings := every_setting(at_one_k(problem.spaces, k)):
        with one_blas_thread():
            ending = run_settings(problem, run.study, run.options, settings)
        if ending.was_interrupted:
            raise KeyboardInterrupt
        for failure in ending.failures:
            warn(failure)
    trials = run.trials(problem.limits)
    constraints = result.choice.verdict, problem.limits, result.hints, run.options.selector
    try:
        best = choose(trials.where(lambda attributes: attributes["k"] == k), *constraints)
    except NoUsableTrialError:
        raise ValueError(
            f"No partition into {k} clusters is usable: the algorithms give none, or none within "
            "the limits on size and noise. Choose another k."
        ) from None
    choice = replace(choose(trials, *constraints), number=best.number)
    return _with_choice(run, result, _warned_if_unchecked(run, choice))
