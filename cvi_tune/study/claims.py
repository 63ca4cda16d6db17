"""Who has which setting, so that processes which share a study neither repeat nor lose one.

Storage hands out trial numbers in order. A new trial waits until every earlier one has named its
setting, then takes the first free one, so no lock is needed.
"""

import contextlib
import functools
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator
from typing import Any

import psutil
from optuna import Study, Trial
from optuna.exceptions import UpdateFinishedTrialError
from optuna.storages import InMemoryStorage
from optuna.trial import FrozenTrial, TrialState

from .format import CLAIM, HEARTBEAT, OUTCOME

POLL_SECONDS = 0.02
_SECONDS_TO_CLAIM = 5.0
_SECONDS_FOR_OTHER_HOSTS = 60.0
_BEATS_IN_THAT_TIME = 6
_LONGEST_TRIALS_TO_WAIT = 10
_runs_under_way: set[str] = set()


def claimed_key(trial: FrozenTrial) -> str | None:
    """The key of the setting that a trial has claimed."""
    return trial.user_attrs.get(CLAIM, {}).get("setting")


@functools.cache
def _worker(pid: int) -> list[Any]:
    return [socket.gethostname(), pid, _birth(psutil.Process(pid))]


def _birth(process: psutil.Process) -> float:
    """When a process began, since the boot. It tells the process from a later one with its ID."""
    return round(process.create_time() - psutil.boot_time(), 2)


def _is_running_here(pid: int, birth: float) -> bool:
    try:
        process = psutil.Process(pid)
        return process.status() != psutil.STATUS_ZOMBIE and abs(_birth(process) - birth) < 2
    except psutil.Error:
        return False


class Claims:
    """One process's claims on the settings of a study, and its watch on those of others."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self._run: str | None = None
        self._n_settled = 0
        self._reported: set[int] = set()
        self._last_sign: dict[int, tuple[Any, float]] = {}
        self._heartbeats: dict[int, threading.Event] = {}

    @contextlib.contextmanager
    def one_run(self) -> Iterator[None]:
        """Make the claims of this block lapse with it, even though the process lives on."""
        run = uuid.uuid4().hex[:12]
        _runs_under_way.add(run)
        self._run = run
        try:
            yield
        finally:
            _runs_under_way.discard(run)
            self._run = None

    def claim(self, trial: Trial, key: str | None) -> None:
        """Name the trial's setting, and show other hosts that it lives until it is released."""
        worker = _worker(os.getpid())
        trial.set_user_attr(CLAIM, {"setting": key, "worker": worker, "run": self._run})
        if not isinstance(trial.storage, InMemoryStorage):
            released = self._heartbeats[trial.number] = threading.Event()
            threading.Thread(target=_beat, args=(trial, released), daemon=True).start()

    def release(self, number: int) -> None:
        released = self._heartbeats.pop(number, None)
        if released:
            released.set()

    def abandon(self, trial: Trial) -> None:
        """Free the setting of a trial that the user may leave running."""
        self.release(trial.number)
        claim = trial.user_attrs.get(CLAIM)
        if claim:
            trial.set_user_attr(CLAIM, claim | {"abandoned": True})

    def holds_its_setting(self, trial: FrozenTrial) -> bool:
        """Whether a running trial is worth waiting for. Under ask and tell it may never be told."""
        is_untold = OUTCOME in trial.user_attrs and self._silence(trial) > _SECONDS_TO_CLAIM
        return not (is_untold or trial.user_attrs.get(CLAIM, {}).get("abandoned"))

    def give_up(self, number: int) -> None:
        self.release(number)
        # Another process may have finished the trial, or given it up, a moment ago.
        with contextlib.suppress(UpdateFinishedTrialError, ValueError):
            self.study.tell(number, state=TrialState.FAIL)

    def poll(self) -> tuple[list[FrozenTrial], list[FrozenTrial]]:
        """The trials that finished since the last poll, and those that run. Fails the dead."""
        trials = self.study.get_trials(deepcopy=False)
        finished = []
        running = []
        for trial in trials[self._n_settled :]:
            if trial.state == TrialState.RUNNING:
                if self._is_dead(trial, trials):
                    self.give_up(trial.number)
                elif self.holds_its_setting(trial):
                    running.append(trial)
            elif trial.state.is_finished() and trial.number not in self._reported:
                self._reported.add(trial.number)
                finished.append(trial)
        while self._n_settled in self._reported:
            self._n_settled += 1
        return finished, running

    def wait_for_earlier(self, number: int) -> None:
        """Wait until each trial before this one has named its setting, or never will."""
        while True:
            running = self.study.get_trials(deepcopy=False, states=[TrialState.RUNNING])
            unclaimed = [t for t in running if t.number < number and claimed_key(t) is None]
            if sum(map(self.never_claimed, unclaimed)) == len(unclaimed):
                return
            time.sleep(POLL_SECONDS)

    def never_claimed(self, trial: FrozenTrial) -> bool:
        return CLAIM not in trial.user_attrs and self._silence(trial) > _SECONDS_TO_CLAIM

    def _silence(self, trial: FrozenTrial) -> float:
        """Seconds since the trial was seen to change. Other hosts' clocks cannot be trusted."""
        sign = trial.user_attrs.get(HEARTBEAT), OUTCOME in trial.user_attrs
        last = self._last_sign.get(trial.number)
        if last is None or last[0] != sign:
            last = self._last_sign[trial.number] = sign, time.monotonic()
        return time.monotonic() - last[1]

    def _is_dead(self, trial: FrozenTrial, trials: list[FrozenTrial]) -> bool:
        if CLAIM not in trial.user_attrs:
            return False
        host, pid, birth = trial.user_attrs[CLAIM]["worker"]
        if [host, pid, birth] == _worker(os.getpid()):
            return trial.user_attrs[CLAIM]["run"] not in (None, *_runs_under_way)
        if host == socket.gethostname():
            return not _is_running_here(pid, birth)
        # A clusterer that holds the interpreter lock stops the heartbeat too.
        durations = (t.duration for t in trials if t.state == TrialState.COMPLETE)
        longest = max((d.total_seconds() for d in durations if d), default=0)
        return self._silence(trial) > max(
            _SECONDS_FOR_OTHER_HOSTS, _LONGEST_TRIALS_TO_WAIT * longest
        )


def _beat(trial: Trial, released: threading.Event) -> None:
    while not released.wait(_SECONDS_FOR_OTHER_HOSTS / _BEATS_IN_THAT_TIME):
        # The trial's own next write reports any trouble with the storage.
        with contextlib.suppress(Exception):
            trial.set_user_attr(HEARTBEAT, uuid.uuid4().hex[:8])
