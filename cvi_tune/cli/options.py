"""The command's options as Python's arguments. Each dict holds only those that were given."""

from argparse import Namespace
from typing import Any

Arguments = dict[str, Any]
_OF_THE_FILE = "sheet encoding delimiter decimal header max_rows max_columns max_megabytes"
_OF_THE_TABLE = "by columns missing text_model centre_rows"
_OF_THE_SEARCH = "algorithms k view max_cluster_size exhaustive timeout"
_DEFAULTS = {"metric": "euclidean", "geometry": "valley", "min_cluster_size": 1, "random_state": 0}


def _given(arguments: Namespace, names: str) -> Arguments:
    return {name: vars(arguments).get(name) for name in names.split()}


def _without_defaults(arguments: Arguments) -> Arguments:
    return {n: v for n, v in arguments.items() if v is not False and v != _DEFAULTS.get(n)}


def reading_arguments(arguments: Namespace) -> Arguments:
    """The arguments of ``read_table``."""
    given = _given(arguments, _OF_THE_FILE) | {"transpose": arguments.transpose or None}
    return {name: value for name, value in given.items() if value is not None}


def recipe_arguments(arguments: Namespace) -> Arguments:
    """The arguments of ``Recipe``, which a search takes too."""
    roles = dict(arguments.role)
    roles |= dict.fromkeys(arguments.ignore, "ignore")
    roles |= dict.fromkeys(arguments.describe, "describe")
    if arguments.weight:
        roles[arguments.weight] = "weight"
    stated = arguments.missing_values or []
    codes = {}
    # A column's own codes come after those of all columns, and include them.
    for name, _ in sorted(stated, key=lambda pair: pair[0] != "*"):
        codes[name] = [code for other, some in stated if other in (name, "*") for code in some]
    given = {
        "metric": arguments.metric,
        "scale": arguments.scale,
        "roles": roles or None,
        "column_weights": dict(arguments.column_weight) or None,
        "missing_values": codes or None,
    }
    return _without_defaults(given | _given(arguments, _OF_THE_TABLE))


def search_arguments(arguments: Namespace) -> Arguments:
    """The arguments of ``ClusterSearch``, less its storage."""
    given = _given(arguments, f"{_OF_THE_SEARCH} geometry min_cluster_size")
    given |= {
        "n_trials": arguments.trials,
        "n_jobs": arguments.jobs,
        "random_state": arguments.seed,
        "like": arguments.like and str(arguments.like),
    }
    found = recipe_arguments(arguments) | _without_defaults(given) | {"line_numbers": True}
    if arguments.sample is not None:
        found["max_rows"] = arguments.sample or None
    return found
