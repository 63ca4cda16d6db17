"""Codes for no answer, such as 99 and -999: stated, guessed, or new in new rows."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import accumulate
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...objectives import Array
from ...output.text import counted, listed
from ...points.doubts import DECIMAL_CODES, LONG_CODES
from ...points.lattice import are_whole
from ..reading.cells import distinct_cells, holds_lists
from ..reading.levels import level_of, spelling_of
from ..reading.numbers import parse_number
from ..roles.column import Column
from ..table import Table
from .names import matching, words_of
from .proofs import form_a_scale

Codes = dict[Any, tuple[Any, ...]]
_Proof = Callable[[Array], bool]
# These are common as true values too, so several columns must agree on them.
_SHORT = np.array([8, 9, -1, -2, -3, -7, -8, -9])
_CODES = np.append(LONG_CODES, _SHORT)
_AGREEING_COLUMNS = 3
_HIGHEST_RATING = 7  # of a scale on which 8 and 9 can be codes
_MOST_FLOAT32, _MOST_WHOLE = float(np.finfo(np.float32).max), 2**53
_FOLD = 256  # rows
_FAR = 5  # ranges of the other values, beyond which one cell is odd
_UP_TO_100 = {"age", "percent", "percentage", "pct", "percentile", "score", "rate", "share"}
_PRICES = {"price", "cost", "fee", "amount", "charge", "spend", "rent"}


def _cells_with(table: Table, name: Any, codes: tuple[Any, ...]) -> Array:
    """Mask the cells that are one of the codes, by value or by spelling."""
    numbers = [code for code in codes if not isinstance(code, str)]
    mask = np.zeros(len(table.data), bool)
    if table.kinds[name] == "numbers":
        mask = np.isin(table.numbers(name), numbers)
        if name not in table.strays:
            return mask
    if holds_lists(written := table.written(name)):
        return mask
    wanted = {(level_of(code) or spelling_of(code) or "").casefold() for code in codes}
    position, distinct = distinct_cells(written)
    spelt = ((level_of(cell) or spelling_of(cell) or "").casefold() for cell in distinct)
    return mask | np.array([*(text in wanted for text in spelt), False])[position]


def with_gap_codes(table: Table, codes: Codes) -> Table:
    """Empty the cells that hold a code for no answer, and note that in the table."""
    masks = {name: _cells_with(table, name, own) for name, own in codes.items() if own}
    masks = {name: mask for name, mask in masks.items() if mask.any()}
    if not masks:
        return table
    seen: set[str] = set()
    for name, mask in masks.items():
        cells = table.written(name) if name in table.strays else table.data[name]
        seen.update(filter(None, map(code_in_words, distinct_cells(cells[mask])[1])))
    total = counted(sum(int(mask.sum()) for mask in masks.values()), "cell")
    codes_seen = listed(sorted(seen))
    note = f"Took {codes_seen} as no answer, and so as a gap, in {total} of {listed(masks)}."
    return table.with_gaps(masks).noting(guesses=[note])


def with_float32(codes: Codes) -> Codes:
    """Add each code as float32 holds it, so that a search and its model find it in either type."""

    def both(own: tuple[Any, ...]) -> tuple[Any, ...]:
        numbers = (c for c in own if not isinstance(c, str) and abs(c) < _MOST_FLOAT32)
        # 99999999 would become 100000000, which may be a true value.
        rounded = (float(np.float32(c)) for c in numbers if c % 1 or abs(c) > _MOST_WHOLE)
        return tuple(dict.fromkeys([*own, *rounded]))

    return {name: both(own) for name, own in codes.items()}


def with_exact_codes(table: Table) -> Table:
    """The table to guess from, in which float32's 999.90002 is 999.9 again."""
    rounded, data = np.array(DECIMAL_CODES, np.float32).astype(float), table.data.copy(deep=False)
    for name in (name for name, kind in table.kinds.items() if kind == "numbers"):
        values = table.numbers(name)
        if np.fmin.reduce(values) in rounded or np.fmax.reduce(values) in rounded:
            data[name] = data[name].replace(rounded.tolist(), DECIMAL_CODES)
    return replace(table, data=data)


def code_in_words(code: Any) -> str | None:
    """Spell a code, without the digits that float32 adds to it."""
    is_rounded = isinstance(code, float) and code % 1 and float(np.float32(code)) == code
    return str(np.float32(code)) if is_rounded else spelling_of(code)


class _Suspect(NamedTuple):
    code: float
    n_cells: int
    is_plain: bool
    may_be_true: bool

    @property
    def is_worth_a_doubt(self) -> bool:
        # An 8 is a code only in several columns.
        return self.is_plain or (self.n_cells > 1 and self.code != 8)


def stated_codes(table: Table, missing_values: Any) -> Codes:
    """Read the user's codes: one list for every column, or a dict of lists by column."""

    def checked(codes: Any) -> tuple[Any, ...]:
        codes = [codes] if isinstance(codes, str | Real) else codes
        if not isinstance(codes, Iterable) or not all(isinstance(c, str | Real) for c in codes):
            raise ValueError(
                f"missing_values must be a list such as [99, 'refused']; got {missing_values!r}."
            )
        found = (parse_number(c, ".") if isinstance(c, str) else float(c) for c in codes)
        return tuple(c if n is None else n for c, n in zip(codes, found, strict=True) if c == c)

    if not isinstance(missing_values, Mapping):
        return dict.fromkeys(table.kinds, checked(missing_values))
    return {name: checked(codes) for name, codes in matching(table, missing_values).items()}


def guess_codes(
    table: Table, names: list[Any], proof: _Proof = form_a_scale
) -> tuple[Codes, list[str]]:
    """Guess each column's codes, and word a doubt about suspects that were left as they are."""
    rests, suspects = {}, {}
    for name in (name for name in names if table.kinds[name] == "numbers"):
        rests[name], suspects[name] = _suspects(name, table.numbers(name), proof)
    sure = _agreed_codes([s for own in suspects.values() for s in own if not s.may_be_true])
    # A code holds wherever it would stand apart, since new rows may have it there.
    codes = {
        name: tuple(
            c
            for c in sure
            if _distance(c, rest)
            and not _may_be_true(name, c)
            and not any(s.may_be_true for s in suspects[name] if s.code == c)
        )
        for name, rest in rests.items()
    }
    doubted = {
        name: kept
        for name, own in suspects.items()
        if (kept := [s.code for s in own if s.code not in codes[name] and s.is_worth_a_doubt])
    }
    if not doubted:
        return codes, []
    values = ",".join(f"{code:.15g}" for code in sorted(set().union(*doubted.values())))
    return codes, [
        f"In {listed(doubted)}, {values} stands apart from the other values, and is taken as it "
        f"is. If it means no answer, pass --missing-values={values} (missing_values= in Python)."
    ]


def _agreed_codes(suspects: list[_Suspect]) -> list[float]:
    """Return the codes that are plain in several cells, or that recur in several columns."""
    recurring = Counter(suspect.code for suspect in suspects if suspect.n_cells > 1)
    plain = Counter[float]()
    for suspect in suspects:
        plain[suspect.code] += suspect.n_cells * suspect.is_plain
    return sorted(code for code in plain if plain[code] > 1 or recurring[code] >= _AGREEING_COLUMNS)


def sure_codes(cells: Array, names: list[Any]) -> dict[Any, list[float]]:
    """Find the plain codes in a matrix with no gaps, by the name of their column."""
    ends = np.isin(cells.min(axis=0), LONG_CODES) | np.isin(cells.max(axis=0), LONG_CODES)
    sure = {}
    for i in np.flatnonzero(ends):
        own = _suspects(names[i], cells[:, i])[1]
        sure[names[i]] = [s.code for s in own if s.is_plain and s.n_cells > 1 and not s.may_be_true]
    return {name: codes for name, codes in sure.items() if codes}


class _Scale(NamedTuple):
    """The range of a column's values that are not codes."""

    low: float
    high: float
    is_whole: bool

    @property
    def is_short(self) -> bool:
        return self.is_whole and self.low >= 0 and self.high <= 10


def unseen_codes(
    columns: list[Column], cells: Array, learnt: Array | None, table: Table | None
) -> Codes:
    """Find the codes in new rows that stand apart from their columns' ``learnt`` quantiles."""
    found, unsure = defaultdict[Any, list[float]](list), defaultdict[float, list[Any]](list)
    for name, values, scale, is_closed in _beyond_their_scales(columns, cells, learnt, table):
        beyond = values[(values < scale.low) | (values > scale.high)]
        ordinary = beyond[~(is_code := np.isin(beyond, _CODES))]
        for code, count in zip(*np.unique(beyond[is_code], return_counts=True), strict=True):
            if not _distance(code, scale) or (_may_be_true(name, code) and not scale.is_short):
                continue
            # In a long tail, or after a change of unit, ordinary values lie as far out.
            halfway = (code + np.clip(code, scale.low, scale.high)) / 2
            if count <= np.count_nonzero(
                ordinary > halfway if code > halfway else ordinary < halfway
            ):
                continue
            if code in _SHORT and not (is_closed or code < 0 <= scale.low):
                unsure[code].append(name)
            else:
                found[name].append(code)
    for code, names in unsure.items():
        for name in names if len(names) >= _AGREEING_COLUMNS else ():
            found[name].append(code)
    return {name: tuple(codes) for name, codes in found.items()}


def _beyond_their_scales(
    columns: list[Column], cells: Array, learnt: Array | None, table: Table | None
) -> Iterator[tuple[Any, Array, _Scale, bool]]:
    """Yield the numbers of each column that leaves its scale, and whether that has a firm top."""
    may_hold_codes = (
        np.zeros(cells.shape[1], bool) if learnt is None else _reach_codes(cells, learnt)
    )
    for column, end in zip(columns, accumulate(c.width for c in columns), strict=True):
        if table and (ends := column.ends):  # its cells may be centred, or wrapped round
            values = table.numbers(column.name)
            if np.fmin.reduce(values) < ends[0] or np.fmax.reduce(values) > ends[1]:
                yield column.name, values, _Scale(ends[0], ends[1], True), True
        elif (
            learnt is not None and column.keeps_columns and not (column.levels or column.is_centred)
        ):
            for at, name in enumerate(column.names, end - column.width):
                if may_hold_codes[at]:
                    low, *_, upper, high = own = learnt[:, at]
                    # Ratings crowd up to their top, where counts thin out.
                    yield name, cells[:, at], _Scale(low, high, are_whole(own)), upper >= high - 1


def _reach_codes(cells: Array, learnt: Array) -> Array:
    """Mask the columns that reach a code which could stand apart from their learnt range."""
    low, high = learnt[0], learnt[4]
    below = np.maximum(2 * low - high, np.where(low >= 0, 0, -np.inf))
    above = np.where((low >= 0) & (high <= _HIGHEST_RATING), high, 2 * high - low)
    # A short row is slow to reduce over, so many are laid side by side.
    n_folded = len(cells) // _FOLD * _FOLD * cells.flags.c_contiguous
    folded = cells[:n_folded].reshape(-1, _FOLD * cells.shape[1])

    def extreme(of: np.ufunc) -> Array:
        parts = [of.reduce(folded).reshape(_FOLD, -1), cells[n_folded:]] if n_folded else None
        return of.reduce(np.vstack(parts) if parts else cells)

    codes = _CODES[:, None]
    is_low = (extreme(np.fmin) <= codes) & (codes <= below)
    return (is_low | ((above <= codes) & (codes <= extreme(np.fmax)))).any(axis=0)


def _suspects(
    name: Any, values: Array, proof: _Proof = form_a_scale
) -> tuple[_Scale, list[_Suspect]]:
    """Split a column into its ordinary range and the codes that stand apart at either end."""
    ends = np.fmin.reduce(values), np.fmax.reduce(values)
    if not np.isin(ends, _CODES).any():
        return _Scale(*ends, are_whole(np.nan_to_num(values[:1000]))), []
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    ordinary = np.flatnonzero(~np.isin(distinct, _CODES))
    if len(ordinary) < 2:
        return _Scale(*ends, False), []
    first, last, is_whole = ordinary[0], ordinary[-1], are_whole(distinct[ordinary])
    scale = _Scale(distinct[first], distinct[last], is_whole)
    while True:
        if last + 1 < len(distinct) and not _distance(distinct[last + 1], scale):
            last += 1
        elif first and not _distance(distinct[first - 1], scale):
            first -= 1
        else:
            break
        scale = _Scale(distinct[first], distinct[last], is_whole)
    found, are_tiers = [], not proof(distinct[first : last + 1])
    apart = (np.delete(each, slice(first, last + 1)).tolist() for each in (distinct, counts))
    for code, count in zip(*apart, strict=True):
        is_plain = code in LONG_CODES or (code == -9 and scale.low >= 0)
        is_odd = count > 1 or _distance(code, scale) >= _FAR
        may_be_true = _may_be_true(name, code) or (are_tiers and code > 0)
        found.append(_Suspect(code, count, is_plain and is_odd, may_be_true))
    return scale, found


def _distance(code: float, scale: _Scale) -> float:
    """Return how many ranges a code lies beyond the other values, or 0 if it is not apart."""
    beyond, span = max(code - scale.high, scale.low - code), scale.high - scale.low
    if beyond <= 0 or span <= 0:
        return 0.0
    if code in _SHORT and code > -7:
        is_apart = scale.is_short and beyond > 1 and scale.high <= _HIGHEST_RATING
    else:
        is_apart = beyond >= span or code < 0 <= scale.low
    return beyond / span if is_apart else 0.0


def _may_be_true(name: Any, code: float) -> bool:
    words = set(words_of(name)) | ({"pct"} if "%" in str(name) else set())
    return bool(code > 0 and (words & _PRICES or (code <= 100 and words & _UP_TO_100)))
