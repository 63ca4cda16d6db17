"""How a setting is written as the parameters of an Optuna trial."""

import itertools
from typing import Any

from optuna import Study
from optuna.distributions import BaseDistribution, CategoricalDistribution
from optuna.trial import BaseTrial

from ..clusterers.base import Distributions, Spaces
from ..points.views import OWN, VIEW_KINDS
from .settings import Setting

_ALGORITHM = ("", "algorithm")
_VIEWS = CategoricalDistribution(VIEW_KINDS)


class Parameters:
    """The parameters' names in a study: "algorithm", "k", and else "<algorithm>_<parameter>".

    Optuna lets a name keep only one list of choices in a study. Where a resumed search has other
    choices, such as more algorithms, the name gets a number: "algorithm_2". A planned trial in
    another view than the table's own also has the kind of that "view".
    """

    def __init__(self, spaces: Spaces, study: Study | None, view: str = OWN) -> None:
        self.spaces = spaces
        self._algorithms = CategoricalDistribution(list(spaces) or ["none"])
        used: Distributions = {}
        for trial in study.get_trials(deepcopy=False) if study is not None else ():
            used |= trial.distributions
        self._names = {_ALGORITHM: _free_name("algorithm", self._algorithms, used)}
        name = _free_name("view", _VIEWS, used)
        self._view = {} if view == OWN else {name: view.partition(" ")[0]}
        for algorithm, space in spaces.items():
            for param, distribution in space.items():
                wanted = "k" if param == "k" else f"{algorithm}_{param}"
                name = _free_name(wanted, distribution, used)
                self._names[algorithm, param] = name
                used[name] = distribution

    def suggest(self, trial: BaseTrial) -> Setting:
        for name in self._view:
            _suggest(trial, name, _VIEWS)
        algorithm = _suggest(trial, self._names[_ALGORITHM], self._algorithms)
        params = {
            param: _suggest(trial, self._names[algorithm, param], distribution)
            for param, distribution in self.spaces[algorithm].items()
        }
        return Setting(algorithm, params)

    def of(self, setting: Setting) -> dict[str, Any]:
        """A setting as the parameters of a trial."""
        named = {self._names[setting.algorithm, name]: v for name, v in setting.params.items()}
        return {**self._view, self._names[_ALGORITHM]: setting.algorithm, **named}

    def have_made(self, trial: BaseTrial) -> bool:
        """Whether a trial has exactly the parameters, and the ranges, that one would get now."""
        name = trial.params.get(self._names[_ALGORITHM], "")
        named = {self._names[name, param]: d for param, d in self.spaces.get(name, {}).items()}
        return trial.distributions == {self._names[_ALGORITHM]: self._algorithms, **named}


def _free_name(wanted: str, distribution: BaseDistribution, used: Distributions) -> str:
    """The first of a name and its numbered forms that a study lets a distribution have."""

    def kind(of: Any) -> Any:
        return type(of), getattr(of, "log", None), getattr(of, "choices", None)

    names = itertools.chain([wanted], (f"{wanted}_{n}" for n in itertools.count(2)))
    return next(name for name in names if kind(used.get(name, distribution)) == kind(distribution))


def _suggest(trial: BaseTrial, name: str, distribution: Any) -> Any:
    if isinstance(distribution, CategoricalDistribution):
        return trial.suggest_categorical(name, distribution.choices)
    suggest: Any = trial.suggest_int if isinstance(distribution.low, int) else trial.suggest_float
    return suggest(
        name, distribution.low, distribution.high, step=distribution.step, log=distribution.log
    )
