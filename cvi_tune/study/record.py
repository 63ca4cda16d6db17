"""A study read as plain data of the present format. Nothing is scored, and nothing is written."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import optuna
from optuna import Study
from optuna.study import StudyDirection

from ..objectives import Array, ValleyGeometry
from . import migrations
from .constraints import Constraints
from .entry import Entry
from .format import (
    ANSWERS,
    COMPLETE,
    FORMAT_VERSION,
    LIMITS,
    OPTIONS,
    PREDECESSOR,
    RECIPE_VERSION,
    SOURCE,
    SUBJECT,
    VERDICT,
    stored,
    unpack,
)
from .hints import Hints
from .optuna_internals import storage_of


@dataclass(frozen=True, eq=False)
class Record:
    """Every trial of a study by its number, and what the study's last run stored.

    ``subject`` says what the study is about, and is empty if no Objective has used it. ``scored``
    holds the trials that a choice may look at. ``answer`` is what a finished search chose, and
    ``edit`` the user's edited trial with the choice that it replaces. ``answers`` are the hints
    that steering added. ``signs`` turn each objective after the first two into one to minimise.
    ``source`` names the study whose settings this one ran again, beginning with its "best" trial.
    """

    name: str
    subject: dict[str, Any]
    options: dict[str, Any]
    entries: list[Entry]
    scored: list[Entry]
    signs: list[int]
    constraints: Constraints
    answer: dict[str, Any]
    edit: list[int] | None
    answers: Hints
    complete: bool
    source: dict[str, Any]

    @classmethod
    def read(cls, study: Study) -> "Record":
        """Read a study, or its predecessor if nothing has yet been carried over from that."""
        study = holder_of(study)
        trials = study.get_trials(deepcopy=False)
        attributes = study.user_attrs
        version = attributes.get(SUBJECT, {}).get("format_version", 1)
        if version > FORMAT_VERSION:
            raise ValueError(
                f"Study {study.study_name!r} has format version {version}, and this cvi-tune reads "
                f"up to {FORMAT_VERSION}. Upgrade cvi-tune to open it."
            )
        attributes = migrations.study_attributes(attributes, trials)
        entries = list(map(Entry.of, trials))
        scored = [entry for entry in entries if entry.scores]
        constraints = Constraints.from_stored(attributes)
        complete = attributes.get(COMPLETE, True)
        # An Objective names no algorithms, and its trials may overtake a search's answer.
        is_settled = complete and constraints.limits.algorithms and all(e.labels for e in scored)
        return cls(
            name=study.study_name,
            subject=stored(attributes, SUBJECT),
            options=stored(attributes, OPTIONS),
            entries=entries,
            scored=scored,
            signs=[1 if way == StudyDirection.MINIMIZE else -1 for way in study.directions[2:]],
            constraints=constraints,
            answer=stored(attributes, VERDICT) if is_settled else {},
            edit=stored(attributes, LIMITS).get("edit"),
            answers=Hints.from_stored(stored(attributes, ANSWERS)),
            complete=complete,
            source=stored(attributes, SOURCE),
        )

    @cached_property
    def sample(self) -> Array | None:
        """The rows that were searched, or None if all were. Another machine might draw others."""
        packed = self.subject.get("sample")
        return unpack(packed) if packed else None

    @property
    def named_metric(self) -> str | None:
        """The distance that the trials were judged by, unless that was a function."""
        name = self.subject.get("metric")
        return None if name is None or name.startswith("function ") else name

    @property
    def has_other_scores(self) -> bool:
        """Whether the trials were scored by other formulas, or on other points, than today's."""
        if not self.subject:
            return False
        geometry = self.subject["geometry"]
        is_other_valley = geometry["name"] == "valley" and geometry != ValleyGeometry().settings()
        return is_other_valley or self.subject["recipe_version"] != RECIPE_VERSION

    @property
    def is_outdated(self) -> bool:
        """Whether an earlier release stored the study, so that further trials go to a successor."""
        version = self.subject.get("format_version", FORMAT_VERSION)
        return version < FORMAT_VERSION or self.has_other_scores

    def where(self, test: Callable[[Entry], bool]) -> "Record":
        """The record in which a choice may look only at the scored trials that pass a test."""
        return replace(self, scored=[e for e in self.entries if e.scores and test(e)])

    def labels(self, number: int) -> Array:
        """A trial's labels of the searched rows."""
        codes, of_all_rows = self.entries[number].unpacked()
        return codes[self.sample] if of_all_rows and self.sample is not None else codes


def holder_of(study: Study) -> Study:
    """The study that holds the trials: this one, or the predecessor of one that has not begun."""
    attributes = study.user_attrs
    if SUBJECT in attributes or PREDECESSOR not in attributes:
        return study
    name = attributes[PREDECESSOR]["name"]
    return optuna.load_study(study_name=name, storage=storage_of(study))
