"""The rounds of an adaptive search: a survey of the whole range, then ever closer to the front."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..clusterers.base import Distributions, Spaces
from .settings import Setting, cover, in_turns, position_in, quantile

_STEP = 1.45  # between two k of the survey
# The built-in algorithms' places in the survey. Cuts of a tree are free, so trees span the range.
_FEW_CLUSTERS = {
    "kmeans": (2, 3, 5),
    "spectral": (2, 3, 4, 6),
    "gmm": (2, 3, 4),
    "lca": (2, 3, 4, 6),
}
_TREES = ("ward", "genie")
_HDBSCAN_SETTINGS = 3
_N_LEADERS = 2
# Ratios to the least T_k
_NEAR_FRONT = 4 / 3
_GOOD_K = 3 / 2


class Tried(NamedTuple):
    """A setting that gave a partition, and by how much that breaks the constraints."""

    setting: Setting
    t: float
    k: int
    violation: float


def survey(spaces: Spaces) -> list[Setting]:
    """The first round: the likeliest settings, then enough to show the whole range's shape."""
    queues = []
    for name, space in spaces.items():
        if not _is_sweep(space):
            settings = every_setting_of(name, space)
            count = _HDBSCAN_SETTINGS if name == "hdbscan" else 1 + math.isqrt(len(settings))
            queues.append(settings[:count])
            continue
        low, high = _k_range(space)
        ks = _coarse_ks(low, high)
        if name in _FEW_CLUSTERS and spaces.keys() & _TREES:
            ks = [min(k - 2 + low, high) for k in _FEW_CLUSTERS[name]]
        elif name in _TREES and spaces.keys() >= set(_TREES):
            # The two trees share out the greater k, from the top.
            share = ks[:1:-1][_TREES.index(name) :: 2]
            ks = ks[:2] + sorted(share)
        queues.append([_at(name, space, k) for k in ks])
    return in_turns(queues)


def every_setting_of(name: str, space: Distributions) -> list[Setting]:
    return [Setting(name, params) for params in cover(space)]


def closer(spaces: Spaces, settings: list[Setting], scored: list[Tried]) -> Iterator[Setting]:
    """Yield a later round: what lies near the best of the ``settings`` that have been tried."""
    if not scored:
        for name, space in spaces.items():
            yield from every_setting_of(name, space)
        return
    # Until some setting keeps the constraints, those that come closest lead.
    least = min(tried.violation for tried in scored)
    ranked = sorted((tried for tried in scored if tried.violation == least), key=lambda x: x.t)
    bound = _NEAR_FRONT * ranked[0].t
    best_at_k = {tried.k: tried for tried in reversed(ranked)}
    best_of = {tried.setting.algorithm: tried for tried in reversed(ranked)}
    leaders = sorted(best_at_k.values(), key=lambda x: x.t)[:_N_LEADERS]
    leaders = [leader for leader in leaders if leader.t <= bound]

    good_ks = [leader.k for leader in leaders]
    if "ward" in best_of:  # only it has seen the whole range, so its best k always counts
        good_ks.append(best_of["ward"].k)
    outclassed = _outclassed(ranked, best_at_k)
    sweeps = {n: space for n, space in spaces.items() if _is_sweep(space) and n not in outclassed}
    for k in good_ks:
        for name, space in sweeps.items():
            low, high = _k_range(space)
            if low <= k <= high:
                yield _at(name, space, k)
    for tried in (*leaders, *best_of.values()):
        if tried.t <= bound:
            yield from _beside(tried.setting, spaces[tried.setting.algorithm], settings)


def _is_sweep(space: Distributions) -> bool:
    """Whether only k varies."""
    return "k" in space and all(name == "k" or each.single() for name, each in space.items())


def _at(name: str, space: Distributions, k: int) -> Setting:
    return Setting(name, {param: quantile(each, 0) for param, each in space.items()} | {"k": k})


def _k_range(space: Distributions) -> tuple[int, int]:
    distribution: Any = space["k"]
    return distribution.low, distribution.high


def _coarse_ks(low: int, high: int) -> list[int]:
    ks = [low]
    while ks[-1] < high:
        ks.append(min(high, max(ks[-1] + 1, round(ks[-1] * _STEP))))
    return ks


def _outclassed(ranked: list[Tried], best_at_k: dict[int, Tried]) -> set[str]:
    """The algorithms that were far behind at each good k that they tried."""
    at_good_k = [tried for tried in ranked if best_at_k[tried.k].t <= _GOOD_K * ranked[0].t]
    close = [tried for tried in at_good_k if tried.t <= _NEAR_FRONT * best_at_k[tried.k].t]
    return {x.setting.algorithm for x in at_good_k} - {x.setting.algorithm for x in close}


def _beside(setting: Setting, space: Distributions, tried: list[Setting]) -> list[Setting]:
    """A setting's neighbours: halfway to the nearest tried k on each side, or else the nearest."""
    name = setting.algorithm
    if not _is_sweep(space):
        here = position_in(space, setting.params)
        nearest = every_setting_of(name, space)
        nearest.sort(key=lambda other: math.dist(here, position_in(space, other.params)))
        return nearest[: 1 + 2 * len(space)]
    low, high = _k_range(space)
    k = setting.params["k"]
    ks = [other.params["k"] for other in tried if other.algorithm == name]
    below = max(low - 1, round(k / _STEP) - 1, *(other for other in ks if other < k))
    above = min(high + 1, round(k * _STEP) + 1, *(other for other in ks if other > k))
    halfway = (below + k + 1) // 2, (k + above) // 2
    return [_at(name, space, min(max(between, low), high)) for between in halfway]
