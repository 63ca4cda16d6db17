"""Numbers with a multiplier or a unit: €450K, $1.2B, 183 cm."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import Any, NamedTuple

from .numbers import CURRENCY, marks_that_read, parse_number, tidy

_QUANTITY = re.compile(
    rf"(?P<sign>[-+]?)(?P<before>{CURRENCY})? ?(?P<digits>[-+]?[\d.,](?:[\d.,' ]*\d)?)"
    r"(?P<space> ?)(?P<times>(?:[kKMB]|bn|mn|million|billion)(?![^\W\d]|/))? ?"
    rf"(?P<after>{CURRENCY}|%|(?:°|[^\W\d])[\w/°]{{0,11}})?"
)
_MARKED = re.compile(rf"\0\s*[-+]?(?:{CURRENCY}| ?[-+]?[\d.,][\d.,' ]*+[^-\0])")
_TIMES = {"k": 1e3, "m": 1e6, "mn": 1e6, "million": 1e6, "b": 1e9, "bn": 1e9, "billion": 1e9}
_SIGNS = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹"}
# Each unit as a multiple of the first of its kind
_CONVERTIBLE = _LENGTHS, _, _, _DURATIONS, _BYTES = (
    {"m": 1, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "in": 0.0254, "ft": 0.3048, "mi": 1609.344},
    {"g": 1, "mg": 1e-3, "kg": 1e3, "oz": 28.349523125, "lb": 453.59237, "lbs": 453.59237},
    {"l": 1, "ml": 1e-3, "cl": 1e-2},
    {"s": 1, "ms": 1e-3, "sec": 1, "min": 60, "h": 3600, "hr": 3600, "hour": 3600, "day": 86400},
    {"kb": 1, "mb": 1e3, "gb": 1e6, "tb": 1e9},
)
# What a bare ending means, as a factor and a unit, in a column of each kind
Endings = Mapping[str, tuple[float, str]]
_OF_AMOUNTS = {"m": (1e6, ""), "b": (1e9, "")}
_OF_TIMES = {"m": (1.0, "min")}
_OF_BYTES = dict.fromkeys(("b", "byte", "bytes"), (1e-3, "kb")) | {
    "k": (1.0, "kb"),
    "m": (1.0, "mb"),
}
_ENDING = re.compile(r"(?<=\d) ?([kmb]|bytes?)$", re.I)
_MOST_CHARACTERS = 40
_MOST_MILLIONS = 1000  # 1500m beside 5k is a race
_KNOWN = {unit for kind in _CONVERTIBLE for unit in kind} | {"°", "°c", "°f", "%", "px", "kwh"}


class Quantity(NamedTuple):
    digits: str
    times: float
    unit: str

    def value_in(self, unit: str, decimal: str) -> float | None:
        """Return the value in this unit, if it can be converted. A bare number is in it."""
        number = parse_number(self.digits, decimal)
        factor = conversion(self.unit or unit, unit)
        return None if number is None or factor is None else number * self.times * factor


def parse_quantity(cell: Any, endings: Endings) -> Quantity | None:
    """Return the cell's number and unit, with its column's meaning of any of the ``endings``."""
    text = tidy(cell)
    ending = _ENDING.search(text) if endings else None
    if ending and ending[1].lower() in endings:
        times, unit = endings[ending[1].lower()]
        bare = _parse_alone(text[: ending.start()])
        if bare and not (bare.unit and unit):
            return Quantity(bare.digits, times, bare.unit or unit)
    return _parse_alone(text)


def _parse_alone(text: str) -> Quantity | None:
    found = _QUANTITY.fullmatch(text) if len(text) <= _MOST_CHARACTERS else None
    if not found:
        return None
    currency, times, after = found.group("before", "times", "after")
    unit = (after or "").lower()
    if currency and after == "m":  # of money it is a million, and else a metre
        times = after
        unit = ""
    elif not currency and re.fullmatch(CURRENCY, after or ""):
        currency = after
        unit = ""
    unit = unit[:-1] if len(unit) > 3 and unit.endswith("s") else unit
    # Letters on the heels of a number are mostly a code, such as seat 12A.
    if unit and (currency or not (found["space"] or unit in _KNOWN)):
        return None
    factor = _TIMES[times.lower()] if times else 1.0
    return Quantity(found["sign"] + found["digits"], factor, _SIGNS.get(currency, currency) or unit)


def may_be_marked(cells: list[Any]) -> bool:
    """Tell whether any cell starts with a currency, or with a number that something follows."""
    return bool(_MARKED.search("\0" + tidy("\0".join(map(str, cells)))))


def has_open_ending(cell: Any) -> bool:
    """Tell whether only its column can say what a cell means, as with 1.2m and 300 B."""
    return bool(_ENDING.search(tidy(cell)))


def endings_beside(unit: str) -> Endings:
    """Return what the bare endings mean in a column with this unit."""
    if unit in _LENGTHS:
        return {}
    if unit in _BYTES:
        return _OF_BYTES
    return _OF_TIMES if unit in _DURATIONS else _OF_AMOUNTS


def endings_among(cells: Collection[Any]) -> Endings:
    """Return what the bare endings mean, by the cells of the column that leave no doubt."""
    found = list(filter(None, map(_parse_alone, map(tidy, cells))))
    units = Counter(q.unit for q in found if q.unit != "m" and _is_known(q.unit))
    if units:
        return endings_beside(commonest(units))
    with_m = (parse_number(q.digits, ".") or 0 for q in found if q.unit == "m")
    has_multipliers = any(quantity.times > 1 for quantity in found)
    return _OF_AMOUNTS if has_multipliers and max(with_m, default=0) < _MOST_MILLIONS else {}


def commonest(units: Counter[str]) -> str:
    return min(units, key=lambda unit: (-units[unit], unit), default="")


def _is_known(unit: str) -> bool:
    return unit in _KNOWN or bool(re.fullmatch(CURRENCY, unit))


def conversion(unit: str, wanted: str) -> float | None:
    kinds = (kind for kind in _CONVERTIBLE if unit in kind and wanted in kind)
    return 1.0 if unit == wanted else next((kind[unit] / kind[wanted] for kind in kinds), None)


def decimal_of(quantities: Iterable[Quantity]) -> str:
    votes = Counter(marks_that_read(quantity.digits) for quantity in quantities)
    return "," if votes[","] > votes["."] else "."


def are_units(units: Counter[str]) -> bool:
    """Tell whether the words after numbers are known units or one word, unlike street names."""
    unknown = [u for u in units if not _is_known(u)]
    return len(unknown) <= 1 or units.most_common(1)[0][1] >= 0.9 * units.total()
