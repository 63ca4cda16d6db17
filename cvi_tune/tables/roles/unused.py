"""Columns that are not clustered on."""

from ...points.lattice import are_whole
from ..recipe.added import is_added
from ..recipe.names import (
    DATE_WORDS,
    EVENT_WORDS,
    FEW_VALUES,
    is_named_as_id,
    is_named_as_labelling,
    is_named_as_reference,
    words_of,
)
from ..recipe.proofs import are_dates, are_row_numbers
from ..recipe.secrets import LEAST_CARD, are_secret, is_named_as_secret
from .clues import Clues
from .role import Reason, Role

_LEAST_DATE = 10_000
_LEAST_FILLED = 20  # rows
_LEAST_SHARE_FILLED = 0.05


class Weight(Role):
    role = "weight"
    done = "counted as the rows' weight"
    title = "Taken as the rows' weight"
    is_used = False
    weighs_rows = True
    is_read_as_numbers = True


class Described(Role):
    role = "describe"
    done = "only described"
    title = "Only described, and not clustered on"
    is_used = False
    is_outcome = True


class Ignored(Role):
    role = "ignore"
    done = "left out"
    is_used = False
    is_left_out = True

    @classmethod
    def recognise(cls, clues: Clues) -> Role | None:
        why = _flaw_of_name(clues) or _flaw_of_numbers(clues)
        if not why and clues.has_levels:
            why = _flaw_of_levels(clues)
        return cls(clues.name, why) if why else None


def _flaw_of_name(clues: Clues) -> Reason | None:
    name = clues.name
    if clues.kind == "dates":
        return Reason.DATES
    if clues.kind == "empty":
        return Reason.EMPTY
    if _holds_secrets(clues):
        return Reason.SECRET
    if clues.table.is_index(name):
        return Reason.IDENTIFIER
    if is_named_as_labelling(name):
        may_be_labels = clues.has_words or are_whole(clues.values)
        return Reason.LABELLING if may_be_labels and not _flaw_of_levels(clues) else None
    if is_added(clues.table, name):
        return Reason.ADDED
    may_be_reference = is_named_as_reference(name) and clues.level_counts.n_levels > FEW_VALUES
    return Reason.IDENTIFIER if may_be_reference and clues.holds_codes else None


def _holds_secrets(clues: Clues) -> bool:
    may_be_cards = clues.kind == "numbers" and clues.values.max(initial=0) >= LEAST_CARD
    may_be_secret = clues.kind == "text" or may_be_cards or is_named_as_secret(clues.name)
    return may_be_secret and are_secret(clues.name, clues.some_cells)


def _flaw_of_numbers(clues: Clues) -> Reason | None:
    if clues.has_words:
        return None
    values = clues.values
    if _is_mostly_empty(len(values), len(clues.table.data)):
        return Reason.MOSTLY_EMPTY
    if values.min() == values.max():
        return Reason.CONSTANT
    words = words_of(clues.name)
    is_named = DATE_WORDS.intersection(words) or words[-1] in EVENT_WORDS
    may_be_dates = is_named and values.min() > _LEAST_DATE
    if may_be_dates and clues.proves(Ignored.role, are_dates(clues.name, values)):
        return Reason.DATES
    may_count_rows = clues.may_be_codes and clues.n_distinct >= FEW_VALUES
    return Reason.IDENTIFIER if may_count_rows and are_row_numbers(clues.name, values) else None


def _flaw_of_levels(clues: Clues) -> Reason | None:
    found = clues.level_counts
    n_rows = len(clues.table.data) if clues.counts is None else clues.counts.sum()
    if _is_mostly_empty(found.n_filled, n_rows):
        return Reason.MOSTLY_EMPTY
    if found.n_levels < 2:
        return Reason.CONSTANT
    is_covered = 2 * found.rows_of_commonest() >= found.n_filled
    if clues.ranks or (is_covered and 2 * found.n_levels <= max(found.n_filled, 4)):
        return None
    return Reason.IDENTIFIER if is_named_as_id(clues.name) else Reason.MANY_LEVELS


def _is_mostly_empty(n_filled: float, n_rows: float) -> bool:
    return n_filled < min(max(_LEAST_FILLED, _LEAST_SHARE_FILLED * n_rows), n_rows / 2)
