"""From the rows of a table to the points that are measured and clustered."""

from .answers import Answers, Tally
from .cloud import Cloud
from .coordinates import MAX_COLUMNS, coordinates, principal_scores, unit_rows
from .globe import off_globe, on_globe, radians_per_unit
from .order import column_order, row_order, without_last_bits
from .repeats import distinct_rows, row_keys
from .rounding import FEW_ROWS
from .space import Space, placed
