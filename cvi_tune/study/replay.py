"""Running again the settings of a study that cvi-tune never scored."""

import contextlib
from collections.abc import Iterator
from typing import Any

from optuna import Study
from optuna.samplers import RandomSampler
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from .format import SOURCE, store_changes
from .options import Callback


class ReplaySampler(RandomSampler):
    """Gives each trial the next of another study's distinct settings, from its best."""

    def __init__(self, study: Study) -> None:
        super().__init__(seed=0)
        distinct: dict[str, FrozenTrial] = {}
        for trial in _best_first(study):
            distinct.setdefault(repr(sorted(trial.params.items())), trial)
        if not distinct:
            raise ValueError(
                f"Study {study.study_name!r} has no complete trial that keeps its constraints. Run "
                "it first."
            )
        self.settings = [trial.params for trial in distinct.values()]
        self._source = {"name": study.study_name, "best": next(iter(distinct.values())).number}

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        store_changes(study, {SOURCE: self._source})

    def sample_independent(
        self, study: Study, trial: FrozenTrial, param_name: str, param_distribution: Any
    ) -> Any:
        setting = self.settings[trial.number % len(self.settings)]
        if param_name not in setting:
            raise ValueError(
                f"suggest asks for the parameter {param_name!r}, which the trial with {setting} of "
                f"study {self._source['name']!r} lacks. Draw the study's own parameters, by their "
                "names."
            )
        return setting[param_name]


def _best_first(study: Study) -> list[FrozenTrial]:
    """A study's complete trials that keep its constraints: its front, and then the others."""
    complete = study.get_trials(deepcopy=False, states=[TrialState.COMPLETE])
    feasible = [t for t in complete if all(value <= 0 for value in t.constraints.values())]
    front = {trial.number for trial in study.best_trials}
    sign = 1 if study.directions[0] == StudyDirection.MINIMIZE else -1
    return sorted(feasible, key=lambda trial: (trial.number not in front, sign * trial.values[0]))


@contextlib.contextmanager
def progress_bar(n_trials: int) -> Iterator[Callback]:
    """Show a bar like Optuna's own, and give the callback that moves it."""
    from tqdm import tqdm

    with tqdm(total=n_trials, desc="Scoring the study's settings", unit="trial") as bar:
        yield lambda study, trial: bar.update()
