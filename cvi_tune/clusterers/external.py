"""Adapters for the user's own estimators, functions and finished partitions."""

import hashlib
import inspect
import re
from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.trial import BaseTrial

from ..objectives import Metric, encode_labels
from ..points.cache import Cache
from ..points.inputs import Input
from ..points.points import Points
from ..points.rows import Labels
from .base import Algorithm, Distributions, Params
from .fitting import (
    class_name,
    configured_copy,
    copy_for_user,
    fit_labels,
    is_estimator,
    labels_of,
    parameters_of,
    rows_for,
    steps_of,
    takes_distances,
)
from .metrics import stated_metrics

CUSTOM = "custom"
_K_PARAMETERS = ("n_clusters", "n_components", "k")
_INPUTS = {None: Input.UNDECIDED, False: Input.PREPARED, True: Input.RAW}


@dataclass(frozen=True)
class Clusterer:
    """An estimator or function, with its own search space.

    Parameters
    ----------
    estimator : estimator, Pipeline or function
        An estimator needs ``fit_predict``, ``labels_``, or ``fit`` and ``predict``. A function
        takes ``(X, k, **params)``, or has no k, and returns labels. It gets k in a parameter ``k``
        or ``n_clusters``, or in a second one that has no default and is not in ``space``.
    space : dict of parameter name to Optuna distribution, optional
        The parameters to search, beside k.
    k_param : str, optional
        The parameter that sets the number of clusters. By default ``n_clusters``,
        ``n_components`` or ``k`` of the estimator, or of a pipeline's last step.
    name : str, optional
        The name in tables and plots. By default the name of the class or function.
    raw : bool, optional
        With True it gets the table as it came, with its names and types, less the columns that
        ``roles`` keep out. With False it gets the prepared rows. By default it gets those unless it
        takes the categories, texts or series themselves. Its labels are always scored on the
        prepared rows.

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
    raw: bool | None = None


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


def _encoded(labels: Any, points: Points, of_all_rows: bool) -> Labels:
    try:
        return points.encode(labels, of_all_rows)
    except ValueError as error:  # which would pass for a refusal of the settings
        raise TypeError(f"What it gave is no label for each row. {error}") from None


class Adapter(Algorithm):
    """The user's estimator or function, as it was ``given``, with its own search ``space``.

    ``k_param`` is its name for the number of clusters, or None if it finds that itself.
    """

    def __init__(self, name: str, clusterer: Clusterer) -> None:
        self.name = name
        self.given = clusterer.estimator
        self.input = _INPUTS[clusterer.raw]
        self.space = {} if clusterer.space is None else _checked_space(name, clusterer.space)
        self.k_param = clusterer.k_param or self._find_k_param()
        self.takes_k = self.k_param is not None

    @abstractmethod
    def _find_k_param(self) -> str | None:
        """The parameter that sets the number of clusters, where the user has not named it."""

    def distributions(self, k_range: tuple[int, int], cache: Cache) -> Distributions:
        if self.k_param is None or self.k_param in self.space:
            return self.space
        return super().distributions(k_range, cache) | self.space

    def labels(self, points: Points, params: Params) -> Labels:
        fitted_on = self.fitted_on(points)
        labels = self._labels(fitted_on, self._under_own_names(params))
        return _encoded(labels, points, of_all_rows=fitted_on is not points)

    @abstractmethod
    def _labels(self, points: Points, params: Params) -> Any:
        """What the user's code gives for some points."""

    def _under_own_names(self, params: Params) -> Params:
        params = dict(params)
        if "k" in params and "k" not in self.space:
            params[str(self.k_param)] = params.pop("k")
        return params

    def _with_input(self, description: str) -> str:
        return f"{description} on the raw table" if self.input is Input.RAW else description


class FunctionAlgorithm(Adapter):
    """The user's function ``(X, k, **params) -> labels``, which need not have a k."""

    def _find_k_param(self) -> str | None:
        for name in ("k", "n_clusters"):
            if name in inspect.signature(self.given).parameters:
                return name
        second = self._second_parameter()
        is_unset = second and second.default is second.empty and second.name not in self.space
        return second.name if second and is_unset else None

    def _second_parameter(self) -> inspect.Parameter | None:
        """The parameter that takes a value which is passed after the rows."""
        parameters = inspect.signature(self.given).parameters.values()
        positional = [each for each in parameters if each.kind < each.KEYWORD_ONLY]
        if len(positional) > 1:
            return positional[1]
        return next((each for each in positional if each.kind is each.VAR_POSITIONAL), None)

    def describe(self) -> str:
        name = getattr(self.given, "__name__", type(self.given).__name__)
        return self._with_input(f"function {name}")

    def _labels(self, points: Points, params: Params) -> Any:
        rows = copy_for_user(points, self.input)
        second = self._second_parameter()
        if second and second.name == self.k_param:
            return self.given(rows, params.pop(second.name), **params)
        return self.given(rows, **params)


class EstimatorAlgorithm(Adapter):
    """The user's estimator."""

    def __init__(self, name: str, clusterer: Clusterer) -> None:
        super().__init__(name, clusterer)
        self.needs_rows = not takes_distances(self.given)
        parameters = parameters_of(self.given)
        for param in (*self.space, self.k_param):
            if param is not None and param not in parameters:
                raise ValueError(
                    f"{name} has no parameter {param!r}. It has: {', '.join(parameters)}."
                )

    def _find_k_param(self) -> str | None:
        parameters = parameters_of(self.given)
        prefix, _ = steps_of(self.given)[-1]
        for name in _K_PARAMETERS:
            param = prefix + name
            if param in parameters:
                return None if parameters[param] is None else param
        return None

    @property
    def kind(self) -> str:
        return " ".join([self.name, *(type(step).__name__ for _, step in steps_of(self.given))])

    def stated_metrics(self) -> list[Metric]:
        return stated_metrics(self.given, self.space)

    def describe(self) -> str:
        fixed = {
            name: type(value).__name__ if is_estimator(value) else value
            for name, value in sorted(parameters_of(self.given).items())
            if name not in (self.k_param, "steps", "n_jobs", "verbose", *self.space)
        }
        without_addresses = re.sub(r" at 0x[0-9a-fA-F]+", "", repr(fixed))
        return self._with_input(f"{type(self.given).__name__}({without_addresses})")

    def _labels(self, points: Points, params: Params) -> Any:
        return labels_of(configured_copy(self.given, params, points.cache.seed), points, self.input)

    def fit(self, points: Points, params: Params) -> tuple[Labels, Any]:
        fitted_on = self.fitted_on(points)
        estimator = configured_copy(self.given, self._under_own_names(params), points.cache.seed)
        labels = fit_labels(estimator, rows_for(estimator, fitted_on, self.input))
        return _encoded(labels, points, of_all_rows=fitted_on is not points), estimator


class GivenPartition(Algorithm):
    """Labels that the user has made already."""

    can_refit = False

    def __init__(self, name: str, labels: Any) -> None:
        self.name = name
        self.given = labels

    @classmethod
    def checked(cls, name: str, labels: Any, n_rows: int) -> "GivenPartition":
        """The partition of labels that must be of all the rows."""
        try:
            return cls(name, encode_labels(labels, n_rows).codes)
        except ValueError as error:
            raise ValueError(f"Partition {name!r}: {error}") from None

    def distributions(self, k_range: tuple[int, int], cache: Cache) -> Distributions:
        return {}

    def describe(self) -> str:
        return f"labels {hashlib.sha256(self.given.astype('<i8').tobytes()).hexdigest()[:16]}"

    def labels(self, points: Points, params: Params) -> Labels:
        return _encoded(self.given, points, of_all_rows=True)


def suggested_by(suggest: Callable[[BaseTrial], Any], trial: BaseTrial) -> Algorithm:
    """The algorithm that the user's function returns for a trial, with every parameter set."""
    clusterer = _as_clusterer(suggest(trial))
    given = clusterer.estimator
    name = clusterer.name or trial.user_attrs.get("algorithm")
    drawn = trial.params.get("algorithm")
    if not is_estimator(given):
        return GivenPartition(str(name or drawn or CUSTOM), given)
    # The estimator may have a parameter of that name, as KMeans has.
    if drawn in [parameters_of(step).get("algorithm") for _, step in steps_of(given)]:
        drawn = None
    return EstimatorAlgorithm(str(name or drawn or class_name(given)), clusterer)


def _as_clusterer(suggested: Any) -> Clusterer:
    if not isinstance(suggested, Clusterer):
        return Clusterer(suggested)
    if suggested.space or suggested.k_param or not is_estimator(suggested.estimator):
        raise TypeError(
            "A Clusterer that suggest returns takes an estimator, raw and a name. Draw its "
            "parameters from the trial"
        )
    return suggested
