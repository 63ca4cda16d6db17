"""Adapters for the user's own estimators, functions and finished partitions."""

import hashlib
import re
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, CategoricalDistribution
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from ..objectives import encode_labels, off_globe
from ..points.points import Points
from .base import NEEDS_COORDINATES, Algorithm, Distributions, Params

_K_PARAMETERS = ("n_clusters", "n_components", "k")


@dataclass(frozen=True)
class Clusterer:
    """An estimator or function, with its own search space.

    Parameters
    ----------
    estimator : estimator, Pipeline, or function ``(X, k, **params) -> labels``
    space : dict of parameter name to Optuna distribution, optional
    k_param : str, optional
        The parameter that sets the number of clusters. By default ``n_clusters``,
        ``n_components`` or ``k`` of the estimator, or of a pipeline's last step.
    name : str, optional
        The name in tables and plots. By default the name of the class or function.
    """

    estimator: Any
    space: Mapping[str, BaseDistribution] | None = None
    _: KW_ONLY
    k_param: str | None = None
    name: str | None = None


def is_estimator(thing: Any) -> bool:
    return not isinstance(thing, type) and (hasattr(thing, "fit") or hasattr(thing, "fit_predict"))


def last_step(estimator: Any) -> tuple[str, Any]:
    """The estimator that clusters, and the prefix of its parameters."""
    if not isinstance(estimator, Pipeline):
        return "", estimator
    name, step = estimator.steps[-1]
    prefix, last = last_step(step)
    return f"{name}__{prefix}", last


def _parameters(estimator: Any) -> Params:
    if hasattr(estimator, "get_params"):
        return dict(estimator.get_params())
    return {name: v for name, v in vars(estimator).items() if "_" not in (name[0], name[-1])}


def configured_copy(estimator: Any, params: Params, seed: int) -> Any:
    """An unfitted copy with these parameters, and with a seed wherever it has none."""
    estimator = clone(estimator, safe=False)
    unseeded = {
        name: seed
        for name, value in _parameters(estimator).items()
        if name.split("__")[-1] == "random_state" and value is None
    }
    if hasattr(estimator, "set_params"):
        estimator.set_params(**unseeded | params)
    else:
        vars(estimator).update(unseeded | params)
    return estimator


def fit_labels(estimator: Any, X: Any) -> Any:
    if hasattr(estimator, "fit_predict"):
        return estimator.fit_predict(X)
    estimator.fit(X)
    last = last_step(estimator)[1]
    if hasattr(last, "labels_"):
        return last.labels_
    if hasattr(estimator, "predict"):
        return estimator.predict(X)
    raise TypeError(f"{type(last).__name__} has no fit_predict, labels_ or predict.")


def fit_on_points(estimator: Any, points: Points) -> Any:
    rows = points.copy_for_user()
    wants_angles = "haversine" in map(str, _parameters(estimator).values())
    return fit_labels(estimator, off_globe(rows) if wants_angles and rows.shape[1] == 3 else rows)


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
    """No storage can hold NumPy's scalars."""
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
        self.name, self.template = name, given.estimator
        self.space = _own_space(name, given.space)
        self.parameters = _parameters(self.template)
        self.k_param = given.k_param or self._find_k_param()
        for param in (*self.space, *filter(None, [given.k_param])):
            if param not in self.parameters:
                raise ValueError(
                    f"{name} has no parameter {param!r}. It has: {', '.join(self.parameters)}."
                )
        if not any(str(value).startswith("precomputed") for value in self.parameters.values()):
            self.metrics = NEEDS_COORDINATES

    def _find_k_param(self) -> str | None:
        prefix = last_step(self.template)[0]
        for param in (prefix + name for name in _K_PARAMETERS):
            if param in self.parameters:
                # n_clusters=None asks the estimator to find k itself.
                return None if self.parameters[param] is None else param
        return None

    def distributions(self, work: Points) -> Distributions:
        if self.k_param is None or self.k_param in self.space:
            return self.space
        return super().distributions(work) | self.space

    def describe(self) -> str:
        fixed = {
            name: type(value).__name__ if is_estimator(value) else value
            for name, value in sorted(self.parameters.items())
            if name not in (self.k_param, "steps", "n_jobs", "verbose", *self.space)
        }
        return f"{type(self.template).__name__}({_without_addresses(fixed)})"

    def _configured(self, work: Points, params: Params) -> Any:
        own = {name if name in self.space else str(self.k_param): v for name, v in params.items()}
        return configured_copy(self.template, own, work.seed)

    def labels(self, work: Points, params: Params) -> Any:
        return fit_on_points(self._configured(work, params), work)

    def estimator(self, work: Points, params: Params) -> Any:
        estimator = self._configured(work, params)
        fit_on_points(estimator, work)
        return estimator


class FunctionAlgorithm(Algorithm):
    def __init__(self, name: str, given: Clusterer) -> None:
        self.name = name
        self.function: Callable[..., Any] = given.estimator
        self.space = _own_space(name, given.space)

    def distributions(self, work: Points) -> Distributions:
        return super().distributions(work) | self.space

    def describe(self) -> str:
        return f"function {getattr(self.function, '__name__', type(self.function).__name__)}"

    def labels(self, work: Points, params: Params) -> Any:
        own = {name: value for name, value in params.items() if name != "k"}
        return self.function(work.copy_for_user(), params["k"], **own)


class GivenPartition(Algorithm):
    can_refit = False

    def __init__(self, name: str, labels: Any, n_rows: int) -> None:
        self.name = name
        try:
            self.codes = encode_labels(labels, n_rows).codes
        except ValueError as error:
            raise ValueError(f"Partition {name!r}: {error}") from None

    def distributions(self, work: Points) -> Distributions:
        return {}

    def describe(self) -> str:
        return f"labels {hashlib.sha256(self.codes.astype('<i8').tobytes()).hexdigest()[:16]}"

    def labels(self, work: Points, params: Params) -> Any:
        return self.codes
