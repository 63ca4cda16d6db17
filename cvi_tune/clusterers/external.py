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
from ..points.rows import Labels, Rows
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
RAW = "raw"  # the user attribute of a trial whose suggested clusterer got the raw table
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
    if not any(isinstance(choice, np.generic) for choice in choices):
        return distribution
    return CategoricalDistribution([c.item() if isinstance(c, np.generic) else c for c in choices])


def _without_addresses(thing: Any) -> str:
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(thing))


class EstimatorAlgorithm(Algorithm):
    def __init__(self, name: str, given: Clusterer) -> None:
        self.name, self.template, self.is_raw = name, given.estimator, given.raw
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

    def _configured(self, cache: Cache, params: Params) -> Any:
        own = {name if name in self.space else str(self.k_param): v for name, v in params.items()}
        return configured_copy(self.template, own, cache.seed)

    def labels(self, points: Points, cache: Cache, params: Params) -> Labels:
        return labels_of(self._configured(cache, params), points, cache, self.is_raw)

    def estimator(self, points: Points, cache: Cache, params: Params) -> Any:
        return fitted(self._configured(cache, params), points, cache, self.is_raw)


class FunctionAlgorithm(Algorithm):
    def __init__(self, name: str, given: Clusterer) -> None:
        self.name, self.is_raw = name, given.raw
        self.function: Callable[..., Any] = given.estimator
        self.space = _own_space(name, given.space)

    def distributions(self, k_range: tuple[int, int], cache: Cache) -> Distributions:
        return super().distributions(k_range, cache) | self.space

    def describe(self) -> str:
        name = getattr(self.function, "__name__", type(self.function).__name__)
        return f"function {name}{_ON_RAW * self.is_raw}"

    def labels(self, points: Points, cache: Cache, params: Params) -> Labels:
        own = {name: value for name, value in params.items() if name != "k"}
        labels = self.function(copy_for_user(points, cache, self.is_raw), params["k"], **own)
        return points.encode(labels, Rows.SEARCHED)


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

    def labels(self, points: Points, cache: Cache, params: Params) -> Labels:
        return points.encode(self.codes, Rows.TABLE)


class Suggested(Algorithm):
    """What the user's ``suggest`` returned for one trial: an estimator, a Clusterer or labels."""

    def __init__(self, suggest: Callable[[BaseTrial], Any], trial: BaseTrial) -> None:
        self.given, name = suggest(trial), None
        if isinstance(given := self.given, Clusterer):
            if given.space or given.k_param or not is_estimator(given.estimator):
                raise TypeError(
                    "A Clusterer that suggest returns takes an estimator, raw and a name. Draw its "
                    "parameters from the trial"
                )
            self.given, self.is_raw, name = given.estimator, given.raw, given.name
        self.can_refit = is_estimator(self.given)
        own = type(last_step(self.given)[1]).__name__ if self.can_refit else CUSTOM
        name = name or trial.user_attrs.get("algorithm") or trial.params.get("algorithm")
        self.name = str(name or own)
        if self.is_raw:
            trial.set_user_attr(RAW, True)

    def labels(self, points: Points, cache: Cache, params: Params) -> Labels:
        if not self.can_refit:
            return points.encode(self.given, Rows.TABLE)
        return labels_of(configured_copy(self.given, {}, cache.seed), points, cache, self.is_raw)

    def estimator(self, points: Points, cache: Cache, params: Params) -> Any:
        if not self.can_refit:
            return None
        return fitted(configured_copy(self.given, {}, cache.seed), points, cache, self.is_raw)
