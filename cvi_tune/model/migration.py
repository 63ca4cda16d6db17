"""Bringing the parts of a model of format 1, 2 or 3 to format 4, from dict to dict.

Those formats stored each part as the name of a class and all its fields. A field that a format
lacks takes its default.
"""

from typing import Any

_KINDS = {
    "Jury": "rule",
    "Vote": "rule",
    "Reference": "prototypes",
    "Mixing": "coding",
    "Place": "sphere",
}
_KEYS = {"jury": "rule", "vote": "rule", "reference": "prototypes"}
# What only served to learn the recipe, or to word it
_DROPPED = ("influence", "reason", "n_columns", "is_chance", "left_out")
_LAST_REAL_DAY = 150_000  # in 2380


def migrated(part: dict[str, Any]) -> dict[str, Any]:
    """Return one part in format 4. The parts inside it are left as they are."""
    fields = {
        _KEYS.get(key, key): value for key, value in part["fields"].items() if key not in _DROPPED
    }
    kind = _KINDS.get(part["class"], part["class"].lower())
    if kind == "column":
        kind = fields.pop("role")
        fields["is_asked"] = fields.pop("why") == "as asked"
        if kind != "place" and "partner" in fields:
            del fields["partner"], fields["is_latitude"]
        # A unit in brackets, such as "[kb]", also said what a bare m or B means.
        unit = fields.get("unit")
        if unit is not None:
            fields["unit"] = unit.strip("[]")
            fields["reads_cells_alone"] = fields["unit"] == unit
    if kind == "log":
        fields["has_far_days"] = fields["last_day"] - fields.get("overshoot", 0) > _LAST_REAL_DAY
    return fields | {"kind": kind}
