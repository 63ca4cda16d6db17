"""The rounds of an adaptive search: a survey of the whole range, then ever closer to the front."""

import itertools
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..clusterers.base import Distributions
from ..objectives import t_index
from .settings import Seen, Setting, cover, position_in, quantile

_STEP = 1.45
# The built-in algorithms' places in the survey. Cuts of a tree are free, so trees span the range.
_FEW_CLUSTERS = {
    "kmeans": (2, 3, 5),
    "spectral": (2, 3, 4, 6),
    "gmm": (2, 3, 4),
    "lca": (2, 3, 4, 6),
}
_TREES = ("ward", "genie")
_N_LEADERS = 4
_NEAR_FRONT, _GOOD_K = 4 / 3, 3 / 2  # ratios to the least T_k


class Point(NamedTuple):
    t: float
    k: int
    setting: Setting


def survey(spaces: dict[str, Distributions]) -> list[Setting]:
    """The first round: the likeliest settings, then enough to show the whole range's shape."""
    queues = []
    for name, space in spaces.items():
        if not _is_sweep(space):
            settings = cover(space, 0.0)
            count = 1 + math.isqrt(len(settings)) if name != "hdbscan" else 3
            queues.append([Setting(name, params) for params in settings[:count]])
            continue
        low, high = _k_range(space)
        ks = _coarse_ks(low, high)
        if name in _FEW_CLUSTERS and set(_TREES) & set(spaces):
            ks = [min(k - 2 + low, high) for k in _FEW_CLUSTERS[name]]
        elif set(_TREES) <= set(spaces) and name in _TREES:
            ks = ks[:2] + ks[2:][::-1][_TREES.index(name) :: 2][::-1]
        queues.append([_at(name, space, k) for k in ks])
    turns = itertools.chain.from_iterable(itertools.zip_longest(*queues))
    return [setting for setting in turns if setting is not None]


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


def coarse_to_fine(
    spaces: dict[str, Distributions], every_k: bool, is_sparing: bool, seen: Seen
) -> Iterator[list[Setting]]:
    """Yield the rounds. With ``every_k``, k-means tries the whole range, for users to look up.

    One that ``is_sparing`` leaves out the algorithms that are outclassed.
    """
    yield survey(spaces)
    if every_k and "kmeans" in spaces:
        yield [Setting("kmeans", params) for params in cover(spaces["kmeans"], 0.0)]
    while new := {key: s for s in _closer(spaces, seen, is_sparing) if (key := s.key) not in seen}:
        yield list(new.values())


def _closer(spaces: dict[str, Distributions], seen: Seen, is_sparing: bool) -> Iterator[Setting]:
    scored = [(s, o) for s, o in seen.values() if o.values]
    # Until some setting keeps the constraints, those that come closest lead.
    least = min((o.violation for _, o in scored), default=0)
    leading = ((s, o.values, o.attributes["k"]) for s, o in scored if o.violation == least)
    points = sorted((Point(t_index(*v), k, s) for s, v, k in leading if v), key=lambda p: p.t)
    if not points:
        for name, space in spaces.items():
            yield from (Setting(name, params) for params in cover(space, 0.0))
        return
    at_k = {point.k: point for point in reversed(points)}
    own_best = {point.setting.algorithm: point for point in reversed(points)}
    leaders = sorted(at_k.values(), key=lambda point: point.t)[:_N_LEADERS]
    near_front = [p for p in (*leaders, *own_best.values()) if p.t <= _NEAR_FRONT * points[0].t]
    outclassed = _outclassed(points) if is_sparing else set()
    # Only Ward has seen the whole range, so its best k counts even if it is outclassed.
    by_ward = [point for name, point in own_best.items() if name == _TREES[0]]
    for point in [leader for leader in leaders if leader.t <= _NEAR_FRONT * points[0].t] + by_ward:
        for name, space in spaces.items():
            if name in outclassed or not _is_sweep(space):
                continue
            if _k_range(space)[0] <= point.k <= _k_range(space)[1]:
                yield _at(name, space, point.k)
    for point in near_front:
        yield from _beside(point.setting, spaces[point.setting.algorithm], seen)


def _outclassed(points: list[Point]) -> set[str]:
    """The algorithms that were far behind at each good k that they tried. Points are by T_k."""
    least = {point.k: point.t for point in reversed(points)}
    at_good_k = [point for point in points if least[point.k] <= _GOOD_K * points[0].t]
    close = {p.setting.algorithm for p in at_good_k if p.t <= _NEAR_FRONT * least[p.k]}
    return {point.setting.algorithm for point in at_good_k} - close


def _beside(setting: Setting, space: Distributions, seen: Seen) -> Iterator[Setting]:
    """A setting's neighbours: halfway to the nearest tried k on each side, or else the nearest."""
    name = setting.algorithm
    if not _is_sweep(space):
        here = position_in(space, setting.params)
        nearest = sorted(cover(space, 0.0), key=lambda p: math.dist(here, position_in(space, p)))
        yield from (Setting(name, params) for params in nearest[: 1 + 2 * len(space)])
        return
    (low, high), k = _k_range(space), setting.params["k"]
    tried = [other.params["k"] for other, _ in seen.values() if other.algorithm == name]
    below = max([other for other in tried if other < k] + [max(low - 1, round(k / _STEP) - 1)])
    above = min([other for other in tried if other > k] + [min(high + 1, round(k * _STEP) + 1)])
    for between in ((below + k + 1) // 2, (k + above) // 2):
        yield _at(name, space, min(max(between, low), high))
