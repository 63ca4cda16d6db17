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
    class_name,
    copy_for_user,
    fitted,
    is_estimator,
    labels_of,
    last_step,
    parameters_of,
    takes_distances,
)

CUSTOM = "custom"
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


def _checked_space(name: str, space: Any) -> Distributions:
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
    return CategoricalDistribution(
        [choice.item() if isinstance(choice, np.generic) else choice for choice in choices]
    )


class _Adapter(Algorithm):
    """The user's estimator or function, as it was ``given``, with its own search ``space``."""

    def __init__(self, name: str, clusterer: Clusterer) -> None:
        self.name = name
        self.given = clusterer.estimator
        self.is_raw = clusterer.raw
        self.space = {} if clusterer.space is None else _checked_space(name, clusterer.space)

    def distributions(self, k_range: tuple[int, int], cache: Cache) -> Distributions:
        return super().distributions(k_range, cache) | self.space

    def _with_input(self, description: str) -> str:
        return f"{description} on the raw table" if self.is_raw else description


class FunctionAlgorithm(_Adapter):
    """The user's function ``(X, k, **params) -> labels``."""

    def describe(self) -> str:
        name = getattr(self.given, "__name__", type(self.given).__name__)
        return self._with_input(f"function {name}")

    def labels(self, points: Points, params: Params) -> Labels:
        others = dict(params)
        k = others.pop("k")
        return points.encode(self.given(copy_for_user(points, self.is_raw), k, **others))


class EstimatorAlgorithm(_Adapter):
    """The user's estimator. If k is searched, ``k_param`` is the estimator's name for it."""

    def __init__(self, name: str, clusterer: Clusterer) -> None:
        super().__init__(name, clusterer)
        self.needs_rows = not takes_distances(self.given)
        self.k_param = clusterer.k_param or _k_param_of(self.given)
        parameters = parameters_of(self.given)
        for param in (*self.space, self.k_param):
            if param is not None and param not in parameters:
                raise ValueError(
                    f"{name} has no parameter {param!r}. It has: {', '.join(parameters)}."
                )

    def distributions(self, k_range: tuple[int, int], cache: Cache) -> Distributions:
        if self.k_param is None or self.k_param in self.space:
            return self.space
        return super().distributions(k_range, cache)

    def describe(self) -> str:
        fixed = {
            name: type(value).__name__ if is_estimator(value) else value
            for name, value in sorted(parameters_of(self.given).items())
            if name not in (self.k_param, "steps", "n_jobs", "verbose", *self.space)
        }
        without_addresses = re.sub(r" at 0x[0-9a-fA-F]+", "", repr(fixed))
        return self._with_input(f"{type(self.given).__name__}({without_addresses})")

    def _estimator_params(self, params: Params) -> Params:
        params = dict(params)
        if "k" in params and "k" not in self.space:
            params[str(self.k_param)] = params.pop("k")
        return params

    def labels(self, points: Points, params: Params) -> Labels:
        return labels_of(self.given, self._estimator_params(params), points, self.is_raw)

    def estimator(self, points: Points, params: Params) -> Any:
        return fitted(self.given, self._estimator_params(params), points, self.is_raw)


def _k_param_of(estimator: Any) -> str | None:
    """The parameter that sets an estimator's number of clusters, or None if it finds k itself."""
    parameters = parameters_of(estimator)
    prefix, _ = last_step(estimator)
    for name in _K_PARAMETERS:
        param = prefix + name
        if param in parameters:
            return None if parameters[param] is None else param
    return None


class GivenPartition(Algorithm):
    """Labels of all the rows, which the user has made already."""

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


class Suggested(_Adapter):
    """What the user's ``suggest`` returned for one trial: an estimator, a Clusterer or labels."""

    def __init__(self, suggest: Callable[[BaseTrial], Any], trial: BaseTrial) -> None:
        self.error = None
        try:
            clusterer = _as_clusterer(suggest(trial))
        except Exception as error:  # it spoils this trial alone, as a clusterer's error does
            self.error = error
            clusterer = Clusterer(None, name=CUSTOM)
        self.can_refit = is_estimator(clusterer.estimator)
        name = clusterer.name or trial.user_attrs.get("algorithm") or trial.params.get("algorithm")
        usual_name = class_name(clusterer.estimator) if self.can_refit else CUSTOM
        super().__init__(str(name or usual_name), clusterer)

    def labels(self, points: Points, params: Params) -> Labels:
        if self.error:
            raise self.error
        if self.can_refit:
            return labels_of(self.given, {}, points, self.is_raw)
        return points.encode(self.given, of_all_rows=True)

    def estimator(self, points: Points, params: Params) -> Any:
        return fitted(self.given, {}, points, self.is_raw) if self.can_refit else None


def _as_clusterer(suggested: Any) -> Clusterer:
    if not isinstance(suggested, Clusterer):
        return Clusterer(suggested)
    if suggested.space or suggested.k_param or not is_estimator(suggested.estimator):
        raise TypeError(
            "A Clusterer that suggest returns takes an estimator, raw and a name. Draw its "
            "parameters from the trial"
        )
    return suggested
