"""Numbers with a multiplier or a unit: €450K, $1.2B, 183 cm."""

import re
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from .numbers import CURRENCY, decimal_votes, parse_number, tidy

_QUANTITY = re.compile(
    rf"(?P<sign>[-+]?)(?P<before>{CURRENCY})? ?(?P<digits>[-+]?[\d.,](?:[\d.,' ]*\d)?)"
    r"(?P<space> ?)(?P<times>(?:[kKMB]|bn|mn|million|billion)(?![^\W\d]|/))? ?"
    rf"(?P<after>{CURRENCY}|%|(?:°|[^\W\d])[\w/°]{{0,11}})?"
)
_TIMES = {"k": 1e3, "m": 1e6, "mn": 1e6, "million": 1e6, "b": 1e9, "bn": 1e9, "billion": 1e9}
_SIGNS = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "INR": "₹"}
# Each unit as a multiple of the first of its kind
_CONVERTIBLE = (
    {"m": 1, "mm": 1e-3, "cm": 1e-2, "km": 1e3, "in": 0.0254, "ft": 0.3048, "mi": 1609.344},
    {"g": 1, "mg": 1e-3, "kg": 1e3, "oz": 28.349523125, "lb": 453.59237, "lbs": 453.59237},
    {"l": 1, "ml": 1e-3, "cl": 1e-2},
    {"s": 1, "ms": 1e-3, "sec": 1, "min": 60, "h": 3600, "hr": 3600, "hour": 3600, "day": 86400},
    {"kb": 1, "mb": 1e3, "gb": 1e6, "tb": 1e9},
)
_KNOWN = {unit for kind in _CONVERTIBLE for unit in kind} | {"°", "°c", "°f", "%", "px", "kwh"}


class Quantity(NamedTuple):
    digits: str
    times: float
    unit: str

    def value_in(self, unit: str, decimal: str) -> float | None:
        """The value in this unit, or None if it cannot be converted. A bare number is in it."""
        number, factor = parse_number(self.digits, decimal), conversion(self.unit or unit, unit)
        return None if number is None or factor is None else number * self.times * factor


def parse_quantity(cell: Any) -> Quantity | None:
    if len(text := tidy(cell)) > 40 or not (found := _QUANTITY.fullmatch(text)):
        return None
    currency, times, after = found["before"], found["times"], found["after"] or ""
    if currency and after == "m":  # of money it is a million, and else a metre
        times, after = after, ""
    if re.fullmatch(CURRENCY, after) and not currency:
        currency, after = after, ""
    unit = after.lower()
    unit = unit[:-1] if len(unit) > 3 and unit.endswith("s") else unit
    # Letters on the heels of a number are mostly a code, such as seat 12A.
    if unit and (currency or not (found["space"] or unit in _KNOWN)):
        return None
    factor = _TIMES[times.lower()] if times else 1.0
    return Quantity(found["sign"] + found["digits"], factor, _SIGNS.get(currency, currency) or unit)


def conversion(unit: str, wanted: str) -> float | None:
    kinds = (kind for kind in _CONVERTIBLE if unit in kind and wanted in kind)
    return 1.0 if unit == wanted else next((kind[unit] / kind[wanted] for kind in kinds), None)


def decimal_of(quantities: Iterable[Quantity]) -> str:
    votes = decimal_votes(quantity.digits for quantity in quantities)[0]
    return "," if votes[","] > votes["."] else "."


def are_units(units: Counter[str]) -> bool:
    """Whether the words after numbers are units: known ones, or one word. Street names are not."""
    unknown = [u for u in units if u not in _KNOWN and not re.fullmatch(CURRENCY, u)]
    return len(unknown) <= 1 or units.most_common(1)[0][1] >= 0.9 * units.total()
