"""The steps that a search takes more than once: when it is fitted, steered, or run on resamples.

Each has a refinement propose partitions, adds those to the study as trials, and chooses again.
"""

import contextlib
from dataclasses import replace
from typing import Any

import numpy as np
from optuna import Study

from ..objectives import Array
from ..output.messages import warn
from ..points.cores import without_joblib
from ..points.views import BY, LOCAL
from ..refine.cuts import LEAST_SHARE
from ..refine.hints.candidates import Candidates
from ..refine.hints.spreading import steered_labels
from ..refine.levels import levels_to_list
from ..refine.mending import island_proposals, layer_proposals, spot_proposals
from ..result.shortlist import shortlist
from ..selection import NoUsableTrialError, choose
from ..study.choice import Choice
from ..study.constraints import Constraints
from ..study.format import STEERED
from ..study.hints import Hints
from ..study.joining import Proposal, add_trial
from ..study.problem import Problem
from ..study.record import Record
from ..verdict.evidence import evidence_on
from ..verdict.verdict import Verdict

Problems = dict[str, Problem]  # by view, with the one that is searched first
_MOST_CANDIDATES = 100
_BY_CHANCE = 1.0  # the evidence of a partition of data with no groups
_NEARLY_ALL = 0.99  # of a background, which must be noise


def choose_within(record: Record, constraints: Constraints, selector: str) -> Choice:
    """Choose as a search does, to which a trial that its limits do not admit is hidden."""
    admitted = record.where(lambda entry: bool(entry.labels) and constraints.limits.admit(entry))
    return choose(admitted, constraints, selector)


def choose_again(choice: Choice, record: Record | None = None, **changes: Any) -> Choice:
    """Choose again: among a later record's trials, or with some constraints changed."""
    constraints = replace(choice.constraints, **changes)
    return choose_within(record or choice.record, constraints, choice.selector)


def with_mended(study: Study, problem: Problem, choice: Choice) -> Choice:
    """Choose again, with the trials that a sweep does not make. A background must be noise."""

    def add(proposals: list[Proposal]) -> bool:
        numbers = [add_trial(study, problem, proposal, choice.number) for proposal in proposals]
        return any(number is not None for number in numbers)

    has_more = add([*island_proposals(problem, choice), *layer_proposals(problem, choice)])
    verdict = choice.verdict
    spots = spot_proposals(problem, choice)
    if add(spots):
        has_more = True
        verdict = replace(verdict, least_noise=_NEARLY_ALL * float(np.mean(spots[0].labels < 0)))
    return choose_again(choice, Record.read(study), verdict=verdict) if has_more else choice


def verdict_in(problem: Problem, unaided: Choice) -> Verdict:
    """The verdict on a problem's view. The search's own has further constraints."""
    is_searched = problem.points.view == unaided.view
    return unaided.verdict if is_searched else evidence_on(problem.points).verdict


def other_views(problems: Problems, choice: Choice) -> list[Choice]:
    """The choice in each view but a choice's own, among partitions with no tiny cluster."""
    choices = []
    for view, problem in problems.items():
        segments = Verdict(least_segment=LEAST_SHARE * problem.points.n_weighted_rows)
        if view != choice.view:
            with contextlib.suppress(NoUsableTrialError):
                choices.append(choose_again(choice, view=view, verdict=segments, hints=Hints()))
    return choices


def candidates_for(hints: Hints, problems: Problems, unaided: Choice) -> Candidates:
    """The trials of all views. Each view's T_k are scaled, so that its least is the same."""
    labels = []
    scaled_t = []
    views = []
    for choice in (unaided, *other_views(problems, unaided)):
        entries = sorted(choice.cuts.distinct, key=lambda entry: entry.t)[:_MOST_CANDIDATES]
        t = np.clip([entry.t for entry in entries], 1e-9, 1e9)
        labels += [choice.record.labels(entry.number) for entry in entries]
        scaled_t.append(t / t.min())
        views += [choice.view] * len(entries)
    return Candidates.of(labels, np.concatenate(scaled_t), views, hints)


def steered(
    study: Study,
    problems: Problems,
    unaided: Choice,
    hints: Hints,
    even_columns: Array | None,
    view: str | None,
) -> Choice:
    """Choose under some hints, with one more trial that is made from them and the search alone.

    That is done in the view whose trials break the fewest hints, unless the user named a ``view``.
    """
    if not hints:
        return unaided
    candidates = candidates_for(hints, problems, unaided)
    problem = replace(problems[view or candidates.best_view], hints=hints)
    if not _has_users_constraints(unaided):  # which could not be measured for a new trial
        caches = [each.points.cache for each in problems.values()]
        with without_joblib():
            labels = steered_labels(caches, even_columns, hints, candidates)
        proposal = Proposal(STEERED, labels, {"hints": hints.digest})
        add_trial(study, problem, proposal, unaided.number)
    verdict = verdict_in(problem, unaided)
    record = Record.read(study)
    return choose_again(unaided, record, verdict=verdict, hints=hints, view=problem.points.view)


def _has_users_constraints(choice: Choice) -> bool:
    return any(entry.users_constraints for entry in choice.record.entries)


def warn_if_unchecked(choice: Choice) -> None:
    """Say if a partition that the user asked for came after their constraints were measured."""
    if _has_users_constraints(choice) and not choice.entry.users_constraints:
        warn(
            "This partition is new, so it was not checked against your own constraints. To keep "
            "to those that were, choose a row of results_."
        )


def with_shortlist(
    study: Study, problems: Problems, choice: Choice, adds_levels: bool
) -> tuple[Choice, list[int]]:
    """List the choice, its levels, other views' choices, and more for cover.

    The choice comes back too, with any levels that were added in its record.
    """
    problem = problems[choice.view]
    levels = []
    if adds_levels and choice.complete:
        proposals = levels_to_list(problem, choice)
        levels = [add_trial(study, problem, proposal, choice.number) for proposal in proposals]
    if levels:
        choice = replace(choose_again(choice, Record.read(study)), number=choice.number)
    listed = [choice.number, *(n for n in levels if n is not None and choice.has(n))]
    # Hints have already chosen among the views.
    others = [] if choice.constraints.hints else other_views(problems, choice)
    of_blocks = [other for other in others if other.view.startswith(BY)]
    others = [other for other in others if other not in of_blocks]
    wanted = [other.number for other in of_blocks if _beats_chance(other, problems[other.view])]
    wanted += [other.number for other in others if other.view != LOCAL]
    rows = problem.points.whole_cache.space.point_rows
    return choice, shortlist(listed, wanted, [choice, *others], rows)


def _beats_chance(choice: Choice, problem: Problem) -> bool:
    """Whether a choice is more than a cut of a cloud, of which the shortlist has enough."""
    scores = problem.points.cache.scores(problem.geometry, choice.record.labels(choice.number))
    return (scores.evidence or 0) >= _BY_CHANCE
