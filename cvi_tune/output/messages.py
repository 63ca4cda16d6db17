"""Warnings, and errors about options, in the words of whichever entrance the user came by."""

import contextlib
import inspect
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from numbers import Integral
from typing import Any

_is_command_line = ContextVar("is_command_line", default=False)
_noted: ContextVar[list[str] | None] = ContextVar("noted", default=None)
_FLAGS = {"n_trials": "trials", "n_jobs": "jobs", "max_rows": "sample", "random_state": "seed"}


@contextlib.contextmanager
def in_command_line_words() -> Iterator[None]:
    """Make the messages of this block name the command's options, and not Python's arguments."""
    token = _is_command_line.set(True)
    try:
        yield
    finally:
        _is_command_line.reset(token)


def worded(in_python: str, in_command_line: str) -> str:
    """Pick the wording that suits the user's entrance."""
    return in_command_line if _is_command_line.get() else in_python


def option(argument: str) -> str:
    """Name a Python argument as the user knows it: as it is, or as the command's option."""
    return worded(argument, f"--{_FLAGS.get(argument, argument).replace('_', '-')}")


@contextlib.contextmanager
def noting() -> Iterator[list[str]]:
    """A list that gains each of our warnings in this block, so that a result can repeat them."""
    messages: list[str] = []
    token = _noted.set(messages)
    try:
        yield messages
    finally:
        _noted.reset(token)


def note(message: str) -> bool:
    """Add a warning to the list of :func:`noting`, and say whether there is such a list."""
    noted = _noted.get()
    if noted is not None:
        noted.append(message)
    return noted is not None


def warn(message: str) -> None:
    """Issue a warning that points at the user's own line, however deep it arises."""
    note(message)
    frame = inspect.currentframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "cvi_tune":
        frame = frame.f_back
        level += 1
    warnings.warn(message, UserWarning, stacklevel=level)


def is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def check_count(name: str, value: Any, least: int = 1) -> None:
    if not is_whole(value) or value < least:
        raise ValueError(
            f"{option(name)} must be a whole number of at least {least}; got {value!r}."
        )
