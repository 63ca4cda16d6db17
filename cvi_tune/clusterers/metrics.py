"""The distance that the user's estimators state, by which their partitions are then judged."""

from collections.abc import Iterable
from typing import Any

from ..objectives import Metric, check_metric, metric_name
from .fitting import parameters_of, steps_of

DEFAULT_METRIC = "euclidean"
_PARAMETERS = ("metric", "distance")
_SYNONYMS = {"l2": "euclidean", "sqeuclidean": "euclidean", "squared": "euclidean"}
_SYNONYMS |= {"l1": "manhattan", "cityblock": "manhattan"}
_BY_POWER = {1: "manhattan", 2: "euclidean"}
_CURE = (
    "Pass the distance that should judge the partitions: metric= takes a name such as 'euclidean' "
    "or 'cosine', or a function of two rows."
)


def stated_metric(estimator: Any) -> Metric | None:
    """The distance of an estimator, or of a pipeline's first step that has one, or else None."""
    return agreed_metric(stated_metrics(estimator, {}))


def stated_metrics(estimator: Any, space: dict[str, Any]) -> list[Any]:
    """Each distance that an estimator may state, where its parameters are drawn from a space."""
    for position, (prefix, step) in enumerate(steps_of(estimator)):
        parameters = parameters_of(step)
        for name in _PARAMETERS:
            stated = getattr(space.get(prefix + name), "choices", [parameters.get(name)])
            stated = [each for each in stated if isinstance(each, str) or callable(each)]
            # An earlier step has made those distances, in a way that cannot be known.
            if position and "precomputed" in stated:
                return []
            if stated:
                return [_known(metric, parameters, step) for metric in stated]
    return []


def _known(metric: Any, parameters: dict[str, Any], step: Any) -> Metric:
    """Our name for an estimator's distance. One that we lack is refused."""
    if metric == "minkowski":
        power = parameters.get("p") or 2
        metric = _BY_POWER.get(power, f"minkowski with p={power}")
    if callable(metric):
        return metric
    metric = _SYNONYMS.get(metric, metric)
    try:
        check_metric(metric)
    except ValueError:
        raise ValueError(
            f"{type(step).__name__} clusters by the distance {metric!r}, which cvi-tune cannot "
            f"measure. {_CURE}"
        ) from None
    return metric


def agreed_metric(metrics: Iterable[Metric]) -> Metric | None:
    """The one distance among some, or None if there is none. Several are refused."""
    by_name = {metric_name(metric): metric for metric in metrics}
    if len(by_name) > 1:
        raise ValueError(
            f"The clusterers go by different distances ({', '.join(by_name)}), and their scores "
            f"can be compared only in one. {_CURE}"
        )
    return next(iter(by_name.values()), None)
