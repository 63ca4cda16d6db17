"""Fitting the user's estimators. Pipelines that begin alike share what those steps make."""

import copy
import threading
from typing import Any

import joblib
import numpy as np
from scipy import sparse
from sklearn.base import clone
from sklearn.pipeline import Pipeline

from ..objectives import is_pairwise, off_globe
from ..points.cache import Cache
from ..points.points import Points, rows_of
from ..points.rows import Labels
from .base import Params

_MOST_SHARED_BYTES = 256 * 10**6


def is_estimator(thing: Any) -> bool:
    return not isinstance(thing, type) and (hasattr(thing, "fit") or hasattr(thing, "fit_predict"))


def last_step(estimator: Any) -> tuple[str, Any]:
    """The prefix of the parameters of the step that clusters, and that step."""
    if not isinstance(estimator, Pipeline):
        return "", estimator
    name, step = estimator.steps[-1]
    prefix, last = last_step(step)
    return f"{name}__{prefix}", last


def class_name(estimator: Any) -> str:
    """The name of the class that clusters: the estimator's, or that of a pipeline's last step."""
    return type(last_step(estimator)[1]).__name__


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
    if hasattr(estimator, "fit_predict"):
        return estimator.fit_predict(X)
    estimator.fit(X)
    last = last_step(estimator)[1]
    if hasattr(last, "labels_"):
        return last.labels_
    if hasattr(estimator, "predict"):
        return estimator.predict(X)
    raise TypeError(f"{class_name(estimator)} has no fit_predict, labels_ or predict.")


def copy_for_user(points: Points, is_raw: bool, as_distances: bool = False) -> Any:
    """The rows for code that may change them, in the kind of DataFrame that they came in."""
    space = points.space
    rows = np.flatnonzero(~space.aside)
    if is_raw and points.raw is not None:
        return rows_of(points.raw, rows)
    kept = space.subset(rows) if space.aside.any() else space
    if as_distances and is_pairwise(space.metric):
        return kept.pair_distances.copy()
    if sparse.issparse(kept.rows):
        return sparse.csr_matrix(kept.rows, copy=True)
    if points.frame is None:
        return np.array(kept.rows)
    kind, columns = points.frame
    return kind(dict(zip(columns, np.array(kept.rows.T), strict=True)))


def _rows_for(estimator: Any, points: Points, is_raw: bool) -> Any:
    rows = copy_for_user(points, is_raw, takes_distances(estimator))
    wants_angles = "haversine" in map(str, parameters_of(estimator).values())
    return off_globe(rows) if wants_angles and not is_raw and rows.shape[1] == 3 else rows


def fitted(template: Any, params: Params, points: Points, is_raw: bool) -> Any:
    """A copy of an estimator, with these parameters, fitted to the searched rows."""
    estimator = configured_copy(template, params, points.cache.seed)
    fit_labels(estimator, _rows_for(estimator, points, is_raw))
    return estimator


def labels_of(template: Any, params: Params, points: Points, is_raw: bool) -> Labels:
    """Fit a copy of an estimator for its labels alone, so that pipelines can share steps."""
    estimator = configured_copy(template, params, points.cache.seed)
    rows = _rows_for(estimator, points, is_raw)
    if type(estimator) is Pipeline and len(estimator) > 1:
        rows = points.cache.shared(_Embeddings, is_raw).of(estimator[:-1], rows)
        estimator = estimator[-1]
    return points.encode(fit_labels(estimator, rows))


class _Embeddings:
    """What the first steps of pipelines made of the raw or the prepared rows, within a bound."""

    def __init__(self, cache: Cache, is_raw: bool) -> None:
        self._made: dict[Any, Any] = {}
        self._locks: dict[Any, threading.Lock] = {}

    def of(self, steps: Pipeline, rows: Any) -> Any:
        try:
            key = joblib.hash(steps), rows.shape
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
