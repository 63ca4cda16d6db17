"""What the plugin uses beyond the public names. None of it is promised to users."""

from ._checks import check_data, check_numbers
from ._compare import LOWER_IS_BETTER, index_comparer
from ._compat.valley import AsStoredSpace, UnsortedSpace
from ._distances import (
    check_metric,
    distances_to_rows,
    is_pairwise,
    metric_name,
    off_globe,
    on_globe,
    placed,
    radians_per_unit,
    unit_rows,
)
from ._fitting import Lloyd, Solution, expectation_maximisation
from ._front import check_selector
from ._geometries import resolve_geometry
from ._graphs import DisjointSets, Edges
from ._labels import check_partition, cluster_rows, encode_labels
from ._scores import t_index
from ._types import Array, Matrix, Metric
from .space.cloud import Cloud
from .space.coordinates import MAX_COLUMNS, coordinates, principal_scores
from .space.order import column_order, row_order, without_last_bits
from .space.repeats import FEW_ROWS, distinct_rows, row_keys
from .space.space import Answers, Space
from .space.storage import MOST_DENSE_CELLS, dense, distinct_columns, in_usual_storage
from .valley.classes import IndependenceModel
from .valley.constants import NullBounds, VerdictConstants
from .valley.overlap import has_two_peaks, tightness_over_one_cloud
