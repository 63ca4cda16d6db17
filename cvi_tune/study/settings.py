"""Every setting of a search, in an order that makes any first few of them a fair survey."""

import itertools
import json
import math
from bisect import bisect
from collections.abc import Iterable
from typing import Any, NamedTuple

from optuna.distributions import (
    CategoricalDistribution,
    IntDistribution,
)

from ..clusterers.base import Algorithm, Distributions, Spaces
from ..clusterers.base import Params as Params

_MAX_GRID = 500
_DRAWS_PER_PARAMETER = 30
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2
_as_key = json.JSONEncoder(sort_keys=True, default=repr).encode


class Setting(NamedTuple):
    """What one trial runs: an algorithm of the pool, or else the one that was ``suggested``."""

    algorithm: str
    params: Params
    suggested: Algorithm | None = None

    @property
    def key(self) -> str:
        return _as_key([self.algorithm, self.params])

    @classmethod
    def from_key(cls, key: str, choices: Iterable[Any] = ()) -> "Setting":
        """Read a key. It is JSON, so a tuple or a function is only found among the ``choices``."""
        algorithm, params = json.loads(key)
        objects = {_as_key(c): c for c in choices if not isinstance(c, str | int | float)}
        if objects:
            params = {name: objects.get(_as_key(value), value) for name, value in params.items()}
        return cls(algorithm, params)


def every_setting(spaces: Spaces) -> list[Setting]:
    """List all settings, with the algorithms taking turns and each spread over its space."""
    queues = [
        [Setting(name, params) for params in cover(space, position / len(spaces))]
        for position, (name, space) in enumerate(spaces.items())
    ]
    return in_turns(queues)


def in_turns(queues: list[list[Setting]]) -> list[Setting]:
    """Merge lists of settings by taking the next of each in turn."""
    turns = itertools.chain.from_iterable(itertools.zip_longest(*queues))
    return [setting for setting in turns if setting is not None]


def at_one_k(spaces: Spaces, k: int) -> Spaces:
    """Narrow the spaces to one k, and leave out those that do not have it."""
    having = (name for name, space in spaces.items() if "k" in space and k in _values(space["k"]))
    return {name: spaces[name] | {"k": IntDistribution(k, k)} for name in having}


def cover(space: Distributions, phase: float = 0.0) -> list[Params]:
    """All settings of a finite space. For any other, the start of a Halton sequence."""
    axes = list(map(_values, space.values()))
    is_finite = None not in axes
    if is_finite and (list(space) == ["k"] or math.prod(map(len, axes)) <= _MAX_GRID):
        grid = itertools.product(*axes)
        return _spread([dict(zip(space, values, strict=True)) for values in grid], phase)
    from scipy.stats import qmc

    draws = qmc.Halton(len(space), scramble=False).random(_DRAWS_PER_PARAMETER * len(space) + 1)
    return [
        {name: quantile(space[name], float(u)) for name, u in zip(space, draw, strict=True)}
        for draw in draws[1:]
    ]


def _spread(settings: list[Params], phase: float) -> list[Params]:
    """Order settings so that any first few lie far apart, by steps of the golden ratio."""
    left = list(range(len(settings)))
    order = []
    for turn in range(len(settings)):
        target = (phase + turn * _GOLDEN_RATIO) % 1 * len(settings)
        order.append(left.pop(bisect(left, target) - 1))
    return [settings[position] for position in order]


def _values(distribution: Any) -> Any:
    """Every value of a distribution, or None if it is continuous."""
    if isinstance(distribution, CategoricalDistribution):
        return distribution.choices
    low = distribution.low
    high = distribution.high
    step = distribution.step
    if isinstance(distribution, IntDistribution):
        return range(low, high + 1, step)
    if low == high:
        return [low]
    if step is None:
        return None
    return [min(low + i * step, high) for i in range(round((high - low) / step) + 1)]


def quantile(distribution: Any, share: float) -> Any:
    if getattr(distribution, "log", False):
        value = distribution.low * (distribution.high / distribution.low) ** share
        value = min(max(value, distribution.low), distribution.high)
        return round(value) if isinstance(distribution, IntDistribution) else value
    values = _values(distribution)
    if values is not None:
        return values[int(share * len(values))]
    return distribution.low + share * (distribution.high - distribution.low)


def position_in(space: Distributions, params: Params) -> list[float]:
    """Each parameter's place in its range, from 0 to 1."""

    def share(distribution: Any, value: Any) -> float:
        if isinstance(distribution, CategoricalDistribution):
            return distribution.to_internal_repr(value) / max(1, len(distribution.choices) - 1)
        scaled = math.log if distribution.log else float
        low = scaled(distribution.low)
        return (scaled(value) - low) / ((scaled(distribution.high) - low) or 1)

    return [share(distribution, params[name]) for name, distribution in space.items()]
