"""What a user may say about the table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...objectives import Metric


@dataclass(frozen=True)
class TableOptions:
    """How to prepare a table. Most fields are the arguments of :class:`Recipe`.

    ``columns`` names the only ones to use. ``missing`` is "drop" or "impute", if gaps are not to be
    filled from similar rows.
    """

    metric: Metric = "euclidean"
    scale: str | None = None
    roles: Mapping[Any, Any] | None = None
    sample_weight: Any = None
    columns: Sequence[Any] | None = None
    missing: str | None = None
    by: Any = None
    missing_values: Any = None
    text_model: str | None = None
    centre_rows: bool = False
    column_weights: Mapping[Any, float] | None = None
    numbers_by_file: bool = False  # so that outputs name a row by its line, and not its position
