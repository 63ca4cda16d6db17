"""From what the user names to the algorithms of a search."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from ..objectives import Metric
from ..output.messages import worded
from ..points.doubts import EUCLIDEAN_OPTION
from ..points.points import Points
from .base import Algorithm
from .builtin import BUILTIN, default_pool
from .fitting import class_name, is_estimator
from .metrics import agreed_metric

Pool = dict[str, Algorithm]


def build_pool(algorithms: Any, points: Points) -> Pool:
    """The algorithms by name, in the order given."""
    if algorithms is None:
        return dict(default_pool(points.space))
    pool: Pool = {}
    for name, item in _named_items(algorithms):
        algorithm = _algorithm(name, item, points.row_map.n_rows)
        name = name or algorithm.name
        if pool.get(name) is not algorithm:
            pool[_unused(name, pool)] = algorithm
        if not algorithm.suits(points.space):
            usable = ", ".join(each.name for each in BUILTIN.values() if not each.needs_rows)
            raise ValueError(
                f"{algorithm.name} cannot work with metric='precomputed'. Use {usable}, a "
                "function, or an estimator whose own metric is set to 'precomputed'. To read the "
                f"distances as an ordinary table, pass {worded(*EUCLIDEAN_OPTION)}."
            )
    if not pool:
        raise ValueError("The list of algorithms is empty. Name one, or pass None for the default.")
    return pool


def metric_stated_by(algorithms: Any) -> Metric | None:
    """The distance that the user's estimators agree on, or None if none states any."""
    stated = []
    for name, item in _named_items(algorithms):
        if item is not None and not _are_labels(name, item):
            stated += _algorithm(name, item, n_rows=0).stated_metrics()
    return agreed_metric(stated)


def takes_a_trial(thing: Any) -> bool:
    """Whether a thing is ``suggest(trial)``, and not ``cluster(X, k)``, by its arguments."""
    if not callable(thing) or is_estimator(thing) or isinstance(thing, type):
        return False
    parameters = inspect.signature(thing).parameters.values()
    needed = [
        parameter.name
        for parameter in parameters
        if parameter.default is parameter.empty and parameter.kind < parameter.VAR_POSITIONAL
    ]
    return len(needed) == 1 and needed[0] not in ("X", "x", "data")


def may_take_k(function: Callable[..., Any]) -> bool:
    """Whether a function that needs one argument reads as ``cluster(rows, k=3)`` all the same."""
    first, *others = inspect.signature(function).parameters.values()
    is_trial = "trial" in first.name.lower() or "trial".startswith(first.name.lower())
    return not is_trial and any(other.kind <= other.VAR_POSITIONAL for other in others)


def _named_items(algorithms: Any) -> list[tuple[str | None, Any]]:
    if isinstance(algorithms, Mapping):
        return [(str(name), item) for name, item in algorithms.items()]
    if isinstance(algorithms, list | tuple) and not _is_pair(algorithms):
        return [pair for item in algorithms for pair in _named_items(item)]
    return [(None, algorithms)]


def _is_pair(item: Any) -> bool:
    """Whether this is the short form of Clusterer: (estimator, space)."""
    return (
        isinstance(item, tuple)
        and len(item) == 2
        and isinstance(item[1], Mapping)
        and _is_clusterer(item[0])
    )


def _is_clusterer(item: Any) -> bool:
    return is_estimator(item) or callable(item) or _is_pair(item)


def _are_labels(name: str | None, item: Any) -> bool:
    return name is not None and hasattr(item, "__len__") and not _is_clusterer(item)


def _algorithm(name: str | None, item: Any, n_rows: int) -> Algorithm:
    """The algorithm that one item of the user's stands for."""
    if isinstance(item, str):
        if item in BUILTIN:
            return BUILTIN[item]
        raise ValueError(f"Unknown algorithm {item!r}. The built-in ones are {', '.join(BUILTIN)}.")
    from .external import Clusterer, EstimatorAlgorithm, FunctionAlgorithm, GivenPartition

    if _are_labels(name, item):
        return GivenPartition.checked(str(name), item, n_rows)
    if not isinstance(item, Clusterer):
        item = Clusterer(*item) if _is_pair(item) else Clusterer(item)
    name = name or item.name
    thing = item.estimator
    if is_estimator(thing):
        return EstimatorAlgorithm(name or class_name(thing), item)
    if isinstance(thing, type):
        raise ValueError(f"Pass an instance, {thing.__name__}(), and not the class itself.")
    if callable(thing):
        function_name = getattr(thing, "__name__", "function").strip("<>")
        return FunctionAlgorithm(name or function_name, item)
    raise ValueError(
        f"A {type(thing).__name__} is not an algorithm. Pass a built-in name, an estimator, a "
        "function (X, k) -> labels, or a dict of name to labels."
    )


def _unused(name: str, pool: Pool) -> str:
    candidate = name
    number = 1
    while candidate in pool:
        number += 1
        candidate = f"{name}_{number}"
    return candidate
