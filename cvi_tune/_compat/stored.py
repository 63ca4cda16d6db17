"""Reading what earlier formats of studies and models hold."""

from collections.abc import Iterable
from typing import Any

Fields = dict[str, Any]


def verdict_of_format_1(trials: Iterable[Any]) -> str | None:
    """Read a study's verdict from its trials' notes. One that no Objective scored has none."""
    notes = [trial.user_attrs["structure"] for trial in trials if "structure" in trial.user_attrs]
    if not notes:
        return None
    evidence = max((note["merit"], note["evidence"]) for note in notes)[1]
    return "continuum" if evidence < 1 else "overlapping" if evidence < 2 else "separate"


def from_model_format_1(kind: str, fields: Fields) -> tuple[str, Fields]:
    """Migrate one object's class and fields to format 2."""
    if kind == "Model":
        fields["vote"] = fields.pop("jury")
    if kind == "Column" and fields["role"] != "place":
        del fields["partner"], fields["is_latitude"]
    return "Vote" if kind == "Jury" else kind, fields
