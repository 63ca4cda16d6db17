"""Numbers such as 99 and -999 that stand for no answer."""

from collections import Counter
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ..objectives import Array
from ..output.text import listed
from ..table.numbers import parse_number
from ..table.table import Table
from .identifiers import are_whole
from .names import words_of
from .patterns import matching

Codes = dict[Any, tuple[Any, ...]]
_NINES = [10**digits - 1 for digits in range(2, 9)]
_HIGH = [*(n - less for n in _NINES for less in (0, 1, 2, 3)), 77, 88, 777, 888, 8888]
_LOW = [*(-n + less for n in _NINES for less in (0, 1, 2)), -77, -88, -888, -8888, -32768]
_LONG = np.array(
    [*_HIGH, *_LOW, *(sign * x for x in (99.9, 99.99, 999.9, 9999.9) for sign in (1, -1))]
)
# These are common as true values too, so several columns must agree on them.
_SHORT = np.array([8, 9, -1, -2, -3, -7, -8, -9])
_CODES = np.append(_LONG, _SHORT)
_AGREEING_COLUMNS = 3
_FAR = 5  # ranges of the other values, beyond which one cell is odd
_UP_TO_100 = {"age", "percent", "percentage", "pct", "percentile", "score", "rate", "share"}
_PRICES = {"price", "cost", "fee", "amount", "charge", "spend", "rent"}


class _Suspect(NamedTuple):
    code: float
    n_cells: int
    is_plain: bool
    may_be_true: bool

    @property
    def is_worth_a_doubt(self) -> bool:
        """An 8 is a code only in several columns."""
        return self.is_plain or (self.n_cells > 1 and self.code != 8)


def stated_codes(table: Table, missing_values: Any) -> Codes:
    """From a list for every column, or a dict of lists by column."""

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


def guess_codes(table: Table, names: list[Any]) -> tuple[Codes, list[str]]:
    """The codes of each column, and a doubt about those that were left as they are."""
    rests, suspects = {}, {}
    for name in (name for name in names if table.kinds[name] == "numbers"):
        rests[name], suspects[name] = _suspects(name, table.numbers(name))
    found = [suspect for own in suspects.values() for suspect in own if not suspect.may_be_true]
    recurring = Counter(suspect.code for suspect in found if suspect.n_cells > 1)
    plain = Counter[float]()
    for suspect in found:
        plain[suspect.code] += suspect.n_cells * suspect.is_plain
    sure = {code for code in plain if plain[code] > 1 or recurring[code] >= _AGREEING_COLUMNS}
    # A code holds wherever it would stand apart, since new rows may have it there.
    codes = {
        name: tuple(c for c in sorted(sure) if _distance(c, rest) and not _may_be_true(name, c))
        for name, rest in rests.items()
    }
    doubted = {
        name: kept
        for name, own in suspects.items()
        if (kept := [s.code for s in own if s.code not in codes[name] and s.is_worth_a_doubt])
    }
    if not doubted:
        return codes, []
    values = ",".join(
        f"{code:.15g}" for code in sorted({c for own in doubted.values() for c in own})
    )
    return codes, [
        f"In {listed(doubted)}, {values} stands apart from the other values, and is taken as it "
        f"is. If it means no answer, pass --missing-values={values} (missing_values= in Python)."
    ]


def sure_codes(cells: Array, names: list[Any]) -> dict[Any, list[float]]:
    """Of a matrix with no gaps, whose columns are looked at only if they end in a code."""
    ends = np.isin(cells.min(axis=0), _LONG) | np.isin(cells.max(axis=0), _LONG)
    found = {names[i]: _suspects(names[i], cells[:, i])[1] for i in np.flatnonzero(ends)}
    sure = {
        n: [s.code for s in own if s.is_plain and s.n_cells > 1 and not s.may_be_true]
        for n, own in found.items()
    }
    return {name: codes for name, codes in sure.items() if codes}


class _Scale(NamedTuple):
    """The other values of a column."""

    low: float
    high: float
    is_whole: bool


def _suspects(name: Any, values: Array) -> tuple[_Scale, list[_Suspect]]:
    """Codes are peeled off each end, as far as the last one that stands apart from the rest."""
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
    found = []
    for code, count in zip(
        *(np.delete(x, slice(first, last + 1)).tolist() for x in (distinct, counts)), strict=True
    ):
        is_plain = code in _LONG or (code == -9 and scale.low >= 0)
        is_odd = count > 1 or _distance(code, scale) >= _FAR
        found.append(_Suspect(code, count, is_plain and is_odd, _may_be_true(name, code)))
    return scale, found


def _distance(code: float, scale: _Scale) -> float:
    """How far a code lies beyond the other values, in their ranges; or 0 if it is not apart."""
    beyond, span = max(code - scale.high, scale.low - code), scale.high - scale.low
    if beyond <= 0 or span <= 0:
        return 0.0
    is_short_scale = scale.is_whole and scale.low >= 0 and scale.high <= 10
    if code in _SHORT and code > -7:
        is_apart = is_short_scale and beyond > 1 and scale.high <= 7
    else:
        is_apart = beyond >= span or code < 0 <= scale.low
    return beyond / span if is_apart else 0.0


def _may_be_true(name: Any, code: float) -> bool:
    words = set(words_of(name)) | ({"pct"} if "%" in str(name) else set())
    return bool(code > 0 and (words & _PRICES or (code <= 100 and words & _UP_TO_100)))
