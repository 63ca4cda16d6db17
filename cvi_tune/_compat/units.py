"""How version 2 of the recipe read units."""

from ..recipe.roles.clues import Clues
from ..recipe.units import Units, units_with


def find_units(clues: Clues, is_asked_for: bool) -> Units:
    """Find a column's unit from each cell alone, so that m is a metre and B a billion."""
    return units_with(clues, is_asked_for, lambda *_: {})
