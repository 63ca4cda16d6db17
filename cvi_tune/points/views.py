"""The names of the views. A view gives other points for the same rows."""

from typing import Any

from ..output.messages import option

OWN = "own"
LOCAL = "local"
SHAPE = "shape"
WITHOUT = "without"  # and then a column's name
VIEW_KINDS = OWN, LOCAL, SHAPE, WITHOUT


def check_view(view: Any) -> None:
    if view not in (None, OWN, LOCAL, SHAPE) and not str(view).startswith(f"{WITHOUT} "):
        raise ValueError(
            f"Unknown {option('view')} {view!r}. Use 'shape', 'local', or one from the shortlist."
        )
