"""What the plugin uses beyond the public names. None of it is promised to users."""

from typing import TYPE_CHECKING

from ._arrays import Array, Matrix, Metric, first_occurrences, squared_norms
from ._checks import check_data, check_numbers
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
from ._graphs import DisjointSets, Edges, components
from ._labels import check_partition, cluster_rows, encode_labels
from ._scores import t_index
from .space.cloud import Cloud
from .space.coordinates import MAX_COLUMNS, coordinates, narrowed, principal_scores
from .space.order import column_order, row_order, without_last_bits
from .space.repeats import FEW_ROWS, distinct_rows, row_keys
from .space.space import Answers, Space
from .space.storage import MOST_DENSE_CELLS, dense, distinct_columns, in_usual_storage
from .valley.classes import IndependenceModel
from .valley.constants import NullBounds, VerdictConstants

if TYPE_CHECKING:  # the package loads these on first use
    from ._compare import LOWER_IS_BETTER, index_comparer
    from .valley.overlap import has_two_peaks, tightness_over_one_cloud
