"""What the plugin uses beyond the public names. None of it is promised to users."""

from ._checks import check_data, check_numbers
from ._compare import LOWER_IS_BETTER, index_comparer
from ._compat.space import UnsortedSpace
from ._disjoint_sets import DisjointSets
from ._em import expectation_maximisation
from ._front import check_selector
from ._geometries import resolve_geometry
from ._labels import check_partition, cluster_rows, encode_labels
from ._lloyd import Lloyd, Solution
from ._metrics import check_metric, distances_to_rows, is_pairwise, metric_name
from ._scores import t_index
from ._types import Array, Matrix, Metric
from .space import (
    FEW_ROWS,
    MAX_COLUMNS,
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
from .valley.reference import tightness_over_one_cloud
from .valley.two_peaks import has_two_peaks
