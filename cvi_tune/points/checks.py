"""Checks of the numbers that users give as options."""

from numbers import Integral
from typing import Any

from ..output.messages import option


def is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def check_count(name: str, value: Any, least: int = 1) -> None:
    if not is_whole(value) or value < least:
        raise ValueError(
            f"{option(name)} must be a whole number of at least {least}; got {value!r}."
        )
