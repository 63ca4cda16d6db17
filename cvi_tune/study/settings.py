"""Every setting of a search, in an order that makes any first few of them a fair survey."""

import itertools
import json
import math
from bisect import bisect
from typing import Any, NamedTuple

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from ..clusterers.base import Algorithm, Distributions
from ..clusterers.base import Params as Params

_MAX_GRID = 500
_DRAWS_PER_PARAMETER = 30
_GOLDEN_RATIO = (math.sqrt(5) - 1) / 2


class Setting(NamedTuple):
    """What one trial runs: an algorithm of the pool, or else the one that was ``suggested``."""

    algorithm: str
    params: Params
    suggested: Algorithm | None = None

    @property
    def key(self) -> str:
        return json.dumps([self.algorithm, self.params], sort_keys=True, default=repr)

    @classmethod
    def from_key(cls, key: str) -> "Setting":
        return cls(*json.loads(key))


class Outcome(NamedTuple):
    """A setting's (C, s), or None if it is unusable, and the user attributes to store with it.

    ``violation`` is by how much its trial breaks the user's constraints.
    """

    values: tuple[float, float] | None
    attributes: dict[str, Any]
    violation: float = 0.0


Seen = dict[str, tuple[Setting, Outcome]]


def every_setting(spaces: dict[str, Distributions]) -> list[Setting]:
    """List all settings, with the algorithms taking turns and each spread over its space."""
    queues = [
        [Setting(name, params) for params in cover(space, position / len(spaces))]
        for position, (name, space) in enumerate(spaces.items())
    ]
    turns = itertools.chain.from_iterable(itertools.zip_longest(*queues))
    return [setting for setting in turns if setting is not None]


def at_one_k(spaces: dict[str, Distributions], k: int) -> dict[str, Distributions]:
    """Narrow the spaces to one k, and leave out those that do not have it."""
    having = (name for name, space in spaces.items() if "k" in space and k in _values(space["k"]))
    return {name: spaces[name] | {"k": IntDistribution(k, k)} for name in having}


def cover(space: Distributions, phase: float) -> list[Params]:
    """All settings of a finite space. For any other, the start of a Halton sequence."""
    axes = {name: values for name, d in space.items() if (values := _values(d)) is not None}
    size = math.prod(map(len, axes.values()))
    if len(axes) == len(space) and (size <= _MAX_GRID or list(space) == ["k"]):
        grid = itertools.product(*axes.values())
        return _spread([dict(zip(axes, values, strict=True)) for values in grid], phase)
    from scipy.stats import qmc

    draws = qmc.Halton(len(space), scramble=False).random(_DRAWS_PER_PARAMETER * len(space) + 1)
    return [
        {name: quantile(space[name], float(u)) for name, u in zip(space, draw, strict=True)}
        for draw in draws[1:]
    ]


def _spread(settings: list[Params], phase: float) -> list[Params]:
    left, order = list(range(len(settings))), []
    for turn in range(len(settings)):
        target = (phase + turn * _GOLDEN_RATIO) % 1 * len(settings)
        order.append(left.pop(bisect(left, target) - 1))
    return [settings[position] for position in order]


def _values(distribution: BaseDistribution) -> Any:
    if isinstance(distribution, CategoricalDistribution):
        return distribution.choices
    assert isinstance(distribution, IntDistribution | FloatDistribution)
    low, high, step = distribution.low, distribution.high, distribution.step
    if isinstance(distribution, IntDistribution):
        return range(distribution.low, distribution.high + 1, distribution.step)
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
    if (values := _values(distribution)) is not None:
        return values[int(share * len(values))]
    return distribution.low + share * (distribution.high - distribution.low)


def position_in(space: Distributions, params: Params) -> list[float]:
    """Each parameter's place in its range, from 0 to 1."""

    def share(distribution: Any, value: Any) -> float:
        if isinstance(distribution, CategoricalDistribution):
            return distribution.to_internal_repr(value) / max(1, len(distribution.choices) - 1)
        low, high, value = map(
            math.log if distribution.log else float, (distribution.low, distribution.high, value)
        )
        return (value - low) / ((high - low) or 1)

    return [share(distribution, params[name]) for name, distribution in space.items()]
