"""What the plugin uses beyond the public names. None of it is promised to users."""

from ._checks import check_data, check_numbers
from ._compare import LOWER_IS_BETTER, index_comparer
from ._front import check_selector
from ._geometries import resolve_geometry
from ._labels import check_partition, cluster_rows, encode_labels
from ._metrics import check_metric, distances_to_rows, is_pairwise, metric_name
from ._scores import t_index
from ._types import Array, Matrix, Metric
from .space import (
    FEW_ROWS,
    Answers,
    Cloud,
    Space,
    Tally,
    column_order,
    coordinates,
    distinct_rows,
    off_globe,
    on_globe,
    placed,
    principal_scores,
    radians_per_unit,
    row_keys,
    row_order,
    unit_rows,
    without_last_bits,
)
from .valley.constants import Verdict
from .valley.geometry import constants_of
from .valley.reference import gaps_to_one_cloud
from .valley.two_peaks import has_two_peaks

__all__ = [
    "FEW_ROWS",
    "LOWER_IS_BETTER",
    "Answers",
    "Array",
    "Cloud",
    "Matrix",
    "Metric",
    "Space",
    "Tally",
    "Verdict",
    "check_data",
    "check_metric",
    "check_numbers",
    "check_partition",
    "check_selector",
    "cluster_rows",
    "column_order",
    "constants_of",
    "coordinates",
    "distances_to_rows",
    "distinct_rows",
    "encode_labels",
    "gaps_to_one_cloud",
    "has_two_peaks",
    "index_comparer",
    "is_pairwise",
    "metric_name",
    "off_globe",
    "on_globe",
    "placed",
    "principal_scores",
    "radians_per_unit",
    "resolve_geometry",
    "row_keys",
    "row_order",
    "t_index",
    "unit_rows",
    "without_last_bits",
]
