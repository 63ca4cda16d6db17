"""From the rows of a table to the points that are measured and clustered."""

from .cloud import Cloud
from .coordinates import coordinates, coordinates_from_distances, principal_scores, unit_rows
from .repeats import row_keys
from .space import Space

__all__ = [
    "Cloud",
    "Space",
    "coordinates",
    "coordinates_from_distances",
    "principal_scores",
    "row_keys",
    "unit_rows",
]
