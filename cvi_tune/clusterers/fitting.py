"""Fitting the user's estimators. Pipelines that begin alike share what those steps make."""

import copy
import inspect
import threading
from typing import Any

import joblib
import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from ..objectives import is_pairwise, off_globe
from ..points.cache import Cache
from ..points.inputs import Input
from ..points.points import Points, rows_of
from .base import Params

_MOST_SHARED_BYTES = 256 * 10**6


def is_estimator(thing: Any) -> bool:
    return not isinstance(thing, type) and (hasattr(thing, "fit") or hasattr(thing, "fit_predict"))


def steps_of(estimator: Any, prefix: str = "") -> list[tuple[str, Any]]:
    """Each step of a pipeline, or the estimator alone, with the prefix of its parameters."""
    if not isinstance(estimator, Pipeline):
        return [(prefix, estimator)]
    steps = []
    for name, step in estimator.steps:
        if is_estimator(step):
            steps += steps_of(step, f"{prefix}{name}__")
    return steps


def class_name(estimator: Any) -> str:
    """The name of the class that clusters: the estimator's, or that of a pipeline's last step."""
    _, last = steps_of(estimator)[-1]
    return type(last).__name__


def parameters_of(estimator: Any) -> Params:
    if hasattr(estimator, "get_params"):
        return estimator.get_params()
    return {
        name: value for name, value in vars(estimator).items() if "_" not in (name[0], name[-1])
    }


def takes_distances(estimator: Any) -> bool:
    return any(str(value).startswith("precomputed") for value in parameters_of(estimator).values())


def configured_copy(estimator: Any, params: Params, seed: int) -> Any:
    """An unfitted copy with these parameters, and with a seed wherever it has none."""
    estimator = clone(estimator, safe=False)
    unseeded = {
        name: seed
        for name, value in parameters_of(estimator).items()
        if name.split("__")[-1] == "random_state" and value is None
    }
    if hasattr(estimator, "set_params"):
        estimator.set_params(**unseeded | params)
    else:
        vars(estimator).update(unseeded | params)
    return estimator


def fit_labels(estimator: Any, X: Any) -> Any:
    """Fit an estimator, and give its labels of X."""
    if hasattr(estimator, "fit_predict"):
        return estimator.fit_predict(X, **_categories_for(estimator, X))
    estimator.fit(X)
    _, last = steps_of(estimator)[-1]
    if hasattr(last, "labels_"):
        return last.labels_
    if hasattr(estimator, "predict"):
        return estimator.predict(X)
    raise TypeError(f"{class_name(estimator)} has no fit_predict, labels_ or predict.")


def _categories_for(estimator: Any, X: Any) -> dict[str, list[int]]:
    """The positions of the categories, for a fit that must be told them, as k-prototypes' must."""
    asks = (
        hasattr(estimator, "fit") and "categorical" in inspect.signature(estimator.fit).parameters
    )
    if not (asks and isinstance(X, pd.DataFrame)):
        return {}
    return {"categorical": [at for at, dtype in enumerate(X.dtypes) if dtype.kind not in "fiu"]}


def copy_for_user(points: Points, given: Input, as_distances: bool = False) -> Any:
    """The rows for code that may change them, in the kind of DataFrame that they came in."""
    space = points.space
    rows = np.flatnonzero(~space.aside)
    if given in points.inputs:
        return rows_of(points.inputs[given], rows)
    kept = space.subset(rows) if space.aside.any() else space
    if as_distances and is_pairwise(space.metric):
        return kept.pair_distances.copy()
    if sparse.issparse(kept.rows):
        return sparse.csr_matrix(kept.rows, copy=True)
    if points.frame is None:
        return np.array(kept.rows)
    kind, columns = points.frame
    return kind(dict(zip(columns, np.array(kept.rows.T), strict=True)))


def rows_for(estimator: Any, points: Points, given: Input) -> Any:
    """The rows in the form that an estimator takes: as distances or as angles, if it says so."""
    rows = copy_for_user(points, given, takes_distances(estimator))
    wants_angles = "haversine" in map(str, parameters_of(estimator).values())
    is_on_globe = wants_angles and given not in points.inputs and rows.shape[1] == 3
    return off_globe(rows) if is_on_globe else rows


def labels_of(estimator: Any, points: Points, given: Input) -> Any:
    """Fit an estimator for its labels alone, so that pipelines can share their first steps."""
    rows = rows_for(estimator, points, given)
    if type(estimator) is Pipeline and len(estimator) > 1:
        rows = points.cache.shared(_Embeddings, given).of(estimator[:-1], rows)
        estimator = estimator[-1]
    return fit_labels(estimator, rows)


class _Embeddings:
    """What the first steps of pipelines made of one input, within a bound."""

    def __init__(self, cache: Cache, given: Input) -> None:
        self._made: dict[Any, Any] = {}
        self._locks: dict[Any, threading.Lock] = {}

    def of(self, steps: Pipeline, rows: Any) -> Any:
        try:
            key = joblib.hash(steps), getattr(rows, "shape", None)
        except Exception:  # a step that cannot be pickled cannot be told from another
            return steps.fit_transform(rows)
        with self._locks.setdefault(key, threading.Lock()):
            embedding = self._made.get(key)
            if embedding is None:
                embedding = steps.fit_transform(rows)
                if sum(map(_n_bytes, self._made.copy().values())) > _MOST_SHARED_BYTES:
                    self._made.clear()
                self._made[key] = embedding
        return copy.deepcopy(embedding)  # the clusterer may write to it


def _n_bytes(table: Any) -> int:
    return 8 * int(getattr(table, "size", None) or len(table))
