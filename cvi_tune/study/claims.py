"""Who has which setting, so that processes which share a study neither repeat nor lose one.

Storage hands out trial numbers in order. A new trial waits until every earlier one has named its
setting, then takes the first free one, so no lock is needed.
"""

import contextlib
import functools
import os
import socket
import time
import uuid
from collections.abc import Iterator
from typing import Any

import psutil
from optuna import Study, Trial
from optuna.exceptions import UpdateFinishedTrialError
from optuna.trial import FrozenTrial, TrialState

from .limits import Limits
from .plan import Setting

CLAIM = "claim"
_SECONDS_TO_CLAIM = 5.0
_SECONDS_FOR_OTHER_HOSTS = 60.0
_POLL_SECONDS = 0.01
_runs_under_way: set[str] = set()


def claimed_key(trial: FrozenTrial) -> str | None:
    return trial.user_attrs.get(CLAIM, {}).get("setting")


@functools.cache
def _worker(pid: int) -> list[Any]:
    return [socket.gethostname(), pid, _birth(psutil.Process(pid))]


def _birth(process: psutil.Process) -> float:
    """Tells a process from a later one with its number, even if the clock has been set."""
    return round(process.create_time() - psutil.boot_time(), 2)


def _is_running_here(pid: int, birth: float) -> bool:
    try:
        process = psutil.Process(pid)
        return process.status() != psutil.STATUS_ZOMBIE and abs(_birth(process) - birth) < 2
    except psutil.Error:
        return False


class Claims:
    def __init__(self, study: Study, limits: Limits) -> None:
        self.study, self.limits = study, limits
        self._run: str | None = None
        self._first_seen: dict[int, float] = {}

    @contextlib.contextmanager
    def one_run(self) -> Iterator[None]:
        """Claims made in this block lapse with it, even though the process lives on."""
        _runs_under_way.add(run := uuid.uuid4().hex[:12])
        self._run = run
        try:
            yield
        finally:
            _runs_under_way.discard(run)
            self._run = None

    def claim(self, trial: Trial, setting: Setting) -> None:
        claim = {"setting": setting.key, "worker": _worker(os.getpid()), "run": self._run}
        trial.set_user_attr(CLAIM, claim)

    def survey(self) -> tuple[list[FrozenTrial], list[FrozenTrial]]:
        """The trials that need no repeat, and those that are running. Fails abandoned ones."""
        done, running = [], []
        trials = self.study.get_trials(deepcopy=False)
        for trial in trials:
            if trial.state == TrialState.RUNNING:
                if self._is_abandoned(trial, trials):
                    self.give_up(trial.number)
                else:
                    running.append(trial)
            elif self.still_holds(trial):
                done.append(trial)
        return done, running

    def taken(self, before: int = 0) -> set[str | None]:
        """The keys of the settings that are done or running, once trials ``before`` have one."""
        while True:
            done, running = self.survey()
            unclaimed = (t for t in running if t.number < before and CLAIM not in t.user_attrs)
            if all(map(self.never_claimed, list(unclaimed))):
                return set(map(claimed_key, done + running))
            time.sleep(_POLL_SECONDS)

    def give_up(self, number: int) -> None:
        # Another process may have finished the trial, or given it up, a moment ago.
        with contextlib.suppress(UpdateFinishedTrialError, ValueError):
            self.study.tell(number, state=TrialState.FAIL)

    def still_holds(self, trial: FrozenTrial) -> bool:
        """A partition that other limits turned away, or changed, gets another trial."""
        if trial.state not in (TrialState.COMPLETE, TrialState.PRUNED):
            return False
        if "algorithm" in trial.user_attrs and not self.limits.would_repeat(trial.user_attrs):
            return False
        if trial.state == TrialState.COMPLETE:
            return True
        was_turned_away = "k" in trial.user_attrs and "partition" not in trial.user_attrs
        return not (was_turned_away and self.limits.admit(trial.user_attrs))

    def never_claimed(self, trial: FrozenTrial) -> bool:
        return CLAIM not in trial.user_attrs and self._watched(trial) > _SECONDS_TO_CLAIM

    def _watched(self, trial: FrozenTrial) -> float:
        """Seconds since the trial was first seen. Other hosts' clocks cannot be trusted."""
        return time.monotonic() - self._first_seen.setdefault(trial.number, time.monotonic())

    def _is_abandoned(self, trial: FrozenTrial, trials: list[FrozenTrial]) -> bool:
        if CLAIM not in trial.user_attrs:
            return False
        host, pid, birth = trial.user_attrs[CLAIM]["worker"]
        if [host, pid, birth] == _worker(os.getpid()):
            return trial.user_attrs[CLAIM]["run"] not in (None, *_runs_under_way)
        if host == socket.gethostname():
            return not _is_running_here(pid, birth)
        durations = (t.duration for t in trials if t.state == TrialState.COMPLETE)
        longest = max((d.total_seconds() for d in durations if d), default=0)
        return self._watched(trial) > max(_SECONDS_FOR_OTHER_HOSTS, 10 * longest)
