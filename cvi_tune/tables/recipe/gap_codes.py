"""Codes for no answer, such as 99 and -999: stated or guessed."""

import shlex
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...objectives import Array
from ...output.messages import option, worded
from ...output.text import counted, listed
from ...points.doubts import DECIMAL_CODES, LONG_CODES
from ...points.lattice import are_whole
from ..reading.cells import holds_lists
from ..reading.levels import level_of, spelling_of
from ..reading.numbers import parse_number
from ..table import Table
from .arrays import extent, without_gaps
from .names import FEW_VALUES, matching, words_of

Codes = Mapping[Any, Sequence[Any]]  # a list for each column, by its name
# These are common as true values too, so several columns must agree on them.
SHORT_CODES = (8, 9, -1, -2, -3, -7, -8, -9)
CODES = np.append(LONG_CODES, SHORT_CODES)
_ANY_CODE = frozenset(CODES.tolist())
AGREEING_COLUMNS = 3
HIGHEST_RATING = 7  # of a scale on which 8 and 9 can be codes
_AS_FLOAT32 = np.array(DECIMAL_CODES, np.float32).tolist()
_MOST_FLOAT32 = float(np.finfo(np.float32).max)
_MOST_WHOLE = 2**53
_FAR = 5  # ranges of the other values, beyond which one cell is odd
_LEAST_EVEN_STEPS = 4
# Of the rows with an unproven code, for it to be worth a question
_LEAST_CELLS = 5
_LEAST_SHARE = 0.02
_UP_TO_100 = {"age", "percent", "percentage", "pct", "percentile", "score", "rate", "share"}
_PRICES = {"price", "cost", "fee", "amount", "charge", "spend", "rent"}


class Scale(NamedTuple):
    """The range of a column's values that are not codes."""

    low: Any
    high: Any
    is_whole: bool

    @property
    def is_short(self) -> bool:
        return self.is_whole and self.low >= 0 and self.high <= 10

    def distance(self, code: float) -> float:
        """Return how many ranges a code lies beyond the scale, or 0 if it is not apart."""
        beyond = max(code - self.high, self.low - code)
        span = self.high - self.low
        if beyond <= 0 or span <= 0:
            return 0.0
        if code in SHORT_CODES and code > -7:
            is_apart = self.is_short and beyond > 1 and self.high <= HIGHEST_RATING
        else:
            is_apart = beyond >= span or code < 0 <= self.low
        return beyond / span if is_apart else 0.0


class Suspect(NamedTuple):
    """A value that stands apart at one end of a column."""

    code: float
    n_cells: int
    is_plain: bool
    may_be_true: bool
    is_price: bool  # by the column's name, or as one of a few tiers


def with_gap_codes(table: Table, codes: Codes) -> Table:
    """Empty the cells that hold a code for no answer, and note that in the table."""
    masks = {name: _cells_with(table, name, some) for name, some in codes.items() if some}
    masks = {name: mask for name, mask in masks.items() if mask.any()}
    if not masks:
        return table
    seen: set[str] = set()
    for name, mask in masks.items():
        cells = table.written(name) if name in table.strays else table.data[name]
        seen.update(filter(None, map(code_in_words, cells[mask].drop_duplicates())))
    total = counted(sum(map(np.sum, masks.values())), "cell")
    note = (
        f"Took {listed(sorted(seen))} as no answer, and so as a gap, in {total} of {listed(masks)}."
    )
    return table.with_gaps(masks).noting(guesses=[note])


def _cells_with(table: Table, name: Any, codes: Sequence[Any]) -> Array:
    """Mask the cells that are one of the codes, by value or by spelling."""
    mask = np.zeros(len(table.data), bool)
    if table.kinds[name] == "numbers":
        mask = np.isin(table.numbers(name), [code for code in codes if not isinstance(code, str)])
        if name not in table.strays:
            return mask
    if holds_lists(table.written(name)):
        return mask
    wanted = set(map(_folded, codes))
    position, distinct = table.distinct(name, as_written=True)
    return mask | np.array([*(_folded(cell) in wanted for cell in distinct), False])[position]


def _folded(cell: Any) -> str:
    return (level_of(cell) or spelling_of(cell) or "").casefold()


def code_in_words(code: Any) -> str | None:
    """Spell a code, without the digits that float32 adds to it."""
    is_rounded = isinstance(code, float) and code % 1 and float(np.float32(code)) == code
    return str(np.float32(code)) if is_rounded else spelling_of(code)


def spelt(codes: Codes) -> list[str]:
    """Spell the numbers that are codes in any column, in ascending order."""
    return [f"{code:.15g}" for code in sorted(set(chain(*codes.values())))]


def _with_float32(codes: list[Any]) -> list[Any]:
    """Add each code as float32 holds it, so that a search and its model find it in either type."""
    numbers = (code for code in codes if not isinstance(code, str) and abs(code) < _MOST_FLOAT32)
    # 99999999 would become 100000000, which may be a true value.
    rounded = (float(np.float32(code)) for code in numbers if code % 1 or abs(code) > _MOST_WHOLE)
    return [*codes, *rounded]


def stated_codes(table: Table, missing_values: Any) -> Codes:
    """Read the user's codes: one list for every column, or a dict of lists by column."""

    def checked(codes: Any) -> list[Any]:
        if isinstance(codes, str | Real):
            codes = [codes]
        is_list = isinstance(codes, Iterable) and all(isinstance(one, str | Real) for one in codes)
        if not is_list:
            raise ValueError(
                f"missing_values must be a list such as [99, 'refused']; got {missing_values!r}."
            )
        return _with_float32([_as_number(code) for code in codes if not pd.isna(code)])

    if not isinstance(missing_values, Mapping):
        return dict.fromkeys(table.kinds, checked(missing_values))
    return {name: checked(codes) for name, codes in matching(table, missing_values).items()}


def _as_number(code: Any) -> Any:
    number = parse_number(code, ".") if isinstance(code, str) else float(code)
    return code if number is None else number


def guess_codes(table: Table, names: list[Any]) -> tuple[Codes, dict[Any, list[Suspect]]]:
    """Guess each column's codes, and find the suspects that its values leave unproven."""
    columns = {}
    for name in names:
        if table.kinds[name] == "numbers":
            values = table.numbers(name)
            if set(extent(values)).intersection(_AS_FLOAT32):  # 999.90002 is 999.9
                values = pd.Series(values).replace(_AS_FLOAT32, DECIMAL_CODES).to_numpy()
            columns[name] = suspects_in(name, values)
    sure = agreed_codes(chain(*(suspects for _, suspects in columns.values())))
    codes = {}
    doubted = {}
    for name, (scale, suspects) in columns.items():
        true = {suspect.code for suspect in suspects if suspect.may_be_true}
        # A code holds wherever it would stand apart, since new rows may have it there.
        apart = (code for code in sure if scale.distance(code) and not may_be_true(name, code))
        codes[name] = _with_float32([code for code in apart if code not in true])
        # An 8 is a code only in several columns.
        left = [
            suspect
            for suspect in suspects
            if suspect.code not in codes[name]
            and (suspect.is_plain or (suspect.n_cells > 1 and suspect.code != 8))
        ]
        if left:
            doubted[name] = left
    return codes, doubted


def noting_suspects(
    table: Table, codes: Codes, suspects: dict[Any, list[Suspect]], clustered: list[Any]
) -> Table:
    """Name the suspects that stay values, and ask about any that could make a cluster."""
    least = max(_LEAST_CELLS, _LEAST_SHARE * len(table.data))
    left = {}
    unsettled = {}
    for name, some in suspects.items():
        left[name] = [suspect.code for suspect in some]
        asked = [one.code for one in some if one.n_cells >= least and not one.is_price]
        if asked and name in clustered:
            unsettled[name] = asked
    if unsettled:
        return table.noting(questions=[_question(table, codes, unsettled)])
    if not left:
        return table
    note = (
        f"In {listed(left)}, {','.join(spelt(left))} stands apart from the other values, and was "
        f"not taken as a code for no answer. {option('missing_values')} states those."
    )
    return table.noting(guesses=[note])


def _question(table: Table, codes: Codes, unsettled: Codes) -> str:
    """Ask about some suspects. Stated codes replace the guessed ones, so the answer holds both."""
    stated = {}
    for name, some in codes.items():
        held = np.intersect1d(table.numbers(name), [*some, *unsettled.get(name, ())])
        if len(held):
            stated[name] = ",".join(f"{code:.15g}" for code in held)
    pairs = ", ".join(f"{name!r}: [{some}]" for name, some in stated.items())
    flags = shlex.join(f"--missing-values={name}={some}" for name, some in stated.items())
    answer = worded(f"missing_values={{{pairs}}}", flags)
    return (
        f"In {listed(unsettled)}, {','.join(spelt(unsettled))} stands apart from the other values "
        f"in many rows. If it means no answer, pass {answer}. If it is a true value, give the "
        "column the role 'measurement'."
    )


def agreed_codes(suspects: Iterable[Suspect]) -> list[float]:
    """Return the codes that are plain in several cells, or that recur in several columns."""
    recurring: Counter[float] = Counter()
    plain: Counter[float] = Counter()
    for code, n_cells, is_plain, is_doubtful, _ in suspects:
        if not is_doubtful:
            recurring[code] += n_cells > 1
            plain[code] += n_cells * is_plain
    return sorted(code for code in plain if plain[code] > 1 or recurring[code] >= AGREEING_COLUMNS)


def suspects_in(name: Any, values: Array) -> tuple[Scale, list[Suspect]]:
    """Split a column into its ordinary range and the codes that stand apart at either end."""
    ends = extent(values)
    if _ANY_CODE.isdisjoint(ends):
        return Scale(*ends, is_whole=are_whole(without_gaps(values[:1000]))), []
    distinct, counts = np.unique(without_gaps(values), return_counts=True)
    ordinary = distinct[~np.isin(distinct, CODES)]
    if len(ordinary) < 2:
        return Scale(*ends, is_whole=False), []
    scale = Scale(ordinary[0], ordinary[-1], are_whole(ordinary))
    # The scale grows over each neighbouring value that does not stand apart from it.
    while True:
        above = distinct[distinct > scale.high]
        below = distinct[distinct < scale.low]
        if len(above) and not scale.distance(above[0]):
            scale = scale._replace(high=above[0])
        elif len(below) and not scale.distance(below[-1]):
            scale = scale._replace(low=below[-1])
        else:
            break
    is_apart = (distinct < scale.low) | (distinct > scale.high)
    are_tiers = not _form_a_scale(distinct[~is_apart])
    found = []
    for code, count in zip(distinct[is_apart].tolist(), counts[is_apart].tolist(), strict=True):
        is_plain = code in LONG_CODES or (code == -9 and scale.low >= 0)
        is_odd = count > 1 or scale.distance(code) >= _FAR
        is_price = code > 0 and (are_tiers or not _PRICES.isdisjoint(words_of(name)))
        is_doubtful = is_price or may_be_true(name, code)
        found.append(Suspect(code, count, is_plain and is_odd, is_doubtful, is_price))
    return scale, found


def _form_a_scale(distinct: Array) -> bool:
    """Whether the ordinary values beside a code are a scale of answers, and not a few prices."""
    steps = np.diff(distinct)
    is_even = len(steps) >= _LEAST_EVEN_STEPS and np.median(steps) == steps.min()
    return len(distinct) > FEW_VALUES or np.median(steps) <= 1 or is_even


def may_be_true(name: Any, code: float) -> bool:
    """Whether the column's name makes a code a likely value, as 99 is of an age or a price."""
    words = set(words_of(name))
    is_up_to_100 = "%" in str(name) or words & _UP_TO_100
    return bool(code > 0 and (words & _PRICES or (code <= 100 and is_up_to_100)))
