"""What a user may say about the search."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from optuna import Study
from optuna.trial import BaseTrial, FrozenTrial

from ..clusterers.base import Algorithm
from ..clusterers.metrics import DEFAULT_METRIC, agreed_metric
from ..clusterers.pool import may_take_k, metric_stated_by, takes_a_trial
from ..objectives import Metric, check_selector, resolve_geometry
from ..output.messages import check_count, is_whole, option
from ..points.views import check_view

Callback = Callable[[Study, FrozenTrial], None]


@dataclass
class SearchOptions:
    """The options of :class:`ClusterSearch` about trials.

    The ``algorithms`` make a pool, unless they are a function to ``suggest`` or are not at hand.
    With no ``metric``, partitions are judged by the ``stated_metric`` of the clusterers. The
    timeout counts from when this is made.
    """

    algorithms: Any = None
    k: Any = None
    geometry: Any = "valley"
    metric: Metric | None = None
    min_cluster_size: int | float | str = 1
    max_noise: float = 1.0
    random_state: Any = None
    max_cluster_size: int | float | str | None = None
    selector: str = "t"
    exhaustive: bool = False
    n_trials: int | None = None
    timeout: float | None = None
    sampler: Any = None
    callbacks: Sequence[Callback] | None = None
    n_jobs: int | None = None
    suggest: Callable[[BaseTrial], Any] | None = None
    view: str | None = None
    has_pool: bool = True
    stated_metric: Metric = DEFAULT_METRIC
    started: float = field(default_factory=lambda: time.monotonic())

    def __post_init__(self) -> None:
        timeout = self.timeout
        n_jobs = self.n_jobs
        if timeout is not None and not (isinstance(timeout, Real) and timeout > 0):
            raise ValueError(f"timeout must be a number of seconds above 0; got {timeout!r}.")
        if n_jobs is not None and (not isinstance(n_jobs, Integral) or not n_jobs):
            raise ValueError(
                f"{option('n_jobs')} must be a number of workers, or -1; got {n_jobs!r}."
            )
        if self.n_trials is not None:
            check_count("n_trials", self.n_trials)
        if self.exhaustive and self.sampler is not None:
            raise ValueError(
                "exhaustive=True tries every setting, so it takes no sampler. Drop one."
            )
        if takes_a_trial(self.algorithms) and not may_take_k(self.algorithms):
            self.suggest = self.algorithms
        self.has_pool &= self.suggest is None
        check_selector(self.selector)
        check_view(self.view)
        self.geometry = resolve_geometry(self.geometry)
        self.random_state = resolve_seed(self.random_state)

    @property
    def used_metric(self) -> Metric:
        return self.stated_metric if self.metric is None else self.metric

    @property
    def asked_metric(self) -> Metric | None:
        """The distance to prepare the rows for, or None where they may turn out to be distances."""
        is_open = self.metric is None and self.stated_metric == DEFAULT_METRIC
        return None if is_open else self.used_metric

    def judging_by(self, stated: Metric | None) -> "SearchOptions":
        """The options with the distance that the clusterers state, which the geometry must have."""
        options = replace(self, stated_metric=stated or DEFAULT_METRIC)
        options.geometry.check_metric(options.used_metric)
        return options

    def suggested(self, trial: BaseTrial) -> Algorithm:
        """What the user's function gives for a trial."""
        from ..clusterers.external import suggested_by

        assert self.suggest
        return suggested_by(self.suggest, trial)

    def stated_by(self, suggested: Algorithm | None = None) -> Metric | None:
        """The distance of the pool or of a suggested algorithm, where the user gave none."""
        if self.metric is not None:
            return None
        if self.suggest:
            return agreed_metric(suggested.stated_metrics() if suggested else ())
        return metric_stated_by(self.algorithms)

    def check_stated_metric(self, suggested: Algorithm) -> None:
        """Refuse a trial that would be judged by another distance than its own, unasked."""
        agreed_metric([self.used_metric, self.stated_by(suggested) or self.used_metric])

    @property
    def has_sizes(self) -> bool:
        """Whether the clusters' sizes are bounded, or the bounds are at least to be checked."""
        is_one = is_whole(self.min_cluster_size) and self.min_cluster_size == 1
        return self.max_cluster_size is not None or not is_one

    def is_late(self) -> bool:
        return self.timeout is not None and time.monotonic() >= self.started + self.timeout


def resolve_seed(random_state: Any) -> int:
    if random_state is None:
        return 0
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**31))
    if isinstance(random_state, Integral) and 0 <= int(random_state) < 2**32:
        return int(random_state)
    raise ValueError(
        f"{option('random_state')} must be None, a whole number in [0, 2**32), or a NumPy "
        f"generator; got {random_state!r}."
    )
