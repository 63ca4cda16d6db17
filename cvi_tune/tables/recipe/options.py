"""What a user may say about the table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ...objectives import check_metric
from ..table import Table


@dataclass(eq=False, repr=False, kw_only=True)
class TableOptions:
    """How to prepare a table: the arguments of :class:`Recipe`, which describes them."""

    scale: str | None = None
    metric: Any = None  # a Metric, once the layout is settled
    roles: Mapping[Any, Any] | None = None
    columns: Sequence[Any] | None = None
    column_weights: Mapping[Any, float] | None = None
    by: Any = None
    missing: str | None = None
    missing_values: Any = None
    text_model: str | None = None
    centre_rows: bool = False


def check_options(options: TableOptions) -> None:
    check_metric(options.metric)
    scale = options.scale
    if scale not in (None, "standard", "robust", "auto", "none"):
        raise ValueError(f"Unknown scale {scale!r}. Use 'auto', 'standard', 'robust' or 'none'.")
    if options.metric == "precomputed" and scale in ("standard", "robust"):
        raise ValueError("A distance matrix has no columns to scale. Pass scale=None.")
    if options.missing not in (None, "drop", "impute"):
        raise ValueError(f"Unknown missing {options.missing!r}. Use None, 'drop' or 'impute'.")


def wanted_columns(table: Table, options: TableOptions) -> list[Any]:
    """Return the table's own names for the only columns to use, or none if any may be used."""
    return [] if options.columns is None else list(map(table.find, options.columns))
