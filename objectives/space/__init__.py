"""From the rows of a table to the points that are measured and clustered."""

from .cloud import Cloud
from .coordinates import MAX_COLUMNS, coordinates, principal_scores
from .order import column_order, row_order, without_last_bits
from .repeats import FEW_ROWS, distinct_rows, row_keys
from .space import Answers, Space
