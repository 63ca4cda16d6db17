"""Choosing again among a search's partitions: by hints, at a given k, or as the user says."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..output.messages import check_count, warn
from ..points.cores import one_blas_thread
from ..refine.hints.candidates import Candidates
from ..refine.hints.questions import best_questions
from ..refine.hints.spreading import steered_labels
from ..result.partitions import Partitions
from ..result.result import Result
from ..selection import NoUsableTrialError, choose
from ..study.choice import Choice
from ..study.format import ANSWERS, COARSER, FINER, STEERED, Verdict, own_constraints, store, stored
from ..study.hints import Hints, Pair
from ..study.limits import resolve_k
from ..study.runner import run_settings
from ..study.settings import at_one_k, every_setting
from .levels import level_of
from .listing import listed, other_choices
from .run import SearchRun

_MOST_CANDIDATES = 100


def steered_choice(run: SearchRun, unaided: Choice, hints: Hints, partitions: Partitions) -> Choice:
    """Choose under the hints, with one more trial that is made from them and the search alone.

    That is done in the view whose trials break the fewest hints, unless the user named one.
    """
    if not hints:
        return unaided
    candidates = _candidates(run, unaided, partitions, hints)
    view = unaided.view if run.options.view else candidates.best_view
    caches = [run.in_view(each).problem.cache for each in run.views]
    labels = partial(steered_labels, caches, run.even_columns, hints, candidates)
    verdict, run = _verdict_in(run, view, unaided), run.in_view(view)
    problem = replace(run.problem, hints=hints)
    run.added(problem, STEERED, labels, {"hints": hints.digest}, unaided.number)
    return _warned_if_unchecked(run, run.choose(verdict, hints))


def _verdict_in(run: SearchRun, view: str, unaided: Choice) -> Verdict:
    return unaided.verdict if view == unaided.view else run.judged_in(view).evidence.verdict


def _warned_if_unchecked(run: SearchRun, choice: Choice) -> Choice:
    """Warn if the choice is a trial that was added after the user's constraints were measured."""
    trials = run.study.get_trials(deepcopy=False)
    if not own_constraints(trials[choice.number]) and any(map(own_constraints, trials)):
        warn(
            "This partition is new, so it was not checked against your own constraints. To keep "
            "to those that were, choose a row of results_."
        )
    return choice


def _candidates(
    run: SearchRun, unaided: Choice, partitions: Partitions, hints: Hints
) -> Candidates:
    """The trials of all views. Each view's T_k are scaled, so that its least is the same."""
    numbers, t, views = [], [], []
    for choice in (unaided, *other_choices(run, unaided.view)):
        own = choice.distinct["t"].sort_values(kind="stable")[:_MOST_CANDIDATES].clip(1e-9, 1e9)
        numbers += own.index.tolist()
        t.append(own.to_numpy() / own.min())
        views += [choice.view] * len(own)
    labels = list(map(run.partitions(partitions).as_scored, numbers))
    return Candidates.of(labels, np.concatenate(t), views, hints)


def _with_choice(run: SearchRun, result: Result, choice: Choice) -> Result:
    """Make another trial the result. The study forgets any edit that it was to resume with."""
    partitions = run.partitions(result.partitions)
    if result.limits.edit:
        result = replace(result, limits=replace(result.limits, edit=None))
        confidence = run.confidence(result.found, partitions)
        run.store(replace(result, choice=result.found, confidence=confidence))
    confidence = run.confidence(choice, partitions)
    return replace(result, choice=choice, partitions=partitions, confidence=confidence)


def steer(run: SearchRun, result: Result, more: Hints) -> Result:
    """Choose again with further hints, which the study keeps."""
    partitions = result.partitions
    answers = Hints.from_stored(stored(run.study.user_attrs, ANSWERS))
    hints = (result.hints | more).checked(partitions.row_map).placed(partitions.places_of)
    store(run.study, ANSWERS, (answers | more).as_stored())
    with one_blas_thread():
        choice = steered_choice(run, result.unaided, hints, partitions)
        best = listed(run, choice, hints, partitions)
        result = _with_choice(run, result, choice := run.in_view(choice.view).again(choice, hints))
    run.store(result := replace(result, found=choice, hints=hints, shortlist=best))
    return result


def questions(
    run: SearchRun, result: Result, count: int, skipped: Collection[Pair] = ()
) -> list[Pair]:
    check_count("n", count)
    candidates = _candidates(run, result.unaided, result.partitions, result.hints)
    rows = result.partitions.row_map.table_rows
    return best_questions(candidates, result.hints, rows, count, skipped)


def at_row(run: SearchRun, result: Result, row: Any) -> Result:
    """Make the partition that the user names the choice: a trial, or a level of the present one."""
    with one_blas_thread():
        if isinstance(row, str) and row in (FINER, COARSER):
            return _at_trial(run, result, level_of(run, result, row))
        number = result.number_of(row)
        return result if number == result.choice.number else _at_trial(run, result, number)


def as_chosen(run: SearchRun, result: Result, number: int) -> Result:
    """Copy a result with another trial as its choice. Nothing is stored or warned of."""
    if number == result.choice.number:
        return result
    with one_blas_thread():
        choice = _choice_of(run, result, number)
        return replace(result, choice=choice, confidence=run.confidence(choice, result.partitions))


def _choice_of(run: SearchRun, result: Result, number: int) -> Choice:
    view = run.partitions(result.partitions).view(number)
    verdict = _verdict_in(run, view, result.unaided)
    return replace(run.in_view(view).choose(verdict, result.hints), number=number)


def _at_trial(run: SearchRun, result: Result, number: int) -> Result:
    choice = _choice_of(run, result, number)
    is_new = number not in result.partitions.stored
    return _with_choice(run, result, _warned_if_unchecked(run, choice) if is_new else choice)


def edited(run: SearchRun, result: Result, edit: Callable[..., int], *arguments: Any) -> Result:
    """Make an edit the choice, and store it, so that the study resumes with it."""
    with one_blas_thread():
        result = _at_trial(run, result, edit(run, result, *arguments))
    limits = replace(result.limits, edit=(result.choice.number, result.found.number))
    run.store(result := replace(result, limits=limits))
    return result


def with_stored_edit(run: SearchRun, result: Result, edit: tuple[int, int] | None) -> Result:
    """Take up an edit that the study holds, if the choice is still the one that it replaced."""
    if edit and edit[1] == result.found.number and result.can_label(edit[0]):
        return edited(run, result, lambda *_: edit[0])
    return result


def at_k(run: SearchRun, result: Result, k: int) -> Result:
    """Make the best partition into k clusters the choice. Each algorithm first tries that k."""
    check_count("k", k, least=2)
    problem = run.in_view(result.choice.view).problem
    resolve_k(k, problem.cache.space)
    problem = replace(problem, hints=result.hints).reaching(k)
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
    result = replace(result, picked_by_k=result.picked_by_k | {best.number})
    return _with_choice(run, result, _warned_if_unchecked(run, choice))
