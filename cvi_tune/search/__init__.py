"""The faces that scikit-learn and other tuners see."""

from .estimator import ClusterSearch

__all__ = ["ClusterSearch"]
