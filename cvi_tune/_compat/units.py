"""How version 2 of the recipe read units."""

from ..recipe.units import find_units as find_units
