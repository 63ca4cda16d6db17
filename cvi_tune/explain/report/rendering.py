"""Filling the Jinja templates in assets/. Every value is escaped, so users' text stays text."""

from importlib.resources import files
from typing import Any

from jinja2 import Environment, FunctionLoader, StrictUndefined

from ...output import text
from ...output.paths import without_folders
from .. import wording
from ..profiles import notes


def asset(name: str) -> str:
    return (files(__package__) / "assets" / name).read_text(encoding="utf-8")


def _printable(value: Any) -> Any:
    """Spell out the control characters in a value, unless it is markup already."""
    return value if hasattr(value, "__html__") else text.printable(value)


_ENVIRONMENT = Environment(
    loader=FunctionLoader(asset),
    autoescape=True,
    finalize=_printable,
    undefined=StrictUndefined,
    optimized=False,  # which costs more than it saves, as a template is mostly filled once
    trim_blocks=True,
    lstrip_blocks=True,
)
_ENVIRONMENT.filters.update(
    counted=text.counted,
    percent=text.percent,
    plural=text.plural,
    shortened=text.shortened,
    without_folders=without_folders,
)


def render(template: str, **values: Any) -> str:
    return _ENVIRONMENT.get_template(template).render(values, notes=notes, wording=wording)
