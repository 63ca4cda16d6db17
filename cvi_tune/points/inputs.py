"""The forms in which rows reach a user's clusterer, and inputs that are no table."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np
import pandas as pd

from ..objectives import Array, Metric


class Input(Enum):
    """What a clusterer is given."""

    PREPARED = auto()
    RAW = auto()  # the table as it came
    NATIVE = auto()  # the categories, texts or series that the points are made of
    IN_WORDS = auto()  # those categories with no number among them, to see who takes categories
    UNDECIDED = auto()  # which is the prepared rows where there is no other


def are_texts(X: Any) -> bool:
    """Whether X is a flat list, array or Series of strings, of which some may be missing."""
    is_flat = isinstance(X, list | tuple) or len(getattr(X, "shape", ())) == 1
    if not (is_flat and len(X) and pd.api.types.is_scalar(next(iter(X)))):
        return False
    return pd.api.types.infer_dtype(pd.Series(X, dtype=object).dropna()) == "string"


def are_series(X: Any) -> bool:
    """Whether each row of X is a matrix, such as a series of several variables."""
    return isinstance(X, np.ndarray) and X.ndim == 3


def _holds_words(X: Any) -> bool:
    if isinstance(X, np.ndarray) and X.ndim == 2 and X.dtype.kind in "OU":
        try:
            X.astype(float)
        except ValueError:
            return True
    return False


def as_rows(X: Any, text_column: Any = None) -> Any:
    """Make a frame of texts or of an array of words, and lay each series out as one row."""
    if are_series(X):
        return X.reshape(len(X), X.shape[1] * X.shape[2])
    if not are_texts(X):
        return pd.DataFrame(X) if _holds_words(X) else X
    name = text_column or getattr(X, "name", None) or "text"
    return pd.Series(X, dtype=object).to_frame(name)


def metric_of_rows(metric: Metric, X: Any) -> Metric:
    """The metric for :func:`as_rows`. A function of two series gets them in their own shape."""
    return _OfSeries(metric, X.shape[1:]) if callable(metric) and are_series(X) else metric


@dataclass(frozen=True)
class _OfSeries:
    metric: Any
    shape: tuple[int, ...]

    def __call__(self, row: Array, other: Array) -> float:
        return self.metric(row.reshape(self.shape), other.reshape(self.shape))
