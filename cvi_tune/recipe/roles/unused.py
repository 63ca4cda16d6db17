"""Columns that are not clustered on."""

from dataclasses import dataclass

from ..identifiers import FEW_VALUES, are_dates, are_row_numbers
from ..names import is_named_as_id, is_named_as_labelling, is_named_as_reference
from .clues import Clues
from .column import Column, Reason, check_numbers_in

MANY_LEVELS = Reason.MANY_LEVELS.value


@dataclass(frozen=True)
class Weight(Column):
    role, done, title = "weight", "counted as the rows' weight", "Taken as the rows' weight"
    is_used, weighs_rows = False, True

    @classmethod
    def given(cls, clues: Clues) -> Column:
        check_numbers_in(clues, cls.role)
        return cls(clues.name, Reason.ASKED)


@dataclass(frozen=True)
class Described(Column):
    role, done, title = "describe", "only described", "Only described, and not clustered on"
    is_used = False


@dataclass(frozen=True)
class Ignored(Column):
    role, done = "ignore", "left out"
    is_used, is_left_out = False, True

    @property
    def is_private(self) -> bool:
        return self.is_asked

    @classmethod
    def recognise(cls, clues: Clues) -> Column | None:
        why = _flaw(clues)
        return cls(clues.name, why) if why else None


def _flaw(clues: Clues) -> Reason | None:
    table, name = clues.table, clues.name
    if clues.kind in ("dates", "empty"):
        return Reason.DATES if clues.kind == "dates" else Reason.EMPTY
    if table.is_index(name):
        return Reason.IDENTIFIER
    if is_named_as_labelling(name) and not _flaw_of_levels(clues):
        return Reason.LABELLING
    if clues.knows_kinds and is_named_as_reference(name) and clues.tally.n_levels > FEW_VALUES:
        return Reason.IDENTIFIER
    if not clues.has_words:
        values = clues.values
        if clues.is_mostly_empty(len(values), len(table.data)):
            return Reason.MOSTLY_EMPTY
        if values.min() == values.max():
            return Reason.CONSTANT
        if are_dates(name, values, len(table.kinds)):
            return Reason.DATES
        if clues.may_be_codes and are_row_numbers(name, values):
            return Reason.IDENTIFIER
    return _flaw_of_levels(clues) if clues.has_levels else None


def _flaw_of_levels(clues: Clues) -> Reason | None:
    tally, counts = clues.tally, clues.counts
    if clues.is_mostly_empty(
        tally.n_filled, len(clues.table.data) if counts is None else counts.sum()
    ):
        return Reason.MOSTLY_EMPTY
    if tally.n_levels < 2:
        return Reason.CONSTANT
    covered = sum(tally.levels[level] for level in tally.commonest())
    if clues.ranks or (
        2 * covered >= tally.n_filled and 2 * tally.n_levels <= max(tally.n_filled, 4)
    ):
        return None
    return Reason.IDENTIFIER if is_named_as_id(clues.name) else Reason.MANY_LEVELS
