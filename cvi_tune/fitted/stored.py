"""What a stored study says of the search that it came from."""

from typing import Any

from ..clusterers.builtin import BUILTIN, DEFAULT_POOL, FOR_CATEGORIES
from ..objectives import PaperGeometry
from ..points.sampling import DEFAULT_MAX_ROWS
from ..points.views import OWN
from ..study.migrations import FIRST_WITH_ONE_DEFAULT
from ..study.record import Record
from ..study.subject import stored_options


def stored_arguments(record: Record, given: dict[str, Any]) -> dict[str, Any]:
    """The arguments that a study was run with, and over them the ``given`` ones."""
    subject = record.subject
    if not subject:
        raise ValueError(
            f"No cvi_tune.Objective has scored study {record.name!r}. To score its settings, pass "
            "the function that draws them: from_study(study, X, suggest)."
        )
    options = stored_options(record)
    geometry = dict(subject["geometry"])
    geometry_name = geometry.pop("name")
    was_used = {
        "sample_weight": options.pop("is_weighted", False),
        "metric": subject["metric"].startswith("function "),
        "geometry": geometry_name not in ("valley", "paper"),
    }
    for name in was_used:
        if was_used[name] and name not in given:
            raise ValueError(
                f"Study {record.name!r} was run with a {name} of your own, which it cannot store. "
                f"Pass the same one: from_study(study, X, {name}=...)."
            )
    limits = record.constraints.limits
    view = record.constraints.view
    # The subject holds max_rows only where it made a sample.
    enough_rows = DEFAULT_MAX_ROWS if subject["data"]["rows"] <= DEFAULT_MAX_ROWS else None
    was_unscaled = subject["recipe_version"] < FIRST_WITH_ONE_DEFAULT and not subject["recipe"]
    arguments = {
        "algorithms": _builtin_algorithms(subject["algorithms"]),
        "geometry": PaperGeometry(**geometry) if geometry_name == "paper" else geometry_name,
        "metric": subject["metric"],
        "scale": subject["scale"] or ("none" if was_unscaled else None),
        "max_rows": subject["max_rows"] or enough_rows,
        "k": limits.k,
        "min_cluster_size": limits.min_cluster_size,
        "max_cluster_size": limits.max_cluster_size,
        "max_noise": limits.max_noise,
        "view": None if view == OWN else view,
    }
    return arguments | options | given


def _builtin_algorithms(described: dict[str, str]) -> list[str] | None:
    """The built-in algorithms that a study names, or None if they are the default ones."""
    names = [name for name, text in described.items() if name in BUILTIN and text == "built-in"]
    return None if tuple(names) in (DEFAULT_POOL, DEFAULT_POOL + FOR_CATEGORIES) else names
