"""What the plugin uses beyond the public names. None of it is promised to users."""

from typing import TYPE_CHECKING

from ._arrays import Array, Matrix, Metric, blocks, first_occurrences, squared_norms
from ._checks import check_data, check_numbers
from ._dendrogram import Dendrogram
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
from ._front import check_selector
from ._geometries import resolve_geometry
from ._graphs import DisjointSets, Edges, components
from ._labels import check_partition, cluster_rows, cluster_sizes, encode_labels
from ._mixtures import expectation_maximisation
from ._scores import t_index
from .space.cloud import Cloud
from .space.coordinates import MAX_COLUMNS, coordinates, narrowed, principal_scores
from .space.order import column_order, row_order, without_last_bits
from .space.repeats import FEW_ROWS, distinct_rows, row_keys
from .space.space import Answers, Space
from .space.storage import MOST_DENSE_CELLS, content_of, dense, distinct_columns
from .valley.classes import IndependenceModel
from .valley.constants import NullBounds

if TYPE_CHECKING:  # the package loads these on first use
    from ._late import LOWER_IS_BETTER, index_comparer
