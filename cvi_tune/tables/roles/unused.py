"""Columns that are not clustered on."""

from ..recipe.names import is_named_as_id, is_named_as_labelling
from .clues import Clues
from .column import Column, Reason


class Weight(Column):
    role, done, title = "weight", "counted as the rows' weight", "Taken as the rows' weight"
    is_used, weighs_rows, is_read_as_numbers = False, True, True


class Described(Column):
    role, done, title = "describe", "only described", "Only described, and not clustered on"
    is_used, is_outcome = False, True


class Ignored(Column):
    role, done = "ignore", "left out"
    is_used, is_left_out = False, True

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
    if clues.is_labelling and not _flaw_of_levels(clues):
        return Reason.LABELLING
    if clues.is_added and not is_named_as_labelling(name):
        return Reason.ADDED
    if clues.is_reference:
        return Reason.IDENTIFIER
    if not clues.has_words:
        values = clues.values
        if clues.is_mostly_empty(len(values), len(table.data)):
            return Reason.MOSTLY_EMPTY
        if values.min() == values.max():
            return Reason.CONSTANT
        if clues.holds_dates:
            return Reason.DATES
        if clues.counts_rows:
            return Reason.IDENTIFIER
    return _flaw_of_levels(clues) if clues.has_levels else None


def _flaw_of_levels(clues: Clues) -> Reason | None:
    found, counts = clues.level_counts, clues.counts
    n_rows = len(clues.table.data) if counts is None else counts.sum()
    if clues.is_mostly_empty(found.n_filled, n_rows):
        return Reason.MOSTLY_EMPTY
    if found.n_levels < 2:
        return Reason.CONSTANT
    covered = found.rows_of(found.commonest())
    is_category = 2 * covered >= found.n_filled and 2 * found.n_levels <= max(found.n_filled, 4)
    if clues.ranks or is_category:
        return None
    return Reason.IDENTIFIER if is_named_as_id(clues.name) else Reason.MANY_LEVELS
