"""The command's options as Python's arguments. Each dict holds only those that were given."""

from argparse import Namespace
from typing import Any

Arguments = dict[str, Any]
_OF_THE_FILE = (
    "sheet encoding delimiter decimal header transpose max_rows max_columns max_megabytes"
)
_OF_THE_TABLE = "geometry metric scale by columns missing text_model centre_rows"
_OF_THE_SEARCH = (
    "algorithms k view min_cluster_size max_cluster_size like exhaustive n_trials timeout n_jobs "
    "random_state"
)


def _given(arguments: Namespace, names: str) -> Arguments:
    options = vars(arguments)
    return {name: options[name] for name in names.split() if options.get(name) is not None}


def reading_arguments(arguments: Namespace) -> Arguments:
    """Give the arguments of ``read_table``."""
    return _given(arguments, _OF_THE_FILE)


def table_arguments(arguments: Namespace) -> Arguments:
    """Give the arguments of ``score_table``, which a search takes too."""
    roles = dict(arguments.role)
    roles |= dict.fromkeys(arguments.ignore, "ignore")
    roles |= dict.fromkeys(arguments.describe, "describe")
    if arguments.weight:
        roles[arguments.weight] = "weight"
    stated = arguments.missing_values
    codes = {}
    # A column's own codes come after those of all columns, and include them.
    for name, _ in sorted(stated, key=lambda pair: pair[0] != "*"):
        codes[name] = [code for other, some in stated if other in (name, "*") for code in some]
    by_column = {
        "roles": roles,
        "column_weights": dict(arguments.column_weight),
        "missing_values": codes,
    }
    return _given(arguments, _OF_THE_TABLE) | {name: by for name, by in by_column.items() if by}


def search_arguments(arguments: Namespace) -> Arguments:
    """Give the arguments of ``ClusterSearch``, less its storage."""
    given = table_arguments(arguments) | _given(arguments, _OF_THE_SEARCH)
    if arguments.sample is not None:
        given["max_rows"] = arguments.sample or None
    return given | {"line_numbers": True}
