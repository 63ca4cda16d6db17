"""Adapters for the user's own estimators, functions and finished partitions."""

import hashlib
import re
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.trial import BaseTrial

from ..objectives import encode_labels
from ..points.cache import Cache
from ..points.points import Points
from ..points.rows import Labels
from .base import Algorithm, Distributions, Params
from .fitting import (
    configured_copy,
    copy_for_user,
    fitted,
    is_estimator,
    labels_of,
    last_step,
    parameters_of,
    takes_distances,
)

CUSTOM = "custom"
_ON_RAW = " on the raw table"
_K_PARAMETERS = ("n_clusters", "n_components", "k")


@dataclass(frozen=True)
class Clusterer:
    """An estimator or function, with its own search space.

    Parameters
    ----------
    estimator : estimator, Pipeline or function
        A function takes ``(X, k, **params)``, and returns labels.
    space : dict of parameter name to Optuna distribution, optional
        The parameters to search, beside k.
    k_param : str, optional
        The parameter that sets the number of clusters. By default ``n_clusters``,
        ``n_components`` or ``k`` of the estimator, or of a pipeline's last step.
    name : str, optional
        The name in tables and plots. By default the name of the class or function.
    raw : bool
        Give it the table as it came, with its names and types, and not the prepared rows. It lacks
        only the columns that ``roles`` keep out. Its labels are still scored on the prepared rows.

    Examples
    --------
    >>> from cvi_tune import Clusterer, ClusterSearch
    >>> from optuna.distributions import CategoricalDistribution
    >>> from sklearn.cluster import DBSCAN
    >>> from sklearn.datasets import make_blobs
    >>> X, labels = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    >>> radii = {"eps": CategoricalDistribution([0.3, 1.0, 2.0])}
    >>> ClusterSearch(Clusterer(DBSCAN(), radii)).fit(X).n_clusters_
    3
    """

    estimator: Any
    space: Mapping[str, BaseDistribution] | None = None
    _: KW_ONLY
    k_param: str | None = None
    name: str | None = None
    raw: bool = False


def _own_space(name: str, space: Any) -> Distributions:
    space = {} if space is None else space
    if not isinstance(space, Mapping) or not all(
        isinstance(distribution, BaseDistribution) for distribution in space.values()
    ):
        raise ValueError(
            f"The search space of {name} must be a dict of Optuna distributions, such as "
            f"{{'eps': optuna.distributions.FloatDistribution(0.1, 1)}}; got {space!r}."
        )
    return {param: _with_plain_choices(distribution) for param, distribution in space.items()}


def _with_plain_choices(distribution: BaseDistribution) -> BaseDistribution:
    """Turn NumPy's scalars among the choices into Python's, since no storage can hold them."""
    if not isinstance(distribution, CategoricalDistribution):
        return distribution
    choices: Any = distribution.choices
    return CategoricalDistribution([c.item() if isinstance(c, np.generic) else c for c in choices])


def _without_addresses(thing: Any) -> str:
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(thing))


class EstimatorAlgorithm(Algorithm):
    def __init__(self, name: str, given: Clusterer) -> None:
        self.name = name
        self.template = given.estimator
        self.is_raw = given.raw
        self.space = _own_space(name, given.space)
        self.parameters = parameters_of(self.template)
        self.k_param = given.k_param or self._find_k_param()
        for param in (*self.space, *filter(None, [given.k_param])):
            if param not in self.parameters:
                raise ValueError(
                    f"{name} has no parameter {param!r}. It has: {', '.join(self.parameters)}."
                )
        self.needs_rows = not takes_distances(self.template)

    def _find_k_param(self) -> str | None:
        prefix = last_step(self.template)[0]
        for param in (prefix + name for name in _K_PARAMETERS):
            if param in self.parameters:
                # n_clusters=None asks the estimator to find k itself.
                return None if self.parameters[param] is None else param
        return None

    def distributions(self, k_range: tuple[int, int], cache: Cache) -> Distributions:
        if self.k_param is None or self.k_param in self.space:
            return self.space
        return super().distributions(k_range, cache) | self.space

    def describe(self) -> str:
        fixed = {
            name: type(value).__name__ if is_estimator(value) else value
            for name, value in sorted(self.parameters.items())
            if name not in (self.k_param, "steps", "n_jobs", "verbose", *self.space)
        }
        return f"{type(self.template).__name__}({_without_addresses(fixed)}){_ON_RAW * self.is_raw}"

    def _configured(self, points: Points, params: Params) -> Any:
        params = dict(params)
        if "k" in params and "k" not in self.space:
            params[str(self.k_param)] = params.pop("k")
        return configured_copy(self.template, params, points.cache.seed)

    def labels(self, points: Points, params: Params) -> Labels:
        return labels_of(self._configured(points, params), points, self.is_raw)

    def estimator(self, points: Points, params: Params) -> Any:
        return fitted(self._configured(points, params), points, self.is_raw)


class FunctionAlgorithm(Algorithm):
    def __init__(self, name: str, given: Clusterer) -> None:
        self.name = name
        self.is_raw = given.raw
        self.function: Callable[..., Any] = given.estimator
        self.space = _own_space(name, given.space)

    def distributions(self, k_range: tuple[int, int], cache: Cache) -> Distributions:
        return super().distributions(k_range, cache) | self.space

    def describe(self) -> str:
        name = getattr(self.function, "__name__", type(self.function).__name__)
        return f"function {name}{_ON_RAW * self.is_raw}"

    def labels(self, points: Points, params: Params) -> Labels:
        others = dict(params)
        k = others.pop("k")
        labels = self.function(copy_for_user(points, self.is_raw), k, **others)
        return points.encode(labels)


class GivenPartition(Algorithm):
    can_refit = False

    def __init__(self, name: str, labels: Any, n_rows: int) -> None:
        self.name = name
        try:
            self.codes = encode_labels(labels, n_rows).codes
        except ValueError as error:
            raise ValueError(f"Partition {name!r}: {error}") from None

    def distributions(self, k_range: tuple[int, int], cache: Cache) -> Distributions:
        return {}

    def describe(self) -> str:
        return f"labels {hashlib.sha256(self.codes.astype('<i8').tobytes()).hexdigest()[:16]}"

    def labels(self, points: Points, params: Params) -> Labels:
        return points.encode(self.codes, of_all_rows=True)


class Suggested(Algorithm):
    """What the user's ``suggest`` returned for one trial: an estimator, a Clusterer or labels."""

    def __init__(self, suggest: Callable[[BaseTrial], Any], trial: BaseTrial) -> None:
        self.error = None
        try:
            given = _as_clusterer(suggest(trial))
        except Exception as error:  # it spoils this trial alone, as a clusterer's error does
            self.error = error
            given = Clusterer(None, name=CUSTOM)
        self.given = given.estimator
        self.is_raw = given.raw
        self.can_refit = is_estimator(self.given)
        name = given.name or trial.user_attrs.get("algorithm") or trial.params.get("algorithm")
        class_name = type(last_step(self.given)[1]).__name__ if self.can_refit else CUSTOM
        self.name = str(name or class_name)

    def labels(self, points: Points, params: Params) -> Labels:
        if self.error:
            raise self.error
        if not self.can_refit:
            return points.encode(self.given, of_all_rows=True)
        return labels_of(configured_copy(self.given, {}, points.cache.seed), points, self.is_raw)

    def estimator(self, points: Points, params: Params) -> Any:
        if not self.can_refit:
            return None
        return fitted(configured_copy(self.given, {}, points.cache.seed), points, self.is_raw)


def _as_clusterer(suggested: Any) -> Clusterer:
    if not isinstance(suggested, Clusterer):
        return Clusterer(suggested)
    if suggested.space or suggested.k_param or not is_estimator(suggested.estimator):
        raise TypeError(
            "A Clusterer that suggest returns takes an estimator, raw and a name. Draw its "
            "parameters from the trial"
        )
    return suggested
