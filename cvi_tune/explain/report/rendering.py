"""Filling the Jinja templates in assets/. Every value is escaped, so users' text stays text."""

from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from ...output import text
from .. import wording
from ..profiles import notes

if TYPE_CHECKING:
    from jinja2 import Environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


def asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


@cache
def _environment() -> "Environment":
    from jinja2 import Environment, FunctionLoader, StrictUndefined

    environment = Environment(
        loader=FunctionLoader(asset),
        autoescape=True,
        finalize=_printable,
        undefined=StrictUndefined,
        optimized=False,  # which costs more than it saves, as a template is mostly filled once
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(notes=notes, wording=wording)
    for function in (text.counted, text.percent, text.plural, text.shortened):
        environment.filters[function.__name__] = function
    return environment


def _printable(value: Any) -> Any:
    """Spell out the control characters in a value, unless it is markup already."""
    return value if hasattr(value, "__html__") else text.printable(value)
