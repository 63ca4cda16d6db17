"""The names of the views. A view gives other points for the same rows."""

OWN, LOCAL, SHAPE, WITHOUT = VIEW_KINDS = "own", "local", "shape", "without"
