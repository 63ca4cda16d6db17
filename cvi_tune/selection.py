"""The choice: the point of the front with the least T_k, among those that keep the constraints."""

import operator
from collections import Counter
from dataclasses import replace
from typing import Any

import pandas as pd
from optuna import Study
from optuna.trial import FrozenTrial, TrialState

from .objectives import pareto_front, select_point
from .study.choice import Choice
from .study.constraints import Constraints, Why
from .study.entry import Entry
from .study.format import ADDED, BY_SIZE, EARLIER
from .study.record import Record

_EVEN = 0.5  # the weight of C in a search's weighted sum


class NoUsableTrialError(ValueError):
    pass


def select(study: Study, selector: str = "t", *, weight: float = 0.5) -> FrozenTrial:
    """The chosen trial of a study's Pareto front.

    Objectives after the first two only break ties, in their order. In the study of a
    :class:`ClusterSearch` it is the search's own answer, which may be your edit.

    Parameters
    ----------
    study : optuna.Study
        One that an :class:`Objective` or a :class:`ClusterSearch` has filled.
    selector : "t", "separability", "product" or "weighted"
        Least T_k = (1 - C) / s, greatest s, greatest C * s, or greatest weighted sum.
    weight : float
        Of C in the weighted sum. That of s is 1 - ``weight``.

    Returns
    -------
    optuna.trial.FrozenTrial
        :meth:`Objective.labels` gives its labels.

    Examples
    --------
    >>> from cvi_tune import ClusterSearch, select
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> study = ClusterSearch().fit(X).study_
    >>> select(study).user_attrs["k"]
    3
    """
    return read_choice(study, selector, weight).entry.trial


def results(study: Study) -> pd.DataFrame:
    """The table of a study's usable trials, best first.

    Trials that break your constraints or hints are left out. Those that the verdict or a later
    search's limits rule out come last, and are not on the front. It is of the choice's view alone.

    Parameters
    ----------
    study : optuna.Study
        One that an :class:`Objective` or a :class:`ClusterSearch` has filled.

    Returns
    -------
    DataFrame
        Indexed by the trial's number. The columns are algorithm, k, compactness, separability, t,
        noise (a share of the rows), on_front, params, trial, and ruled_out_by, which is None,
        "the verdict", "low confidence", "the background" or "limits". A trial with one cluster has
        NaN as its scores.

    Examples
    --------
    >>> from cvi_tune import ClusterSearch, results
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> study = ClusterSearch().fit(X).study_
    >>> int(results(study)["k"].iloc[0])
    3
    """
    return read_choice(study).table


def read_choice(study: Study, selector: str = "t", weight: float = _EVEN) -> Choice:
    """Choose from a study alone. What its search chose, or the user edited, is not made anew."""
    record = Record.read(study)
    choice = choose(record, record.constraints, selector, weight)
    if record.edit:
        return with_trial(choice, record.edit[0])
    is_as_a_search = weight == _EVEN
    return with_trial(choice, stored_choice(record, selector)) if is_as_a_search else choice


def stored_choice(record: Record, selector: str) -> int | None:
    """The trial that a finished search chose by this selector, before any edit."""
    if record.answer.get("selector", "t") != selector:
        return None
    return record.edit[1] if record.answer and record.edit else record.answer.get("trial")


def with_trial(choice: Choice, number: int | None) -> Choice:
    """Make a trial the chosen one, if it is usable."""
    return replace(choice, number=number) if number is not None and choice.has(number) else choice


def choose(
    record: Record, constraints: Constraints, selector: str, weight: float = _EVEN
) -> Choice:
    """Choose among a record's trials. It reads nothing but its arguments, and writes nothing."""
    comparable = constraints.comparable(record.scored)
    unfit = constraints.unfit(comparable)
    rivals = []
    aside = []
    for entry in comparable:
        if entry.view == constraints.view and not entry.is_level:
            rivals.append(entry)
        elif entry.number not in unfit:
            aside.append(entry)
    unfit |= constraints.against_the_hints([e for e in rivals if e.number not in unfit])
    usable = [entry for entry in rivals if entry.number not in unfit]
    if not usable:
        raise NoUsableTrialError(_why_nothing_is_usable(record.entries, unfit))

    why = constraints.passed_over(usable) | unfit
    usable = _ranked(usable, why, record)
    eligible = [entry for entry in usable if entry.number not in why]
    compactness, separability = zip(*(entry.scores for entry in eligible), strict=True)
    best = eligible[select_point(compactness, separability, selector=selector, weight=weight)]
    if constraints.limits.earlier_stays:
        # An algorithm that found the same partition gets the credit.
        earlier = [entry.scores for entry in eligible if entry.algorithm == EARLIER]
        best = next((entry for entry in eligible if entry.scores in earlier), best)
    is_on_front = zip(eligible, pareto_front(compactness, separability), strict=True)
    return Choice(
        number=best.number,
        record=record,
        constraints=constraints,
        selector=selector,
        usable=usable,
        unfit=_ranked([entry for entry in rivals if entry.number in unfit], why, record),
        aside=aside,
        front={entry.number for entry, is_on in is_on_front if is_on},
        why=why,
    )


def _ranked(entries: list[Entry], why: Why, record: Record) -> list[Entry]:
    """Order trials: first those that nothing rules out, and then by least T_k."""
    order = {name: i for i, name in enumerate(record.subject.get("algorithms", ()))}

    # Trial numbers come last, because they depend on timing where processes share a study.
    def rank(entry: Entry) -> tuple[Any, ...]:
        assert entry.scores
        compactness, separability = entry.scores
        further = entry.trial.values[2:]
        scores = entry.t, -separability, -compactness, *map(operator.mul, further, record.signs)
        name = entry.algorithm
        origin = order.get(name, len(order)), name in ADDED, repr(entry.params)
        return entry.number in why, scores, origin

    return sorted(entries, key=rank)


def _why_nothing_is_usable(entries: list[Entry], why: Why) -> str:
    def reason(entry: Entry) -> str:
        if entry.trial.state != TrialState.COMPLETE:
            return str(entry.reason or "It did not finish.")
        if len(entry.trial.values) < 2 and not entry.scores:
            return "No Objective scored it, which ClusterSearch.from_study(study, X, suggest) does."
        is_large = why.get(entry.number) == BY_SIZE
        return "It has too large a cluster." if is_large else "It breaks a constraint or a limit."

    if not entries:
        return "The study has no trials. Run it first, or allow more time or trials."
    common = Counter(map(reason, entries)).most_common(3)
    causes = " ".join(f"{count} of {len(entries)}: {text}" for text, count in common)
    return f"No trial is usable. {causes} Try other algorithms, parameters or limits."
