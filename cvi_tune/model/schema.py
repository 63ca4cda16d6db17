"""The schema of a model's file: the kinds of part that it holds, and the keys of each.

The stored words are fixed, whatever the classes and their fields are called. To rename a field,
map its key to the new name, as in ``prototypes="reference"``. A new key needs a default in its
class, and earlier releases pass over it. Any other change takes a new FORMAT_VERSION and a
migration.
"""

from typing import Any

from ..points.labeller import Labeller
from ..points.reference import Reference
from ..tables.recipe import coders, views
from ..tables.recipe.batches import Batches, Parts
from ..tables.recipe.components import Components
from ..tables.recipe.fitted import FittedRecipe
from ..tables.recipe.log import Log
from ..tables.recipe.odd_cells import OddCells
from ..tables.recipe.scaling import Scaling
from ..tables.recipe.table_coding import TableCoding
from ..tables.roles import category, counts, curve, cycle, numbers, place, text, unused
from .baseline import Baseline
from .model import Model
from .rule import Rule

FORMAT_VERSION = 4
# A class, and the attribute that each of its stored keys stands for
Kind = tuple[Any, dict[str, str]]


def _kind(cls: type, *keys: str, **attributes: str) -> Kind:
    return cls, {key: key for key in keys} | attributes


def _column(cls: type, *keys: str, **attributes: str) -> Kind:
    reading = ("levels", "as_written", "fill", "decimal", "unit", "reads_cells_alone", "missing")
    meaning = ("is_asked", "has_blanks", "is_centred")
    dates = ("is_date", "is_day_first", "date_range", "months", "placeholders")
    return _kind(cls, "name", *reading, *meaning, *dates, *keys, **attributes)


KINDS = {
    "model": _kind(
        Model,
        "recipe",
        "names",
        "shares",
        "row_shares",
        "complete",
        "numbers",
        "renamed",
        "baseline",
        "next_number",
        "usual",
        "notations",
        "rule",
    ),
    "baseline": _kind(Baseline, "positions", "cuts", "counts"),
    # The rule
    "rule": _kind(Rule, "labeller", "power", "reach", "cell_weights", "usually_filled", "variance"),
    "labeller": _kind(
        Labeller, "labels", "uses_means", "nested_in", "centres", prototypes="reference"
    ),
    "prototypes": _kind(
        Reference,
        "metric",
        "points",
        "origin",
        "rows",
        "keys",
        "key_rows",
        "columns",
        "sizes",
        "spreads",
        "covariance",
    ),
    # How the table is read
    "recipe": _kind(
        FittedRecipe,
        "coding",
        "metric",
        "columns",
        "given_names",
        "width",
        "quantiles",
        "log",
        "batches",
        "odd_cells",
        "view",
    ),
    "log": _kind(
        Log,
        "by",
        "numbers",
        "totalled",
        "categories",
        "carried",
        "date",
        "is_day_first",
        "last_day",
        "span",
        "stray_days",
        "overshoot",
        "has_far_days",
        "curved",
        "steps",
    ),
    "measurement": _column(numbers.Measurement),
    "amount": _column(numbers.Amount),
    "rating": _column(numbers.Rating, "battery"),
    "category": _column(category.Category, "has_none"),
    "yes/no": _column(category.YesNo, "has_none"),
    "batch": _column(category.Batch, "has_none"),
    "ticks": _column(category.Ticks, "options", "separator"),
    "cycle": _column(cycle.Cycle, "period"),
    "place": _column(place.Coordinate, "partner", "is_latitude"),
    "embedding": _column(text.Embedding, size="width"),
    "text": _column(text.Text, "model", "vocabulary", "rarity", "components"),
    "curve": _column(curve.Curve, "members", "is_stretched", "n_shared"),
    "count": _column(counts.Counts, "members", "total", "informative", "components"),
    "share": _column(counts.Shares, "members"),
    "weight": _column(unused.Weight),
    "describe": _column(unused.Described),
    "ignore": _column(unused.Ignored),
    "components": _kind(Components, "axes", "centre", "ceiling"),
    # How its cells become points
    "batches": _kind(Batches, "source", "targets", "knees", "shifts", "parts"),
    "parts": _kind(Parts, "centres", "shares", "spread"),
    "odd cells": _kind(OddCells, "sources", "signs", "beyond"),
    "scaling": _kind(Scaling, "scale", "shift", "divisor"),
    "coding": _kind(
        TableCoding, "scale", "coders", "order", "factors", "donors", "variances", "axes"
    ),
    "number": _kind(coders.Number, "sources", "knee", "centre", "spread"),
    "levels": _kind(coders.Levels, "sources", "shares"),
    "blank": _kind(coders.Blank, "sources", "shares"),
    "sphere": _kind(coders.Place, "sources", "radians_per_unit", "radius"),
    "circle": _kind(coders.Circle, "sources", "period", "radius"),
    "vector": _kind(coders.Vector, "sources", "spread", "has_unit_rows"),
    "local": _kind(views.Local, "sources", "centre", "axes", "has_unit_rows"),
    "shape": _kind(views.Shape, "sources", "floor", "centre", "spread", "donors", "are_means"),
}
