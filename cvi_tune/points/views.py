"""The names of the views. A view gives other points for the same rows."""

from typing import Any

from ..output.messages import option

OWN = "own"
LOCAL = "local"
SHAPE = "shape"
BY = "by"  # and then the columns of a block
WITHOUT = "without"  # and then a column's name
VIEW_KINDS = OWN, LOCAL, SHAPE, WITHOUT, BY


def check_view(view: Any) -> None:
    is_of_columns = str(view).startswith((f"{BY} ", f"{WITHOUT} "))
    if view not in (None, OWN, LOCAL, SHAPE) and not is_of_columns:
        raise ValueError(
            f"Unknown {option('view')} {view!r}. Use 'shape', 'local', or one from the shortlist."
        )
